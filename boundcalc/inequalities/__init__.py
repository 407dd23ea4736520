"""Algebra, a prover of inequalities, and the ranges of symbols that it works in. It knows no levels."""
