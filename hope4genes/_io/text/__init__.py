"""Files as bytes, rows of cells and small tables."""
