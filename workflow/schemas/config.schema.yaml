$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's settings. config/config.yaml explains each key.
type: object
additionalProperties: false
required:
  [seed, king_county_file, gacv, resolution, breakpoints, runtime, influence, king_county, all_sales]
properties:
  seed: {type: integer, minimum: 0}
  king_county_file: {type: [string, "null"]}
  theory:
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
      replicates: {$ref: "#/$defs/replicates"}
      n: {$ref: "#/$defs/cases"}
      p: {$ref: "#/$defs/predictors"}
      taus: {$ref: "#/$defs/taus"}
      lam: {type: [number, "null"], exclusiveMinimum: 0}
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
  causes:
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
  intervals:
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
