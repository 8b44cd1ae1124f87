# The designs of the target `robustness`, unless the config lists its own. Each has a name, and
# what it changes in the config's `simulation`.

paper: {errors: normal, correlation: 0, heteroscedasticity: 0}
heavy_tails: {errors: t, df: 3}
skewed_errors: {errors: lognormal}
correlated: {correlation: 0.8}
unequal_spread: {heteroscedasticity: 0.5}
