"""Why a forecast changed between two days, and what each block of series adds to it."""
