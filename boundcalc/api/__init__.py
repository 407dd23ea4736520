"""The questions that users ask, and the results that they get."""
