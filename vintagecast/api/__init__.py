"""The commands as Python functions, with pandas in and out."""
