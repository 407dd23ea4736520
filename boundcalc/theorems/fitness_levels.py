"""The classical fitness-level method, for the (1+λ) EA.

Let a point of a higher level be fitter, outside the last level, and let mutation leave level j upward with probability
at least s_j. The parent is never replaced by a less fit point, so no level is lost. A generation leaves level j with
probability at least

    1 − (1 − s_j)^λ ≥ 1 − 1/(1 + λs_j) = λs_j/(1 + λs_j),

so that takes at most λ + 1/s_j evaluations on average. Hence E[T] ≤ Σ_j (λ + 1/s_j), for every λ and from every start.
"""

from sympy import S

from boundcalc.formula.level_sums import LevelSum, over_levels
from boundcalc.formula.symbols import LAM, Z

FITNESS_LEVELS = LevelSum(name="Fitness-level method", population=S.One, bound=over_levels(LAM + 1 / Z))
# For levels from a definition, which lists them by cases.
NOT_BY_INDEX = "Higher and lower go by the fitness, and not by the index, which only pairs each level with its term."
