"""What a column does to the quantiles, and how surely. Each is a combination of coefficients."""
