"""A module a study, a function a table. Each summarises stored results and computes no fit."""
