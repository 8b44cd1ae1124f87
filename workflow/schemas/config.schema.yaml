$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  The workflow's settings. config/config.yaml explains each key. A key that the first release lacked
  repeats its default here, for those who keep an older file in that one's place.
type: object
additionalProperties: false
required:
  [seed, king_county_file, gacv, resolution, breakpoints, runtime, influence, king_county, all_sales]
properties:
  seed: {type: integer, minimum: 0}
  king_county_file: {type: [string, "null"]}
  simulation:
    default: {errors: normal, df: 3, correlation: 0, heteroscedasticity: 0}
    $ref: "#/$defs/simulation"
  robustness:
    default: {scenarios: {}}
    type: object
    additionalProperties: false
    properties:
      scenarios:
        type: object
        propertyNames: {type: string, pattern: '^\w[\w.-]*$'}  # each names a folder
        additionalProperties: {$ref: "#/$defs/simulation"}
  figures:
    default: {width: 7, dpi: 200, formats: [pdf, png], replicate: 0}
    type: object
    additionalProperties: false
    properties:
      width: {type: number, minimum: 3, maximum: 20}
      dpi: {type: number, minimum: 30, maximum: 1200}
      formats: {type: array, minItems: 1, uniqueItems: true, items: {enum: [pdf, png, svg]}}
      replicate: {type: integer, minimum: 0}
  theory:
    default:
      designs: [{n: 33, p: 5}, {n: 50, p: 30}, {n: 20, p: 40}]
      replicates: 2
      taus: [0.1, 0.3, 0.5]
      lams: [0.1, 10, 1000]
      cases: 3
    type: object
    additionalProperties: false
    properties:
      designs:
        type: array
        minItems: 1
        uniqueItems: true
        items:
          type: object
          additionalProperties: false
          required: [n, p]
          properties: {n: {$ref: "#/$defs/cases"}, p: {$ref: "#/$defs/predictors"}}
      replicates: {type: integer, minimum: 1}
      taus: {$ref: "#/$defs/taus"}
      lams: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/lam"}}
      cases: {type: integer, minimum: 1}
  gacv:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      replicates: {$ref: "#/$defs/replicates"}
      taus: {$ref: "#/$defs/taus"}
      lams: {$ref: "#/$defs/grid"}
      flipped_log_lam: {type: number, minimum: -50, maximum: 50}
  resolution:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      replicates: {$ref: "#/$defs/replicates"}
      tau: {$ref: "#/$defs/tau"}
      grid_sizes: {$ref: "#/$defs/grid_sizes"}
  breakpoints:
    type: object
    additionalProperties: false
    properties:
      tall: {$ref: "#/$defs/designs"}
      wide: {$ref: "#/$defs/designs"}
      replicates: {$ref: "#/$defs/replicates"}
      taus: {$ref: "#/$defs/taus"}
      lams: {$ref: "#/$defs/grid"}
  growth:
    default:
      by_n: {p: 20, n: [100, 200, 400, 800]}
      by_p: {n: 400, p: [10, 20, 40, 80]}
      replicates: 10
      tau: 0.5
      taus: [0.1, 0.3, 0.5]
    type: object
    additionalProperties: false
    properties:
      by_n:
        $ref: "#/$defs/designs"
        properties: {n: {minItems: 2}}
      by_p:
        type: object
        additionalProperties: false
        properties:
          n: {$ref: "#/$defs/cases"}
          p: {type: array, minItems: 2, uniqueItems: true, items: {$ref: "#/$defs/predictors"}}
      replicates: {$ref: "#/$defs/replicates"}
      tau: {$ref: "#/$defs/tau"}
      taus: {$ref: "#/$defs/taus"}
  runtime:
    type: object
    additionalProperties: false
    properties:
      tall: {$ref: "#/$defs/designs"}
      wide: {$ref: "#/$defs/designs"}
      replicates: {$ref: "#/$defs/replicates"}
      taus: {$ref: "#/$defs/taus"}
      grid_sizes: {$ref: "#/$defs/grid_sizes"}
      cases: {type: integer, minimum: 1}
  influence:
    type: object
    additionalProperties: false
    properties:
      replicates: {$ref: "#/$defs/replicates", default: 100}
      ridge_replicates: {$ref: "#/$defs/replicates", default: 2000}
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      taus: {$ref: "#/$defs/taus"}
      lam: {type: [number, "null"], exclusiveMinimum: 0}
  king_county:
    type: object
    additionalProperties: false
    properties:
      single_lam: {$ref: "#/$defs/lam"}
      faint_lam: {$ref: "#/$defs/lam", default: 0.01}
      multiple_lams: {type: array, minItems: 3, maxItems: 3, items: {$ref: "#/$defs/lam"}}
      validation_lams: {$ref: "#/$defs/grid"}
      resamples: {type: integer, minimum: 10}
  all_sales:
    type: object
    additionalProperties: false
    properties:
      lams: {$ref: "#/$defs/grid"}
  causes:
    default: {row_orders: 10}
    type: object
    additionalProperties: false
    properties:
      row_orders: {type: integer, minimum: 1}
  extensions:
    type: object
    additionalProperties: false
    properties:
      n: {type: integer, minimum: 10, maximum: 14631}
      gamma: {type: number, exclusiveMinimum: 0}
      lams: {$ref: "#/$defs/grid"}
  bilevel:
    default: {n: 51, p: 5, tau: 0.25, lams: {min: 0.1, max: 30}, taus: [0.25, 0.45, 0.75]}
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      tau: {$ref: "#/$defs/tau"}
      taus: {$ref: "#/$defs/taus", default: [0.25, 0.45, 0.75]}
      lams:
        type: object
        additionalProperties: false
        properties: {min: {$ref: "#/$defs/lam"}, max: {$ref: "#/$defs/lam"}}
  intervals:
    default:
      simulated: {p: 30, n: [100, 500]}
      houses: {n: [200, 2000]}
      trials: {replicates: 100, new_cases: 1000, coverage: 0.9, held_out: 0.3}
    type: object
    additionalProperties: false
    properties:
      simulated: {$ref: "#/$defs/designs"}
      houses:
        type: object
        additionalProperties: false
        properties:
          n: {$ref: "#/$defs/designs/properties/n"}
      trials:
        type: object
        additionalProperties: false
        properties:
          replicates: {$ref: "#/$defs/replicates"}
          new_cases: {type: integer, minimum: 1}
          coverage: {$ref: "#/$defs/tau"}
          held_out: {$ref: "#/$defs/tau"}
  datasets:
    description: Your own tables for the analyze target; see docs/analyze.md.
    type: object

$defs:
  simulation:
    type: object
    additionalProperties: false
    properties:
      errors: {enum: [normal, t, lognormal]}
      df: {type: number, exclusiveMinimum: 1}  # or the errors have no mean, and no fit a finite risk
      correlation: {type: number, exclusiveMinimum: -1, exclusiveMaximum: 1}
      heteroscedasticity: {type: number, minimum: -3, maximum: 3}
  cases: {type: integer, minimum: 10}
  predictors: {type: integer, minimum: 1}
  replicates: {type: integer, minimum: 2}
  lam: {type: number, exclusiveMinimum: 0}
  tau: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  taus: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/tau"}}
  grid_size: {type: integer, minimum: 2}
  grid_sizes: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/grid_size"}}
  grid:
    type: object
    additionalProperties: false
    properties:
      min: {$ref: "#/$defs/lam"}
      max: {$ref: "#/$defs/lam"}
      size: {$ref: "#/$defs/grid_size"}
  designs:
    type: object
    additionalProperties: false
    properties:
      p: {$ref: "#/$defs/predictors"}
      n: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/cases"}}
