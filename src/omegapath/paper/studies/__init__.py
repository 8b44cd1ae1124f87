"""A module a study, a function a workflow rule. Each returns tidy tables."""
