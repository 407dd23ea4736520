"""The selection mechanisms, by the names that users give."""

from boundcalc.components.selections import comma, exponential_ranking, linear_ranking, tournament

SELECTIONS = {
    "tournament": tournament.RULE,
    "comma": comma.RULE,
    "linear-ranking": linear_ranking.RULE,
    "exponential-ranking": exponential_ranking.RULE,
}
