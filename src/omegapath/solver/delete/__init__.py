"""The fits without some cases, from the fit with them all."""
