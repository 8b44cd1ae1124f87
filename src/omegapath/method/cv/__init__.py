"""Exact cross validation."""
