"""The Bayesian VAR: priors, frequencies and shocks that combine on one compiled sampler."""
