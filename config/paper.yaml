# What Tu, Zhu, Lee, Gu and Yu (arXiv:1902.07770v2) report. These are references to compare with:
# no result is computed from them, except for fits at their `lam` and without their `deleted_case`.

replicates: 20  # behind Tables 2-4
bootstrap_resamples: 200  # behind the p-values

# Table 2: mean number of omega-breakpoints, and the figure given as its standard error.
breakpoints:
  - {n: 100, p: 50, tau: 0.1, mean: 4.409, se: 0.556}
  - {n: 100, p: 50, tau: 0.3, mean: 7.177, se: 0.686}
  - {n: 100, p: 50, tau: 0.5, mean: 7.427, se: 0.695}
  - {n: 300, p: 50, tau: 0.1, mean: 4.417, se: 0.768}
  - {n: 300, p: 50, tau: 0.3, mean: 7.724, se: 1.074}
  - {n: 300, p: 50, tau: 0.5, mean: 8.780, se: 1.119}
  - {n: 50, p: 300, tau: 0.1, mean: 0.714, se: 0.109}
  - {n: 50, p: 300, tau: 0.3, mean: 0.714, se: 0.109}
  - {n: 50, p: 300, tau: 0.5, mean: 1.098, se: 0.119}
  - {n: 150, p: 300, tau: 0.1, mean: 1.044, se: 0.192}
  - {n: 150, p: 300, tau: 0.3, mean: 1.360, se: 0.202}
  - {n: 150, p: 300, tau: 0.5, mean: 1.635, se: 0.238}

# Tables 3 and 4: seconds per case, as [mean, standard deviation], by method and grid size.
runtimes:
  - {n: 100, p: 50, tau: 0.1, lambda: [0.0025, 0.0003], omega: {20: [0.0027, 0.0005], 50: [0.0065, 0.001]}}
  - {n: 100, p: 50, tau: 0.3, lambda: [0.004, 0.0006], omega: {20: [0.0045, 0.0005], 50: [0.011, 0.0013]}}
  - {n: 100, p: 50, tau: 0.5, lambda: [0.0047, 0.0005], omega: {20: [0.0051, 0.0008], 50: [0.0127, 0.002]}}
  - {n: 200, p: 50, tau: 0.1, lambda: [0.0091, 0.0013], omega: {20: [0.0036, 0.0006], 50: [0.0089, 0.0014]}}
  - {n: 200, p: 50, tau: 0.3, lambda: [0.0238, 0.0034], omega: {20: [0.0089, 0.0014], 50: [0.0222, 0.0035]}}
  - {n: 200, p: 50, tau: 0.5, lambda: [0.0309, 0.0053], omega: {20: [0.0101, 0.0013], 50: [0.0251, 0.0032]}}
  - {n: 300, p: 50, tau: 0.1, lambda: [0.0216, 0.003], omega: {20: [0.005, 0.0008], 50: [0.0124, 0.0019]}}
  - {n: 300, p: 50, tau: 0.3, lambda: [0.0699, 0.0061], omega: {20: [0.0117, 0.0014], 50: [0.0294, 0.0033]}}
  - {n: 300, p: 50, tau: 0.5, lambda: [0.0904, 0.0124], omega: {20: [0.0138, 0.0019], 50: [0.0344, 0.0049]}}
  - {n: 50, p: 300, tau: 0.1, lambda: [0.0018, 0.00002], omega: {20: [0.0015, 0.00003], 50: [0.0036, 0.00009]}}
  - {n: 50, p: 300, tau: 0.3, lambda: [0.0018, 0.00005], omega: {20: [0.0016, 0.00003], 50: [0.0038, 0.00006]}}
  - {n: 50, p: 300, tau: 0.5, lambda: [0.0018, 0.00002], omega: {20: [0.0016, 0.00004], 50: [0.0039, 0.00006]}}
  - {n: 100, p: 300, tau: 0.1, lambda: [0.0098, 0.00007], omega: {20: [0.0039, 0.00014], 50: [0.0097, 0.00018]}}
  - {n: 100, p: 300, tau: 0.3, lambda: [0.0098, 0.00008], omega: {20: [0.0043, 0.00011], 50: [0.0107, 0.0002]}}
  - {n: 100, p: 300, tau: 0.5, lambda: [0.0099, 0.0001], omega: {20: [0.0045, 0.00017], 50: [0.0111, 0.00022]}}
  - {n: 150, p: 300, tau: 0.1, lambda: [0.0254, 0.0002], omega: {20: [0.0074, 0.00031], 50: [0.0182, 0.0005]}}
  - {n: 150, p: 300, tau: 0.3, lambda: [0.026, 0.0004], omega: {20: [0.0081, 0.00033], 50: [0.0203, 0.00049]}}
  - {n: 150, p: 300, tau: 0.5, lambda: [0.026, 0.00035], omega: {20: [0.0084, 0.00031], 50: [0.0208, 0.00047]}}

