"""Text to SymPy and back, safely."""
