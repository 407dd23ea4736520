"""Expected expressions, in the plain symbols that results have."""

from boundcalc.api.results.display import plain
from boundcalc.formula import reading


def read(text):
    return plain(reading.read(text))


def read_condition(text, label):
    return plain(reading.read_condition(text, label))
