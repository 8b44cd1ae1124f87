"""A fit with smooths: its densities, degrees of freedom, covariance and tests."""
