"""The upgrade probabilities z_j: their range, their minimum and their sums, in symbols and in numbers."""
