"""`solve` answers how large the population must be, and how long the run then takes.

This file only collects the keywords into a `Setting`. The command line has built its setting already, and passes it as
`base`. `answered` hands the setting to a `Solution` (`api/solution.py`), which does the work, and wraps its answer in
the `Result` that prints it.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from boundcalc.api.question.question import changed
from boundcalc.api.results.result import Result, answered, with_symbols
from boundcalc.files import problems
from boundcalc.model.errors import InputError
from boundcalc.model.setting import Setting


def solve(base: Any = None, /, **options: Any) -> Result:
    """The least population size and the bound on the expected runtime.

    The keywords are the command line's options, with `lam` for λ and `first_level` for `--first-level`. Any other
    keyword gives a symbol its value, as does the mapping `set`. Values are text, numbers, lists or SymPy expressions.
    `base` is an earlier result or a problem file's path, over which the keywords win.

    >>> r = solve(z="(n-j)/(e*n)", first_level=0, m="n+1", delta="1/3", gamma0="1/2", n=100)
    >>> r.lambda_min, r.upper.order
    (1244, lamda*n)
    """
    return with_symbols(answered(setting_of(base, options)), base, options)


def setting_of(base: Any, options: Mapping[str, Any]) -> Setting:
    """Build the setting of a call. Its keywords override `base`: a result, a problem file's path or a setting."""
    if isinstance(base, (str, os.PathLike)):
        base = problems.load(base)[0]
    elif base is not None and not isinstance(base, (Result, Setting)):
        raise InputError("the first argument must be a result or a problem file's path", "Give options as keywords.")
    return changed(base._setting if isinstance(base, Result) else base or Setting(), options)
