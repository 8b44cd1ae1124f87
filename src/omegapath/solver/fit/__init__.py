"""The certified optimum at one penalty."""
