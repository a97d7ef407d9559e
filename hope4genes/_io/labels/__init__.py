"""Labels and batches, from any source."""
