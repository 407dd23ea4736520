"""Certified values, sums and searches. Knows no theorem."""
