"""The steps between reading the input and running a method."""
