"""A module a study, a function a figure. Each draws stored tables and computes no fit."""
