"""The ways to bound a runtime. This file imports none of them, as `--help` shows their names."""

# What `--method` takes, in the order of an answer. Each of its modules has a METHOD.
METHODS = {
    "stated": ("stated",),
    "level-based": ("level_based", "slow_process"),
    "sharp-formula": ("sharp_formula",),
    "sharp": ("sharp.method",),
    "window": ("window.method",),
    "negative-drift": ("negative_drift.method",),
    "fitness-levels": ("fitness_levels",),
    "exact": ("exact.method",),
}
ALL, SHARP_FORMULA = "all", "sharp-formula"
