"""Sums, minima and orders of growth, in symbols. Knows no theorem."""
