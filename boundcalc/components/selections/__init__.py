"""The selection mechanisms, by the names that users give."""

from boundcalc.components.selections import boltzmann, comma, plus, proportionate, ranking, tournament

SELECTIONS = {
    "tournament": tournament.RULE,
    "comma": comma.RULE,
    "plus": plus.RULE,
    "linear-ranking": ranking.LINEAR,
    "exponential-ranking": ranking.EXPONENTIAL,
    "power-law": ranking.POWER_LAW,
    "boltzmann": boltzmann.RULE,
    "proportionate": proportionate.RULE,
}
DEFAULT_SELECTION = "tournament"
DEFAULT_WITH_MU = "comma"  # for a question that gives μ, and no pressure
