"""How often intervals cover and tests reject, with real tables as populations."""
