"""Levels for all n, derived and proven from the definition of a fitness function. Start at `levels.py`."""
