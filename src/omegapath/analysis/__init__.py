"""The paper's analysis on any table: what `omegapath analyze` runs. Internal."""
