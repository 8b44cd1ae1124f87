# Every figure and table. `figure` or `table` gives the function that makes it, as module:name, and
# `reads` gives the file for each of that function's arguments:
#   results/...                a result of a rule in workflow/rules/
#   "{root}/..."               a file that ships beside the Snakefile
#   {files: ..., designs: ...}  one file for each n and p under these config keys, read as one table
# `settings` gives the config key for each further argument. A `caption` is a Jinja template of the
# config, in which `beside_paper` says whether the design is the paper's. `paper_says` is our summary
# of what the paper says of its own exhibit.

# The default run makes these studies' exhibits, and its report shows them in this order.
studies:
  illustrations: Illustrations
  theory: Theory
  gacv: GACV and exact LOO CV
  resolution: Grid resolution
  breakpoints: Breakpoints
  growth: Growth of the paths
  runtime: Runtime
  influence: Influence graphs
  king_county: King County sample
  all_sales: All sales of 2014

# These are made only when their target is asked for.
optional_studies:
  robustness: Robustness
  causes: Causes
  extensions: Extensions
  intervals: Prediction intervals
  benchmark: Benchmark

# These studies and exhibits follow the config's `simulation`, and say so if it is not the paper's.
simulated:
  [theory, gacv, resolution, breakpoints, growth, runtime, influence, intervals, bilevel_path,
   trilevel_path, trilevel_errors]

