# Every output, from far smaller simulations. The 200-house analysis has fewer resamples.

theory:
  replicates: 1
  cases: 1

gacv:
  replicates: 5
  lams: {size: 30}

resolution:
  n: 50
  p: 50
  replicates: 2

breakpoints:
  tall: {n: [100]}
  wide: {n: [50]}
  replicates: 2

growth:
  by_n: {n: [100, 200]}
  by_p: {n: 200, p: [10, 20]}
  replicates: 2

runtime:
  tall: {n: [60, 100]}
  wide: {n: [25, 50]}
  replicates: 2

influence:
  replicates: 5
  ridge_replicates: 100

king_county:
  resamples: 200

causes:
  row_orders: 1

intervals:
  simulated: {n: [100]}
  houses: {n: [200]}
  trials: {replicates: 10}

extensions:
  n: 300

centiles:
  taus: [0.1, 0.5]

bilevel:
  n: 23
  p: 2

all_sales:
  lams: {min: 0.001, max: 0.1, size: 3}
