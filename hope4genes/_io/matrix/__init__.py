"""Expression matrices, from any source."""
