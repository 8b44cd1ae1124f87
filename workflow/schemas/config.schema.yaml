$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's settings. config/config.yaml explains each key.
type: object
additionalProperties: false
required:
  [seed, king_county_file, gacv, resolution, breakpoints, runtime, influence, king_county, all_sales]
properties:
  seed: {type: integer, minimum: 0}
  king_county_file: {type: [string, "null"]}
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
  runtime:
    type: object
    additionalProperties: false
    properties:
      tall: {$ref: "#/$defs/designs"}
      wide: {$ref: "#/$defs/designs"}
      replicates: {$ref: "#/$defs/replicates"}
      taus: {$ref: "#/$defs/taus"}
      grid_sizes: {$ref: "#/$defs/grid_sizes"}
  influence:
    type: object
    additionalProperties: false
    properties:
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      taus: {$ref: "#/$defs/taus"}
      lam: {$ref: "#/$defs/lam"}
  king_county:
    type: object
    additionalProperties: false
    properties:
      single_lam: {$ref: "#/$defs/lam"}
      multiple_lams: {type: array, minItems: 3, maxItems: 3, items: {$ref: "#/$defs/lam"}}
      validation_lams: {$ref: "#/$defs/grid"}
      resamples: {type: integer, minimum: 10}
  all_sales:
    type: object
    additionalProperties: false
    properties:
      lams: {$ref: "#/$defs/grid"}
  extensions:
    type: object
    additionalProperties: false
    properties:
      n: {type: integer, minimum: 10, maximum: 14631}
      gamma: {type: number, exclusiveMinimum: 0}
      lams: {$ref: "#/$defs/grid"}
  datasets:
    description: Your own tables for the analyze target; see docs/analyze.md.
    type: object

$defs:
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
