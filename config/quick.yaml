# Every output, from far smaller simulations. The 200-house analysis is the full one.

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

runtime:
  tall: {n: [60, 100]}
  wide: {n: [25, 50]}
  replicates: 2

all_sales:
  lams: {min: 0.001, max: 0.1, size: 3}
