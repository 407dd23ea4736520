"""The theorem, its corollaries and the sharp bound."""
