"""Signatures, from any source."""
