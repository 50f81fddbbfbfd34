"""Forecasts made elsewhere: as rivals, as readings for a VAR, and in pools."""
