"""Case influence."""
