"""Keeps things: Parquet vintages and draws, and the catalog."""
