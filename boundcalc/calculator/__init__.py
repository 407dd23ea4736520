"""Sums, orders and relations that a user writes by themselves, with no theorem."""
