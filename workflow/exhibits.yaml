# Every figure and table. `figure` or `table` gives the function that makes it, as module:name, and
# `reads` gives the file for each of that function's arguments:
#   results/...                a result of a rule in workflow/rules/
#   "{root}/..."               a file that ships beside the Snakefile
#   {files: ..., designs: ...}  one file for each n and p under these config keys, read as one table

# The default run makes these studies' exhibits, and its report shows them in this order.
studies:
  illustrations: Illustrations
  gacv: GACV and exact LOO CV
  resolution: Grid resolution
  breakpoints: Breakpoints
  runtime: Runtime
  influence: Influence graphs
  king_county: King County sample
  all_sales: All sales of 2014

# These are made only when their target is asked for.
optional_studies:
  extensions: Extensions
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
    caption: >-
      Both criteria on the first simulated replicate. A marker and a dotted line show the penalty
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
    caption: >-
      The floor of the exact LOO curve on the first replicate, computed at every penalty from the
      n λ-paths. Each grid is log-spaced over the whole range of the full data's λ-breakpoints, so
      some of its points may lie outside this view.
  fig06_runtime_tall:
    label: Figure 6
    title: Runtime with more cases than predictors
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_figure
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/tall]}
    caption: >-
      CPU time of exact LOO CV, divided by n, on one thread, for the designs of Table 3. Points
      are means over the replicates and bars are one standard deviation. The ω-path's time
      includes its full-data fits.
  fig07_runtime_wide:
    label: Figure 7
    title: Runtime with more predictors than cases
    study: runtime
    figure: omegapath.paper.figures.runtime:runtime_figure
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/wide]}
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
      sets. The graphs are piecewise quadratic, and stay at zero for as long as the fit holds still.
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
      Figure 10's lines, and the lines that result from deleting each of the five most influential
      houses, which are marked. Houses are numbered from 0, and ties go to the earlier house.
  fig12_residual_leverage:
    label: Figure 12
    title: All predictors, residual against leverage
    study: king_county
    figure: omegapath.paper.figures.king_county:fig12_residual_leverage
    reads:
      cases: results/king_county/multiple_cases.csv
    caption: >-
      The 14-predictor fits at the config's multiple_lams, which by default are the authors'
      penalties. The top three houses are numbered. Houses in the elbow set have no residual
      and no leverage, so all of them sit at the origin.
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
      as long as both stay in the elbow set. Many graphs coincide.
  all_sales_loo:
    label: Extra figure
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
    caption: >-
      Milliseconds of CPU time per case for exact LOO CV over N penalties, with more cases than
      predictors: the mean over the replicates and, in brackets, the standard deviation.
  table4_runtime_wide:
    label: Table 4
    title: Runtime with more predictors than cases
    study: runtime
    table: omegapath.paper.tables.runtime:runtime_table
    reads:
      timings: {files: "results/runtime/n{n}_p{p}.csv", designs: [runtime/wide]}
    caption: >-
      Milliseconds of CPU time per case, as in Table 3, with more predictors than cases.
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
    caption: >-
      Unpenalised coefficients at τ = 0.1, with pairs-bootstrap p-values in brackets. † marks a
      p-value on the other side of 0.05 from the full data's.
  table7_coefficients_tau50:
    label: Table 7
    title: Coefficients at τ = 0.5
    study: king_county
    table: omegapath.paper.tables.king_county:table7_coefficients_tau50
    reads:
      coefficients: results/king_county/coefficients.csv
    caption: Unpenalised coefficients and p-values at τ = 0.5, set out as in Table 6.
  table8_coefficients_tau95:
    label: Table 8
    title: Coefficients at τ = 0.95
    study: king_county
    table: omegapath.paper.tables.king_county:table8_coefficients_tau95
    reads:
      coefficients: results/king_county/coefficients.csv
    caption: >-
      Unpenalised coefficients and p-values at τ = 0.95, set out as in Table 6. If the house that
      the paper deletes is not the most influential, each has a column.
  all_sales_influential:
    label: Extra table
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
  benchmark:
    label: Benchmark figure
    title: Speed against other solvers
    study: benchmark
    figure: omegapath.benchmark.exhibits:benchmark
    reads:
      data: results/tables/benchmark.csv
    caption: Each other solver's time over ours, with its target.
