# The paper's full design. To change a setting, put just that key in a file of your own and pass
# it with --configfile. A grid {min, max, size} is log-spaced. "Chosen" marks what the paper does
# not publish. workflow/schemas/config.schema.yaml describes each key.

seed: 1  # chosen; every simulated replicate and bootstrap derives its own stream from it

# Your own copy of Kaggle's kc_house_data.csv. With null, the copy that ships in the package.
king_county_file: null

simulation:  # the data of every simulated study; these values are the paper's design
  errors: normal
  df: 3
  correlation: 0
  heteroscedasticity: 0

figures:
  width: 7  # inches; 5.4 is the text width of LaTeX's 12 pt article
  dpi: 200
  formats: [pdf, png]
  replicate: 0

theory:  # Table A; all chosen
  designs: [{n: 33, p: 5}, {n: 50, p: 30}, {n: 20, p: 40}]
  replicates: 2
  taus: [0.1, 0.3, 0.5]
  lams: [0.1, 10, 1000]
  cases: 3

gacv:  # Figures 2 and 4, and Table 1
  n: 50
  p: 30
  replicates: 100  # chosen; the paper shows one draw, too few to judge its claims by
  taus: [0.01, 0.1, 0.3, 0.5]
  lams: {min: 0.001, max: 1000, size: 100}  # the range is chosen
  flipped_log_lam: -6

resolution:  # Figure 5
  n: 100
  p: 100
  replicates: 20
  tau: 0.5
  grid_sizes: [20, 50]

breakpoints:  # Table 2
  tall: {p: 50, n: [100, 300]}
  wide: {p: 300, n: [50, 150]}
  replicates: 20
  taus: [0.1, 0.3, 0.5]
  lams: {min: 0.01, max: 100, size: 50}  # the caption's grid; the text's has the same size

growth:  # Figure A; all chosen
  by_n: {p: 20, n: [100, 200, 400, 800]}
  by_p: {n: 400, p: [10, 20, 40, 80]}
  replicates: 10
  tau: 0.5
  taus: [0.1, 0.3, 0.5]

runtime:  # Figures 6 and 7, Tables 3 and 4; the grids span the full data's λ-breakpoints
  tall: {p: 50, n: [100, 200, 300]}
  wide: {p: 300, n: [50, 100, 150]}
  replicates: 20
  taus: [0.1, 0.3, 0.5]
  grid_sizes: [20, 50]
  cases: 30  # chosen; the cost per case is averaged over this many cases of each replicate

influence:  # Figures 8 and 9
  n: 50
  p: 30
  replicates: 100  # chosen
  ridge_replicates: 2000  # chosen; for how often an extreme residual leads, which is near 1 in 2
  taus: [0.5, 0.3, 0.1]
  lam: null  # unpublished; null chooses it by the rule in Figure 9's caption

king_county:  # Figures 10-15 and Tables 5-8, at τ = 0.1, 0.5 and 0.95
  single_lam: 2
  faint_lam: 0.01  # chosen; for the same analysis with hardly any penalty, in Figure H and Table J
  multiple_lams: [14.3845, 0.01623777, 0.02636651]  # the authors' choices, one for each τ
  validation_lams: {min: 0.01, max: 100, size: 20}  # where we repeat that choice
  resamples: 2000  # ten times the paper's, so that most of a difference is its noise and not ours

all_sales:  # not in the paper
  lams: {min: 0.0001, max: 100, size: 25}

robustness:  # the optional target `robustness`
  # A name for each, and what it changes in `simulation`. With none, those of scenarios.yaml.
  scenarios: {}

causes:  # the optional target `causes`
  row_orders: 10

extensions:  # the kernel quantile curves of the optional target `extensions`
  n: 2000
  gamma: 1
  lams: {min: 0.001, max: 100, size: 31}

centiles:  # that target's smooth curves of price against area, from every sale
  taus: [0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.97]

bilevel:  # that target's map of the solution over λ and ω, on simulated data
  n: 51
  p: 5
  tau: 0.25  # with neither nτ nor (n − 1)τ whole, the intercept is unique at ω = 1 and 0
  lams: {min: 0.1, max: 30}
  taus: [0.25, 0.45, 0.75]

intervals:  # the optional target `intervals`; each n is a number of known cases
  simulated: {p: 30, n: [100, 500]}
  houses: {n: [200, 2000]}
  trials:
    replicates: 100
    new_cases: 1000
    coverage: 0.9
    held_out: 0.3

# Your own tables, for the optional target `analyze`: see docs/guides/command.md.
datasets: {}
