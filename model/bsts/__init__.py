"""Bayesian structural time series with a spike-and-slab U-MIDAS regression (Duan 2015)."""
