"""The speed benchmark, run by ``python -m omegapath.benchmark``. Its functions are internal."""
