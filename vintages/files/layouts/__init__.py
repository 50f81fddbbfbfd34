"""The layouts that a table may have; `registry` lists them."""
