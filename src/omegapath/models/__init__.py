"""The only code that fits, infers and predicts from named columns.

`regression.py` and `model.py` are its face in Python, and `interface.py` its face to the command.
"""
