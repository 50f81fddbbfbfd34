"""The VAR's priors, one to a file."""
