"""Draws and actuals in; tables, figures and the report out."""
