"""A calculator for the level-based theorem of Corus, Dang, Eremeev and Lehre."""

__version__ = "0.1.0"