exhibits:
  fig01_check_loss:
    label: Figure 1
    title: The check loss
    study: illustrations
    figure: omegapath.paper.figures.illustrations:fig01_check_loss
    reads:
      losses: results/illustrations/losses.csv
    caption: >-
      The loss that quantile regression minimises. Its slope jumps from τ − 1 to τ at zero, and
      the two arms grow more unequal as τ leaves one half.
    paper_says: >-
      It draws the check loss at τ = 0.01, 0.25 and 0.5.
  fig02_loo_vs_gacv:
    label: Figure 2
    title: Exact LOO CV against GACV
    study: gacv
    figure: omegapath.paper.figures.gacv:fig02_loo_vs_gacv
    reads:
      curves: results/gacv/curves.csv
    settings: {replicate: figures/replicate}
    caption: >-
      Both criteria on one simulated data set, with n = {{ gacv.n }} and p = {{ gacv.p }}, at {{
      gacv.lams | grid }}. A marker and a dotted line show the penalty that each one picks. GACV is
      left blank wherever the fit interpolates every case.
    paper_says: >-
      GACV strays further from the exact score as the quantile grows extreme. At τ = 0.1 and 0.01 it
      can choose a very different penalty.
  fig03_equal_cooks_distance:
    label: Figure 3
    title: Equal Cook's distances, different graphs
    study: illustrations
    figure: omegapath.paper.figures.illustrations:fig03_equal_cooks_distance
    reads:
      points: results/illustrations/points.csv
      graphs: results/illustrations/graphs.csv
    caption: >-
      A least squares example, built so that deleting A or B (ω = 0) gives the same Cook's
      distance. A has a large residual and B a high leverage; at every partial weight, A has moved
      the fit further.
    paper_says: >-
      After an example of Cook's (1986), two cases can have the same Cook's distance while one of
      them moves the fit more at every weight. Its data are not given, so we build our own.
  fig04_flipped_residuals:
    label: Figure 4
    title: LOO residuals of flipped cases
    study: gacv
    figure: omegapath.paper.figures.gacv:fig04_flipped_residuals
    reads:
      cases: results/gacv/cases.csv
    settings: {replicate: figures/replicate}
    caption: >-
      LOO residuals of the cases whose residual changes sign (−, 0 or +) when they are left out, on
      Figure 2's data at log λ = {{ gacv.flipped_log_lam | numbers }}. The scenarios are those of
      Table 1.
    paper_says: >-
      As τ grows extreme, these residuals become more skewed to the left, and scenario (d) becomes
      commoner than (b). That is why GACV's error grows.
  fig05_grid_resolution:
    label: Figure 5
    title: The complete CV curve and two grids
    study: resolution
    figure: omegapath.paper.figures.resolution:fig05_grid_resolution
    reads:
      paths: results/paths/lambda_resolution.parquet
      grids: results/resolution/grids.csv
    settings: {replicate: figures/replicate}
    caption: >-
      The floor of the exact LOO curve on one simulated data set, with n = {{ resolution.n }}, p =
      {{ resolution.p }} and τ = {{ resolution.tau }}. It is computed at every penalty, from the n
      λ-paths. Each grid is log-spaced over the whole range of the full data's λ-breakpoints, so
      some of its points may lie outside this view.
    paper_says: >-
      Grids of 20 and of 50 penalties are both fine enough: the best point of each lies close to the
      minimum of the complete curve.
  fig06_runtime_tall:
    label: Figure 6
    title: Runtime with more cases than predictors
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_figure
    reads:
      table: results/tables/table3_runtime_tall.csv
    caption: >-
      CPU time per case of exact LOO CV by the two paths, over grids of N_λ penalties. Points and
      bars are the means and standard deviations of Table 3.
    paper_says: >-
      With 50 predictors, the ω-path scales better than the λ-path as the number of cases grows.
  fig07_runtime_wide:
    label: Figure 7
    title: Runtime with more predictors than cases
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_figure
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: >-
      As Figure 6, for the sizes of Table 4, which have more predictors than cases.
    paper_says: >-
      With 300 predictors too, the ω-path scales better as the number of cases grows.
  fig08_ridge_influence:
    label: Figure 8
    title: Influence graphs of ridge regression
    study: influence
    figure: omegapath.paper.figures.influence:fig08_ridge_influence
    reads:
      cases: results/influence/ridge_cases.csv
      graphs: results/influence/ridge_graphs.csv
    caption: >-
      The mean squared change in the fitted values as one case's weight falls from 1 to 0, on one
      simulated data set with n = {{ influence.n }} and p = {{ influence.p }}. There is a line for
      each case, and the titles count them.
    paper_says: >-
      Ridge regression's graphs are smooth, convex and decreasing, and seldom cross. The two cases
      with the most extreme residuals, in bold, have the greatest influence.
  fig09_quantile_influence:
    label: Figure 9
    title: Influence graphs of quantile regression
    study: influence
    figure: omegapath.paper.figures.influence:fig09_quantile_influence
    reads:
      cases: results/influence/quantile_cases.csv
      paths: results/paths/omega_influence.parquet
    caption: >-
      Figure 8's data and penalty under the check loss. The columns are the left, elbow and right
      sets. The paper does not give its λ. {% if not influence.lam %}Ours is the least of 0.1, 0.2,
      0.5, 1, … that puts two cases or more in every panel in 90% of {{ influence.replicates }}
      replicates, or failing that, in the most.{% endif %}
    paper_says: >-
      The graphs are piecewise quadratic, and elbow cases with nearly the same Cook's distance can
      have quite different ones. Extreme residuals do not lead. Elbow cases matter more at every τ,
      and left cases at τ = 0.3 and 0.1.
  fig10_single_predictor:
    label: Figure 10
    title: One predictor, fits and Cook's distances
    study: king_county
    figure: omegapath.paper.figures.king_county:fig10_single_predictor
    reads:
      cases: results/king_county/single_cases.csv
    caption: >-
      Quantile lines for the 200 houses at λ = {{ king_county.single_lam | numbers }}, against the
      living area of each one's 15 nearest neighbours. Each panel has its own shading scale.
    paper_says: >-
      With a negligible penalty, λ = 0.01n = 2,
      influential houses tend to lie below the line at τ = 0.1, on either
      side at 0.5 and above it at 0.95. They tend to have extreme values of the predictor.
  fig11_single_predictor_loo:
    label: Figure 11
    title: One predictor, fits without the top houses
    study: king_county
    figure: omegapath.paper.figures.king_county:fig11_single_predictor_loo
    reads:
      cases: results/king_county/single_cases.csv
    caption: >-
      Top: Figure 10's lines, and those that result from deleting each of the five most influential
      houses, which are marked. Bottom: the differences, on one scale. Deletions that give the same
      line share a key. Houses are numbered from 0; where distances tie, the earliest are shown.
    paper_says: >-
      Deleting any of the five most influential houses moves the median line least, and the extreme
      quantiles' lines more.
  fig12_residual_leverage:
    label: Figure 12
    title: All predictors, residual against leverage
    study: king_county
    figure: omegapath.paper.figures.king_county:fig12_residual_leverage
    reads:
      cases: results/king_county/multiple_cases.csv
    caption: >-
      The 14-predictor fits, at λ = {{ king_county.multiple_lams | rounded }} for the three
      quantiles. Each panel numbers its three top houses, and the house of highest leverage at τ =
      0.95, which the paper's text discusses. Houses in the elbow set have no residual and no
      leverage, so all of them sit at the origin.
    paper_says: >-
      Influence tends to be higher where the generalised leverage is. Leverage depends on τ: the
      house with the most at τ = 0.95 has only a moderate amount at 0.1.
  fig13_multiple_predictor_influence:
    label: Figure 13
    title: All predictors, influence graphs
    study: king_county
    figure: omegapath.paper.figures.king_county:fig13_multiple_predictor_influence
    reads:
      cases: results/king_county/multiple_cases.csv
      paths: results/paths/omega_all_predictors.parquet
    caption: >-
      Cook's distance as a function of each house's weight, for the fits of Figure 12. The columns
      are the left, elbow and right sets, and the titles count their houses. The most influential
      houses are drawn bold.
    paper_says: >-
      At τ = 0.1 the left set is the most influential, and at 0.5 the three sets are alike. At 0.95
      the influential houses come from the elbow and right sets.
  fig14_exploration:
    label: Figure 14
    title: The sample's variables
    study: king_county
    figure: omegapath.paper.figures.exploration:fig14_exploration
    reads:
      sample: results/king_county/sample.csv
    caption: >-
      The response against each variable of Table 5. Brackets count the houses at each level, and
      a level with fewer than five is drawn as points. Trends are lowess curves, except that the
      one for the view joins the five means.
    paper_says: >-
      Only one house is on the waterfront, and the zone hardly varies, so both are dropped. No house
      is in poor condition, and two have more than 6 bedrooms.
  fig15_single_predictor_influence:
    label: Figure 15
    title: One predictor, influence graphs
    study: king_county
    figure: omegapath.paper.figures.king_county:fig15_single_predictor_influence
    reads:
      cases: results/king_county/single_cases.csv
      paths: results/paths/omega_one_predictor.parquet
    caption: >-
      Cook's distance as a function of each house's weight, for the lines of Figure 10. The columns
      are the left, elbow and right sets. Two elbow houses fix a line, so a graph is flat for as long
      as both stay in the elbow set, and many graphs coincide. The top house is bold; where houses
      tie, it is merely the earliest.
    paper_says: >-
      At τ = 0.1 a few left houses stand out, at 0.5 the three sets are on one scale, and at 0.95
      the right set leads. A graph is flat wherever the elbow set is full.
  path_lengths:
    label: Figure A
    title: How the paths lengthen with n and p
    study: growth
    figure: omegapath.paper.figures.growth:path_lengths
    reads:
      lengths: results/growth/lengths.csv
      large_lam: results/growth/large_lam.csv
    caption: >-
      Not in the paper: the two paths' lengths at τ = {{ growth.tau }}, with one standard deviation
      over {{ growth.replicates }} replicates. N_ω is averaged over the cases and 10 penalties that
      span the λ-breakpoints. The paper's orders of cost assume that it is flat, and that a λ-path's
      length grows with n alone. Right: N_ω far above the largest λ-breakpoint, at n = 50 and 53.
  top_houses_by_penalty:
    label: Figure B
    title: The most influential house changes with the penalty
    study: king_county
    figure: omegapath.paper.figures.king_county:top_houses_by_penalty
    reads:
      distances: results/king_county/distances_by_penalty.csv
      cases: results/king_county/multiple_cases.csv
    caption: >-
      Not in the paper: each house's Cook's distance in the 14-predictor fit, at {{
      king_county.validation_lams | grid }}. The dotted line is the penalty of Figures 12 and 13.
      The top house there is coloured, and so are the houses that most often rank first, with a
      marker wherever they do.
  negligible_penalty:
    label: Figure H
    title: One predictor, at two penalties
    study: king_county
    figure: omegapath.paper.figures.penalty:negligible_penalty
    reads:
      cases: results/king_county/penalty_cases.csv
      lambda_paths: results/paths/lambda_one_predictor.parquet
    caption: >-
      Not in the paper. Top: the slope of Figure 10's line along the whole λ-path. Bottom: the lines
      at λ = {{ king_county.single_lam | numbers }} and at {{ king_county.faint_lam | numbers }},
      each with its most influential houses marked in its colour. Several are marked where they tie.
  all_sales_loo:
    label: Figure C
    title: Exact LOO CV and influence on all sales
    study: all_sales
    figure: omegapath.paper.figures.all_sales:all_sales_loo
    reads:
      curves: results/all_sales/curves.csv
      cases: results/all_sales/cases.csv
      sales: results/king_county/sales.csv
    caption: >-
      Not in the paper: its 14-predictor model on all 14,631 sales of 2014. Above, exact LOO CV
      and GACV, where the former is within 1% of its best. Below, each sale's Cook's distance at
      the penalty that LOO picks; the most influential is labelled with its price.
  runtime_tall_ratios:
    label: Figure E
    title: Runtime beside the paper's, with more cases than predictors
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_comparison
    reads:
      table: results/tables/table3_runtime_tall.csv
    caption: >-
      Not in the paper. Top: Figure 6 on a logarithmic axis{% if beside_paper %}, beside the paper's
      times on its own machine{% endif %}. Below: the ω-path's cost over the λ-path's, in time and
      in linear segments walked. As in Table 3, the λ-path has {{ runtime.grid_sizes | max }}
      penalties throughout. A bar marks each crossover.
  runtime_wide_ratios:
    label: Figure F
    title: Runtime beside the paper's, with more predictors than cases
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_comparison
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: >-
      As Figure E, for the sizes of Figure 7.
  table1_gacv_error:
    label: Table 1
    title: GACV's error by scenario
    study: gacv
    table: omegapath.paper.tables.gacv:table1_gacv_error
    reads:
      cases: results/gacv/cases.csv
    caption: >-
      How GACV misjudges the change in loss from a case's residual r to its LOO residual r′, in the
      limit of no smoothing (δ → 0). The last columns give the number of cases seen in {{
      gacv.replicates }} replicates at log λ = {{ gacv.flipped_log_lam | numbers }}, with their mean
      error in brackets.
    paper_says: >-
      GACV errs only on cases whose residual changes sign when they are left out, in one of four
      ways. In its experiment, all of those were elbow cases.
  table2_breakpoints:
    label: Table 2
    title: Breakpoints of the ω-path
    study: breakpoints
    table: omegapath.paper.tables.breakpoints:table2_breakpoints
    reads:
      counts: {files: "results/breakpoints/n{n}_p{p}.csv", designs: [breakpoints/tall, breakpoints/wide]}
      paper: "{root}/config/paper.yaml"
    settings: {simulation: simulation}
    caption: >-
      Breakpoints strictly between ω = 0 and 1, averaged over cases, penalties and {{
      breakpoints.replicates }} replicates, with standard errors. The paper's caption gives a fixed
      range of λ, for which we take {{ breakpoints.lams | grid }}. Its text spans the full data's
      λ-breakpoints, so both grids are shown. {% if beside_paper %}The last column is our best
      reading of the paper's brackets: the standard deviation along the text's grid, divided by
      √20.{% endif %}
    paper_says: >-
      An ω-path has few breakpoints for the size of the problem. The brackets are said to be
      standard errors.
  table3_runtime_tall:
    label: Table 3
    title: Runtime with more cases than predictors
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_table
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/tall]}
      paper: "{root}/config/paper.yaml"
    settings: {simulation: simulation}
    caption: >-
      CPU seconds per case of exact LOO CV over N_λ penalties, with more cases than predictors: the
      mean over {{ runtime.replicates }} replicates, and in brackets the standard deviation. Up to
      {{ runtime.cases }} cases of each are timed. Both paths use one pivot routine and check every
      fit for optimality, and the ω-path pays its share of one full-data λ-path.
    paper_says: >-
      It times both paths in C++, over 20 replicates. At 50 predictors the ω-path is the slower with
      100 cases, and the faster with 200 and 300.
  table4_runtime_wide:
    label: Table 4
    title: Runtime with more predictors than cases
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_table
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/wide]}
      paper: "{root}/config/paper.yaml"
    settings: {simulation: simulation}
    caption: >-
      CPU seconds per case, as in Table 3, with more predictors than cases.
    paper_says: >-
      At 300 predictors and 50 penalties, the ω-path is about twice as slow with 50 cases, and the
      faster with 150.
  runtime_tall_comparison:
    label: Table G
    title: Runtime beside the paper's, with more cases than predictors
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_comparison
    reads:
      table: results/tables/table3_runtime_tall.csv
    caption: >-
      Not in the paper: for the sizes of Table 3, {% if beside_paper %}the paper's milliseconds per
      case, and {% endif %}the linear segments that we walk per case, which no machine changes. ω/λ
      is the ω-path's cost over the λ-path's. As in the paper, the λ-path has {{ runtime.grid_sizes
      | max }} penalties in every ratio.
  runtime_wide_comparison:
    label: Table H
    title: Runtime beside the paper's, with more predictors than cases
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_comparison
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: >-
      As Table G, for the sizes of Table 4.
  theory_errors:
    label: Table A
    title: The theory against refits
    study: theory
    table: omegapath.paper.tables.theory:theory_errors
    reads:
      paths: results/theory/paths.csv
      segments: results/theory/segments.csv
      ridge: results/theory/ridge.csv
    caption: >-
      Not in the paper: the largest error of each result against refits, relative to the response's
      standard deviation (for Proposition 2, to the graph's height). Each segment of each ω-path is
      refitted by Clarabel at three weights. Algorithm 1 is run as printed, so it completes a path
      only if the elbow set is never empty; a dash means that it took no step.
  influence_replicates:
    label: Table B
    title: Influence graphs over replicates
    study: influence
    table: omegapath.paper.tables.influence:influence_replicates
    reads:
      ridge: results/influence/ridge_summaries.csv
      quantile: results/influence/quantile_summaries.csv
      extremes: results/influence/ridge_extremes.csv
    caption: >-
      Not in the paper: what it says of Figures 8 and 9, over {{ influence.replicates }} replicates.
      {% if not influence.lam %}The rows run from the least penalty that fills Figure 9's panels in
      10% of them up to the figure's own.{% endif %} Twins are two elbow cases whose Cook's
      distances are within 5% while their graphs' areas differ by a factor of 1.5. An extreme
      residual leads if the most positive or most negative one has the largest distance; for ridge,
      that share is over {{ influence.ridge_replicates | numbers }} replicates. Distances are in the
      figures' scaling.
  table5_variables:
    label: Table 5
    title: The King County variables
    study: king_county
    table: omegapath.paper.tables.king_county:table5_variables
    reads:
      sample: results/king_county/sample.csv
    caption: >-
      The 12 candidate variables, how each enters the model, and its range or its levels (with
      counts) among the 200 houses.
    paper_says: >-
      It lists 12 features, taken from an earlier analysis of the same sales.
  two_penalties:
    label: Table J
    title: One predictor, at two penalties
    study: king_county
    table: omegapath.paper.tables.penalty:two_penalties
    reads:
      cases: results/king_county/penalty_cases.csv
    caption: >-
      Not in the paper: the one-predictor analysis at λ = {{ king_county.single_lam | numbers }} and
      at {{ king_county.faint_lam | numbers }}. Houses that are listed together tie.
  table6_coefficients_tau10:
    label: Table 6
    title: Coefficients at τ = 0.1
    study: king_county
    table: omegapath.paper.tables.king_county:table6_coefficients_tau10
    reads:
      coefficients: results/king_county/coefficients.csv
      paper: "{root}/config/paper.yaml"
    caption: >-
      Unpenalised coefficients at τ = 0.1. In brackets are our p-values, from {{
      king_county.resamples | numbers }} bootstrap resamples of the houses, and the paper's stand
      beside them. † marks a p-value on the other side of 0.05 from the full data's; in the paper's
      column, it stands for the paper's bold type.
    paper_says: >-
      It prints each coefficient and p-value with and without the most influential house. At τ =
      0.1, one feature's significance may change.
  table7_coefficients_tau50:
    label: Table 7
    title: Coefficients at τ = 0.5
    study: king_county
    table: omegapath.paper.tables.king_county:table7_coefficients_tau50
    reads:
      coefficients: results/king_county/coefficients.csv
      paper: "{root}/config/paper.yaml"
    caption: Unpenalised coefficients and p-values at τ = 0.5, set out as in Table 6.
    paper_says: >-
      At the median, no p-value changes noticeably without the most influential house.
  table8_coefficients_tau95:
    label: Table 8
    title: Coefficients at τ = 0.95
    study: king_county
    table: omegapath.paper.tables.king_county:table8_coefficients_tau95
    reads:
      coefficients: results/king_county/coefficients.csv
      paper: "{root}/config/paper.yaml"
    caption: >-
      Unpenalised coefficients and p-values at τ = 0.95, set out as in Table 6. If the house that
      the paper deletes is not the most influential, each has a column.
    paper_says: >-
      At τ = 0.95, deleting the most influential house changes the significance of several features.
  fewest_houses:
    label: Table I
    title: How few houses change a feature's significance
    study: king_county
    table: omegapath.paper.tables.king_county:fewest_houses
    reads:
      sets: results/king_county/fewest_houses.csv
    caption: >-
      For each feature in bold in the paper's Tables 6–8, the fewest houses found whose deletion
      takes its bootstrap p-value across 0.05. So many suffice, and fewer might. Each cell has the
      coefficient and its p-value. A p-value near 0.05 can change sides with the bootstrap's seed.
  all_sales_influential:
    label: Table C
    title: The most influential of all sales
    study: all_sales
    table: omegapath.paper.tables.all_sales:all_sales_influential
    reads:
      curves: results/all_sales/curves.csv
      cases: results/all_sales/cases.csv
      sales: results/king_county/sales.csv
    caption: >-
      Not in the paper: each criterion's penalty on all 14,631 sales of 2014, and the five sales of
      largest Cook's distance at LOO's penalty. Residuals are on the scale of √price.
  claims_by_scenario:
    label: Figure I
    title: Which claims survive on other designs
    study: robustness
    figure: omegapath.paper.figures.robustness:claims_by_scenario
    reads:
      verdicts: results/robustness/verdicts.csv
    caption: >-
      Not in the paper: the verdict on each claim about its simulations, in each scenario. Claims
      about its printed numbers are left out. A verdict is borderline if moving one simulated mean
      by two standard errors would change it.
  causes_houses:
    label: Table D
    title: The top house from an inexact start
    study: causes
    table: omegapath.paper.tables.causes:causes_houses
    reads:
      houses: results/causes/houses.csv
    caption: >-
      Algorithm 1 run as the authors run it, at their penalties: from a conic solver's fit and
      duals, with residuals up to Zero taken as the elbow set, and a jump of the intercept if that
      set empties. They start from ECOS, at its defaults, with a Zero of 1e-05. Clarabel runs at a
      tolerance of 1e-12. Each house has its Cook's distance in brackets. The last two columns
      count over the floating-point numbers nearest to λ and over orders of the rows; the others are
      for the sample's own order.
  causes_influence:
    label: Figure G
    title: Figure 13 from the authors' start
    study: causes
    figure: omegapath.paper.figures.causes:causes_influence
    reads:
      cases: results/king_county/multiple_cases.csv
      paths: results/paths/omega_all_predictors.parquet
      ecos_cases: results/causes/cases.csv
      ecos_graphs: results/causes/graphs.csv
    caption: >-
      Figure 13 at τ = 0.95. Above, the exact graphs. Below, those of Algorithm 1 from ECOS's fit and
      duals, with residuals up to 1e-05 taken as the elbow set. The three top houses of each row are
      bold in both.
  causes_penalties:
    label: Table E
    title: The penalties that an inexact solver selects
    study: causes
    table: omegapath.paper.tables.causes:causes_penalties
    reads:
      penalties: results/causes/penalties.csv
      paper: "{root}/config/paper.yaml"
    caption: >-
      The penalty of least validation loss, with the fits made by SCS (tolerance 1e-4, 2,500
      iterations) and by Clarabel (1e-12). The last two columns count over orders of the rows; the
      others are for the sample's own order.
  kernel_quantiles:
    label: Figure J
    title: Kernel quantile curves
    study: extensions
    figure: omegapath.paper.figures.extensions:kernel_quantiles
    reads:
      houses: results/extensions/houses.csv
      scores: results/extensions/kernel_scores.csv
      curves: results/extensions/kernel_curves.csv
    caption: >-
      Quantile curves of price against living area for {{ extensions.n | numbers }} King County
      sales, with a Gaussian kernel, tuned by exact LOO CV and by GACV.
  svm_influence:
    label: Figure N
    title: Influence graphs of a support vector machine
    study: extensions
    figure: omegapath.paper.figures.extensions:svm_influence
    reads:
      cases: results/extensions/svm_cases.csv
      graphs: results/extensions/svm_graphs.csv
    caption: >-
      Influence graphs of a linear support vector machine, tuned by exact LOO CV, on the Wisconsin
      breast cancer data (Wolberg, Street and Mangasarian).
  lasso_influence:
    label: Figure K
    title: Influence graphs of the lasso
    study: extensions
    figure: omegapath.paper.figures.extensions:lasso_influence
    reads:
      cases: results/extensions/lasso_cases.csv
      graphs: results/extensions/lasso_graphs.csv
      predictors: results/extensions/lasso_predictors.csv
    caption: >-
      Influence graphs of the 200 houses under a LOO-tuned lasso on the standardised predictors, and
      how often each predictor is selected when one house is left out.
  bilevel_path:
    label: Figure L
    title: The exact path in λ and ω
    study: extensions
    figure: omegapath.paper.figures.bilevel:bilevel_path
    reads:
      polygons: results/extensions/bilevel_polygons.csv
      surface: results/extensions/bilevel_surface.csv
      breakpoints: results/extensions/bilevel_breakpoints.csv
    caption: >-
      The solution at every penalty and every weight of one influential case. The three sets are
      fixed on each polygon, whose straight edges the logarithmic axis bends. The shade is the
      Cook's distance from the full-data fit at the same λ. The top edge is the full-data λ-path,
      the bottom edge the LOO λ-path, and each upright slice an ω-path; markers are their
      breakpoints, found without the map. Right: the influence graph along the marked slice.
  trilevel_path:
    label: Figure M
    title: The exact path in τ, λ and ω
    study: extensions
    figure: omegapath.paper.figures.bilevel:trilevel_path
    reads:
      polygons: results/extensions/trilevel_polygons.csv
    caption: >-
      The map of Figure L at τ = {{ bilevel.taus | numbers }}, for the same data and case. Each
      polygon is a slice of a cell in (τ, λ, ω), and its colour gives the side of the weighted case.
  trilevel_errors:
    label: Table K
    title: The path in τ, λ and ω against refits
    study: extensions
    table: omegapath.paper.tables.trilevel:trilevel_errors
    reads:
      errors: results/extensions/trilevel_errors.csv
    caption: >-
      Each cell of Figure M, and each of the same maps for the highest response,
      against refits by Clarabel at random points inside it, off the map's own
      τ. Errors are the largest in any fitted value, relative to the response's standard deviation.
      The last two columns use the refits alone: they give the distance to the nearest fit whose
      multiple by λ is affine in those three variables.
  centile_curves:
    label: Figure O
    title: Smooth centile curves
    study: extensions
    figure: omegapath.paper.figures.centiles:centile_curves
    reads:
      houses: results/extensions/centile_houses.csv
      curves: results/extensions/centile_curves.csv
      smoothing: results/extensions/centile_smoothing.csv
    caption: >-
      Centiles of price against living area for all King County sales of 2014. Each is a penalised
      spline in log area, tuned by exact LOO CV; df is its degrees of freedom, and a straight line
      has 1. Left: the curves, with pointwise 95% bands. Right: each over the central one.
  interval_comparison:
    label: Figure D
    title: Three kinds of prediction interval
    study: intervals
    figure: omegapath.paper.figures.intervals:interval_comparison
    reads: &interval_trials
      simulated: {files: "results/intervals/n{n}_p{p}.csv", designs: [intervals/simulated]}
      houses: {files: "results/intervals/houses_n{n}.csv", designs: [intervals/houses]}
    caption: The means of Table F. Each line spans the middle 80% of the replicates.
  interval_coverage:
    label: Table F
    title: Coverage, width and time of prediction intervals
    study: intervals
    table: omegapath.paper.tables.intervals:interval_coverage
    reads: *interval_trials
    caption: >-
      Means over the replicates, with standard errors in brackets, and the median CPU time to tune,
      fit and predict. Every method tunes its ridge quantile fits by exact LOO CV. Split conformal
      is MAPIE's conformalised quantile regression, and the jackknife+ is prediction_interval.
      The houses' widths are on the scale of √price.
  benchmark:
    label: Benchmark figure
    title: Speed against other solvers
    study: benchmark
    figure: omegapath.benchmark.exhibits:benchmark
    reads:
      data: results/tables/benchmark.csv
    caption: Each other solver's time over ours.
