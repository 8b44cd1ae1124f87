"""Formulas: their syntax, bases and factors, and the coding of columns as terms.

A formula is parsed into trees, and is never given to `eval`. The stages are:

1. `parsing` reads the text's `tokens`. Each variable becomes an `expression`, by `syntax` and
   `calls`, and `expansion` multiplies out the signs between the variables.
2. `factors` fixes each variable from the fitted rows, as `arithmetic`, as `categories` or as one of
   the `bases`. `blocks` multiplies them, and learns the `smooths`. `contrasts` says which
   categories need every level.
3. `coding` gives the terms of any table, `response` undoes the function on the left side, and
   `schema` stores both.
"""
