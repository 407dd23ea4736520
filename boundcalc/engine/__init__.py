"""The engine applies any theorem that sums over the levels. It knows no theorem, algorithm or problem by name.

`pipeline.derive` is the whole of its work in one function. Other folders import only the names below.
"""

from boundcalc.engine.application import Application
from boundcalc.engine.derivation import Derivation
from boundcalc.engine.evaluation import Numbers
from boundcalc.engine.from_below import lower_bound
from boundcalc.engine.known_forms import KnownForms
from boundcalc.engine.pipeline import derive, evaluate

__all__ = ["Application", "Derivation", "KnownForms", "Numbers", "derive", "evaluate", "lower_bound"]
