# The paper's full design. To change a setting, put just that key in a file of your own and pass
# it with --configfile. A grid {min, max, size} is log-spaced. "Chosen" marks what the paper does
# not publish.

seed: 1  # chosen; every simulated replicate and bootstrap derives its own stream from it

# Your own copy of Kaggle's kc_house_data.csv. With null, the copy that ships in the package.
king_county_file: null

gacv:  # Figures 2 and 4 (first replicate) and Table 1
  n: 50
  p: 30
  replicates: 100  # chosen; the paper shows one draw, too few to judge its claims by
  taus: [0.01, 0.1, 0.3, 0.5]
  lams: {min: 0.001, max: 1000, size: 100}  # the range is chosen
  flipped_log_lam: -6  # the natural log of the penalty in Figure 4 and Table 1

resolution:  # Figure 5 (first replicate)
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

runtime:  # Figures 6 and 7, Tables 3 and 4; the grids span the full data's λ-breakpoints
  tall: {p: 50, n: [100, 200, 300]}
  wide: {p: 300, n: [50, 100, 150]}
  replicates: 20
  taus: [0.1, 0.3, 0.5]
  grid_sizes: [20, 50]

influence:  # Figures 8 and 9
  n: 50
  p: 30
  taus: [0.5, 0.3, 0.1]
  lam: 1  # chosen

king_county:  # Figures 10-15 and Tables 5-8, at τ = 0.1, 0.5 and 0.95
  single_lam: 2
  multiple_lams: [14.3845, 0.01623777, 0.02636651]  # the authors' choices, one for each τ
  validation_lams: {min: 0.01, max: 100, size: 20}  # where the scorecard repeats that choice
  resamples: 200

all_sales:  # not in the paper
  lams: {min: 0.0001, max: 100, size: 25}

extensions:  # the kernel quantile curves of the optional target `extensions`
  n: 2000  # sales drawn at random
  gamma: 1  # of the rbf kernel, on standardised log area
  lams: {min: 0.001, max: 100, size: 31}

# Your own tables, for the optional target `analyze`: see docs/analyze.md.
datasets: {}
