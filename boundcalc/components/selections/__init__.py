"""The selection mechanisms, by the names that users give."""

from collections.abc import Container

from boundcalc.components.selections import (
    boltzmann,
    comma,
    exponential_ranking,
    linear_ranking,
    power_law,
    proportionate,
    tournament,
)

SELECTIONS = {
    "tournament": tournament.RULE,
    "comma": comma.RULE,
    "linear-ranking": linear_ranking.RULE,
    "exponential-ranking": exponential_ranking.RULE,
    "power-law": power_law.RULE,
    "boltzmann": boltzmann.RULE,
    "proportionate": proportionate.RULE,
}


def default_selection(options: Container[str]) -> str:
    """For a question that has these options, and names none."""
    return "comma" if "mu" in options and "pressure" not in options else "tournament"
