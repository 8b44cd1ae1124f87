"""Threads, BLAS limits, memory and the compile cache."""
