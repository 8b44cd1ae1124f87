$schema: https://json-schema.org/draft/2020-12/schema
description: The tables of the target `analyze`. Their keys are the options of `omegapath analyze`.

$defs:
  text: {type: string, minLength: 1}
  texts: {type: array, items: {$ref: "#/$defs/text"}}
  rows: {type: array, items: {type: integer, minimum: 1}}

properties:
  datasets:
    type: object
    propertyNames: {type: string, pattern: '^\w[\w.-]*$'}  # each names a folder
    additionalProperties:
      type: object
      required: [table]
      if: {not: {required: [formula]}}
      then: {required: [response]}
      additionalProperties: false
      properties:
        table: {$ref: "#/$defs/text"}
        response: {$ref: "#/$defs/text"}
        formula: {$ref: "#/$defs/text"}
        features: {$ref: "#/$defs/texts"}
        exclude: {$ref: "#/$defs/texts"}
        categorical: {$ref: "#/$defs/texts"}
        reference: {$ref: "#/$defs/texts"}
        log_response: {type: boolean}
        missing_as_level: {type: boolean}
        weights: {$ref: "#/$defs/text"}
        id: {$ref: "#/$defs/text"}
        groups: {$ref: "#/$defs/text"}
        tau:
          type: array
          minItems: 1
          items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
        lam: {type: array, items: {type: number, minimum: 0}}
        one_se: {type: boolean}
        l1_ratio: {type: number, minimum: 0, maximum: 1}
        unpenalized: {$ref: "#/$defs/texts"}
        kernel: {enum: [linear, rbf, laplacian, poly, precomputed]}
        gamma:
          anyOf:
            - {type: number, exclusiveMinimum: 0}
            - {type: array, minItems: 1, items: {type: number, exclusiveMinimum: 0}}
            - {const: auto}
        standardize: {type: boolean}
        focus: {$ref: "#/$defs/texts"}
        se: {enum: [auto, nid, bootstrap]}
        predict: {$ref: "#/$defs/text"}
        predict_sheet: {$ref: "#/$defs/text"}
        coverage: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
        within: {$ref: "#/$defs/text"}
        side: {enum: [both, lower, upper]}
        save_model: {type: boolean}
        sheet: {$ref: "#/$defs/text"}
        encoding: {$ref: "#/$defs/text"}
        delimiter: {$ref: "#/$defs/text"}
        decimal: {enum: [point, comma, ".", ","]}
        header_row: {type: integer, minimum: 1}
        header: {type: boolean}
        skip_rows: {$ref: "#/$defs/rows"}
        keep_rows: {$ref: "#/$defs/rows"}
        missing: {$ref: "#/$defs/texts"}
