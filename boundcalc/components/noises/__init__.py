"""The kinds of noise, by the names that users give."""

from boundcalc.components.noises import bias, bitwise, gaussian, one_bit

NOISES = {"bias": bias.NOISE, "gaussian": gaussian.NOISE, "one-bit": one_bit.NOISE, "bitwise": bitwise.NOISE}