# Tables 6-8. The paper prints neither `lam`, the penalty that the authors' analysis selects, nor
# `deleted_case`, the house (0-based in the sample) whose removal gives the printed LOO column.
# Their analysis is https://github.com/hhhz-s/Case-Influence-in-Quantile-Regression.
# Each feature has [full-data coefficient, its p-value, LOO coefficient, its p-value].
king_county:
  - table: 6
    tau: 0.1
    lam: 14.3845
    deleted_case: 22
    bold: [yr_built_1960]
    features:
      basement: [28.79, 0.30, 28.61, 0.28]
      bathrooms: [63.27, 0.01, 63.29, 0.02]
      condition_good: [-18.81, 0.46, -18.94, 0.46]
      yr_built_2000: [-29.92, 0.34, -30.06, 0.32]
      yr_built_1980: [40.01, 0.26, 39.28, 0.29]
      yr_built_1960: [75.98, 0.04, 75.71, 0.06]
      yr_built_1940: [129.21, 0.03, 128.93, 0.04]
      yr_built_1920: [185.44, 0.00, 184.41, 0.00]
      grade: [48.72, 0.54, 47.90, 0.55]
      grade2: [1.31, 0.80, 1.35, 0.80]
      sqrtSqft_living15: [1.00, 0.67, 0.95, 0.74]
      sqrtSqft_living: [-0.76, 0.67, -0.71, 0.74]
      bedrooms_3: [56.69, 0.30, 56.72, 0.28]
      view: [107.93, 0.00, 109.32, 0.00]
  - table: 7
    tau: 0.5
    lam: 0.01623777
    deleted_case: 195
    bold: []
    features:
      basement: [16.61, 0.57, 14.06, 0.67]
      bathrooms: [28.13, 0.21, 26.78, 0.23]
      condition_good: [34.40, 0.17, 34.58, 0.15]
      yr_built_2000: [-32.01, 0.33, -32.17, 0.35]
      yr_built_1980: [25.43, 0.48, 27.03, 0.52]
      yr_built_1960: [88.03, 0.03, 89.33, 0.03]
      yr_built_1940: [160.14, 0.00, 161.38, 0.00]
      yr_built_1920: [143.66, 0.00, 146.13, 0.01]
      grade: [-62.22, 0.69, -83.10, 0.56]
      grade2: [10.48, 0.31, 11.92, 0.22]
      sqrtSqft_living15: [1.76, 0.49, 1.61, 0.51]
      sqrtSqft_living: [4.11, 0.18, 4.45, 0.15]
      bedrooms_3: [-30.28, 0.39, -28.98, 0.35]
      view: [30.08, 0.51, 24.82, 0.55]
  - table: 8
    tau: 0.95
    lam: 0.02636651
    deleted_case: 139
    bold: [bathrooms, grade, grade2, sqrtSqft_living, view]
    features:
      basement: [-58.00, 0.18, -53.70, 0.21]
      bathrooms: [104.03, 0.02, 77.47, 0.05]
      condition_good: [23.15, 0.53, 18.67, 0.58]
      yr_built_2000: [-63.32, 0.41, -105.47, 0.10]
      yr_built_1980: [-8.16, 0.91, -68.91, 0.32]
      yr_built_1960: [63.44, 0.53, 21.55, 0.83]
      yr_built_1940: [113.47, 0.13, 41.39, 0.62]
      yr_built_1920: [78.20, 0.41, 91.33, 0.38]
      grade: [-523.42, 0.05, -370.92, 0.12]
      grade2: [40.36, 0.02, 29.02, 0.06]
      sqrtSqft_living15: [-0.27, 0.96, -2.85, 0.57]
      sqrtSqft_living: [4.95, 0.23, 8.10, 0.04]
      bedrooms_3: [-55.37, 0.34, -25.40, 0.64]
      view: [121.15, 0.17, 137.01, 0.05]

# Counts in the sample of 200 houses.
sample: {waterfront: 1, poor_condition: 0, many_bedrooms: 2}
