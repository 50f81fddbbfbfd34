"""The benchmarks that a VAR has to beat."""
