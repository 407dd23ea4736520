"""The stated limits. Each is far above real use; past one, the input is refused at once."""

FORMULA_LENGTH = 10_000  # characters in one formula, or in one entry of a list
NESTING = 40  # brackets, powers and functions inside one another
DIGITS = 4_000  # decimal digits of an exact numerator or denominator
LIST_LENGTH = 1_000_000  # entries in a list of z_j
LEVELS = 10**30
