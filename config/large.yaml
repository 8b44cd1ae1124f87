# For a cluster: the paper's designs with more replicates, and larger samples beside them.

gacv:
  replicates: 1000

resolution:
  replicates: 100

breakpoints:
  tall: {n: [100, 300, 1000]}
  wide: {n: [50, 150, 250]}
  replicates: 100

runtime:
  tall: {n: [100, 200, 300, 500, 1000]}
  wide: {n: [50, 100, 150, 250]}
  replicates: 100

king_county:
  resamples: 10000
