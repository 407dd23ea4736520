"""Fitness functions of blocks. Each has a block's size and a block's value, a formula in the block's number of ones."""

from boundcalc.formula.build import Opaque


class Blocks(Opaque):
    """A function of the values of the blocks, into which the string is cut."""


class blocks(Blocks):
    """The sum of all blocks' values."""


class leading_blocks(Blocks):
    """The number of blocks of all ones at the string's start. The value of the next block breaks ties."""
