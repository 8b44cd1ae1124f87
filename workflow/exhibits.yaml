# Every figure and table. `figure` or `table` gives the function that makes it, as module:name, and
# `reads` gives the file for each of that function's arguments:
#   results/...                a result of a rule in workflow/rules/
#   "{root}/..."               a file that ships beside the Snakefile
#   {files: ..., designs: ...}  one file for each n and p under these config keys, read as one table
# `settings` gives the config key for each further argument of a figure.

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
  causes: Causes
  extensions: Extensions
  intervals: Prediction intervals
  benchmark: Benchmark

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
  fig02_loo_vs_gacv:
    label: Figure 2
    title: Exact LOO CV against GACV
    study: gacv
    figure: omegapath.paper.figures.gacv:fig02_loo_vs_gacv
    reads:
      curves: results/gacv/curves.csv
    settings: {replicate: figures/replicate}
    caption: >-
      Both criteria on one simulated data set. A marker and a dotted line show the penalty
      that each one picks. GACV is left blank wherever the fit interpolates every case.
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
  fig04_flipped_residuals:
    label: Figure 4
    title: LOO residuals of flipped cases
    study: gacv
    figure: omegapath.paper.figures.gacv:fig04_flipped_residuals
    reads:
      cases: results/gacv/cases.csv
    settings: {replicate: figures/replicate}
    caption: >-
      LOO residuals of the cases whose residual changes sign (−, 0 or +) when they are left out,
      on Figure 2's data at the config's flipped_log_lam. The scenarios are those of Table 1.
  fig05_grid_resolution:
    label: Figure 5
    title: The complete CV curve and two grids
    study: resolution
    figure: omegapath.paper.figures.resolution:fig05_grid_resolution
    reads:
      curve: results/resolution/curve.csv
      grids: results/resolution/grids.csv
    settings: {replicate: figures/replicate}
    caption: >-
      The floor of the exact LOO curve on one simulated data set, computed at every penalty from
      the n λ-paths. Each grid is log-spaced over the whole range of the full data's λ-breakpoints,
      so some of its points may lie outside this view.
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
  fig07_runtime_wide:
    label: Figure 7
    title: Runtime with more predictors than cases
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_figure
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: As Figure 6, for the designs of Table 4, which have more predictors than cases.
  fig08_ridge_influence:
    label: Figure 8
    title: Influence graphs of ridge regression
    study: influence
    figure: omegapath.paper.figures.influence:fig08_ridge_influence
    reads:
      cases: results/influence/ridge_cases.csv
      graphs: results/influence/ridge_graphs.csv
    caption: >-
      The mean squared change in the fitted values as one case's weight falls from 1 to 0. There
      is a line for each simulated case, and the titles count them.
  fig09_quantile_influence:
    label: Figure 9
    title: Influence graphs of quantile regression
    study: influence
    figure: omegapath.paper.figures.influence:fig09_quantile_influence
    reads:
      cases: results/influence/quantile_cases.csv
      graphs: results/influence/quantile_graphs.csv
    caption: >-
      Figure 8's data and penalty under the check loss. The columns are the left, elbow and right
      sets. The paper does not give its λ. Unless the config sets one, ours is the least of 0.1,
      0.2, 0.5, 1, … that puts two cases or more in every panel in 90% of the replicates.
  fig10_single_predictor:
    label: Figure 10
    title: One predictor, fits and Cook's distances
    study: king_county
    figure: omegapath.paper.figures.king_county:fig10_single_predictor
    reads:
      cases: results/king_county/single_cases.csv
    caption: >-
      Quantile lines for the 200 houses, against the living area of each one's 15 nearest
      neighbours. Each panel has its own shading scale.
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
  fig12_residual_leverage:
    label: Figure 12
    title: All predictors, residual against leverage
    study: king_county
    figure: omegapath.paper.figures.king_county:fig12_residual_leverage
    reads:
      cases: results/king_county/multiple_cases.csv
    caption: >-
      The 14-predictor fits at the config's multiple_lams, which by default are the authors'
      penalties. Each panel numbers its three top houses, and the house of highest leverage at
      τ = 0.95, which the paper's text discusses. Houses in the elbow set have no residual and no
      leverage, so all of them sit at the origin.
  fig13_multiple_predictor_influence:
    label: Figure 13
    title: All predictors, influence graphs
    study: king_county
    figure: omegapath.paper.figures.king_county:fig13_multiple_predictor_influence
    reads:
      cases: results/king_county/multiple_cases.csv
      graphs: results/king_county/multiple_graphs.csv
    caption: >-
      Cook's distance as a function of each house's weight, for the fits of Figure 12. The columns
      are the left, elbow and right sets, and the titles count their houses. The most influential
      houses are drawn bold.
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
  fig15_single_predictor_influence:
    label: Figure 15
    title: One predictor, influence graphs
    study: king_county
    figure: omegapath.paper.figures.king_county:fig15_single_predictor_influence
    reads:
      cases: results/king_county/single_cases.csv
      graphs: results/king_county/single_graphs.csv
    caption: >-
      As Figure 13, for the lines of Figure 10. Two elbow houses fix a line, so a graph is flat for
      as long as both stay in the elbow set, and many graphs coincide. Where houses tie for the
      largest distance, the bold one is merely the earliest.
  path_lengths:
    label: Figure A
    title: How the paths lengthen with n and p
    study: growth
    figure: omegapath.paper.figures.growth:path_lengths
    reads:
      lengths: results/growth/lengths.csv
      large_lam: results/growth/large_lam.csv
    caption: >-
      Not in the paper: the two paths' lengths, with one standard deviation over the replicates. N_ω
      is averaged over the cases and 10 penalties that span the λ-breakpoints. The paper's orders of
      cost assume that it is flat, and that a λ-path's length grows with n alone. Right: N_ω far
      above the largest λ-breakpoint, at n = 50 and 53.
  top_houses_by_penalty:
    label: Figure B
    title: The most influential house changes with the penalty
    study: king_county
    figure: omegapath.paper.figures.king_county:top_houses_by_penalty
    reads:
      distances: results/king_county/distances_by_penalty.csv
      cases: results/king_county/multiple_cases.csv
    caption: >-
      Not in the paper: each house's Cook's distance in the 14-predictor fit, at each penalty of the
      validation grid. The houses that most often rank first are coloured, with a marker wherever
      they do. The dotted line is the penalty of Figures 12 and 13.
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
      Not in the paper. Top: Figure 6 on a logarithmic axis, beside the paper's times on its own
      machine. Below: the ω-path's cost over the λ-path's, in our time, in linear segments walked
      and in the paper's time. A bar marks each crossover.
  runtime_wide_ratios:
    label: Figure F
    title: Runtime beside the paper's, with more predictors than cases
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_comparison
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: As Figure E, for the designs of Figure 7.
  table1_gacv_error:
    label: Table 1
    title: GACV's error by scenario
    study: gacv
    table: omegapath.paper.tables.gacv:table1_gacv_error
    reads:
      cases: results/gacv/cases.csv
    caption: >-
      How GACV misjudges the change in loss from a case's residual r to its LOO residual r′, in the
      limit of no smoothing (δ → 0). The last columns give the number of cases seen in all
      replicates at Figure 4's penalty, with their mean error in brackets.
  table2_breakpoints:
    label: Table 2
    title: Breakpoints of the ω-path
    study: breakpoints
    table: omegapath.paper.tables.breakpoints:table2_breakpoints
    reads:
      counts: {files: "results/breakpoints/n{n}_p{p}.csv", designs: [breakpoints/tall, breakpoints/wide]}
      paper: "{root}/config/paper.yaml"
    caption: >-
      Breakpoints strictly between ω = 0 and 1, averaged over cases, penalties and replicates, with
      standard errors. The paper's caption gives a fixed range of λ, while its text spans the full
      data's λ-breakpoints, so both grids are shown.
  table3_runtime_tall:
    label: Table 3
    title: Runtime with more cases than predictors
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_table
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/tall]}
      paper: "{root}/config/paper.yaml"
    caption: >-
      CPU seconds per case of exact LOO CV over N_λ penalties, with more cases than predictors: the
      mean over the replicates, and in brackets the standard deviation. Both paths use one pivot
      routine and certify every fit, and the ω-path pays its share of one full-data λ-path.
  table4_runtime_wide:
    label: Table 4
    title: Runtime with more predictors than cases
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_table
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/wide]}
      paper: "{root}/config/paper.yaml"
    caption: >-
      CPU seconds per case, as in Table 3, with more predictors than cases.
  runtime_tall_comparison:
    label: Table G
    title: Runtime beside the paper's, with more cases than predictors
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_comparison
    reads:
      table: results/tables/table3_runtime_tall.csv
    caption: >-
      Not in the paper: for the designs of Table 3, the paper's milliseconds per case, and the linear
      segments that we walk per case, which no machine changes. ω/λ is the ω-path's cost over the
      λ-path's. Our ratios compare the two paths on the same grid; the paper timed its λ-path on one
      grid only.
  runtime_wide_comparison:
    label: Table H
    title: Runtime beside the paper's, with more predictors than cases
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_comparison
    reads:
      table: results/tables/table4_runtime_wide.csv
    caption: As Table G, for the designs of Table 4.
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
      Not in the paper: what it says of Figures 8 and 9, over the replicates. Unless the config sets
      λ, the rows run from the least penalty that fills Figure 9's panels in 10% of them up to the
      figure's own. Twins are two elbow cases whose Cook's distances are within 5% while their
      graphs' areas differ by a factor of 1.5. An extreme residual leads if the most positive or
      most negative one has the largest distance; for ridge, that share is over the config's
      ridge_replicates. Distances are in the figures' scaling.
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
  table6_coefficients_tau10:
    label: Table 6
    title: Coefficients at τ = 0.1
    study: king_county
    table: omegapath.paper.tables.king_county:table6_coefficients_tau10
    reads:
      coefficients: results/king_county/coefficients.csv
      paper: "{root}/config/paper.yaml"
    caption: >-
      Unpenalised coefficients at τ = 0.1, with our pairs-bootstrap p-values in brackets and the
      paper's beside them. † marks a p-value on the other side of 0.05 from the full data's; in the
      paper's column, it stands for the paper's bold type.
  table7_coefficients_tau50:
    label: Table 7
    title: Coefficients at τ = 0.5
    study: king_county
    table: omegapath.paper.tables.king_county:table7_coefficients_tau50
    reads:
      coefficients: results/king_county/coefficients.csv
      paper: "{root}/config/paper.yaml"
    caption: Unpenalised coefficients and p-values at τ = 0.5, set out as in Table 6.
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
      graphs: results/king_county/multiple_graphs.csv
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
    label: Extension figure
    title: Kernel quantile curves
    study: extensions
    figure: omegapath.paper.figures.extensions:kernel_quantiles
    reads:
      houses: results/extensions/houses.csv
      scores: results/extensions/kernel_scores.csv
      curves: results/extensions/kernel_curves.csv
    caption: Quantile curves of price against living area, tuned by exact LOO CV and by GACV.
  svm_influence:
    label: Extension figure
    title: Influence graphs of a support vector machine
    study: extensions
    figure: omegapath.paper.figures.extensions:svm_influence
    reads:
      cases: results/extensions/svm_cases.csv
      graphs: results/extensions/svm_graphs.csv
    caption: Influence graphs of a LOO-tuned linear SVM on the breast cancer data.
  lasso_influence:
    label: Extension figure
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
    label: Extension figure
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
