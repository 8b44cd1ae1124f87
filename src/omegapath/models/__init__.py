"""Named columns in, a named model out: `omegapath.regression`, and the model of the command."""
