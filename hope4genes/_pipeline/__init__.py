"""The steps from a matrix to its calls: find markers, preprocess, fit or align, and apply."""
