"""Draw on a matplotlib Figure. `plot` and the report share these."""
