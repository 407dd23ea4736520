"""(μ+λ) selection: the best μ of the parents and their offspring stay, and each parent is one of those, uniformly.

It is elitist, so the process is no case of the paper's Algorithm 1, and has no curve that a corollary could use.
"""

from boundcalc.components.selections.comma import Truncation
from boundcalc.components.selections.rule import NO_PRESSURE, SelectionRule

RULE = SelectionRule(
    name="(μ+λ) selection",
    letter="",
    curve="gamma",  # among those that stay
    pressures=NO_PRESSURE,
    truncates=True,
    is_elitist=True,
    sampler=Truncation,
    definition=r"Each population after the first holds $\lambda$ independent mutants of one parent. That is a fittest"
    " point of the first population, until a fittest mutant of a population is at least as fit, and replaces it.",
)
