"""Names of the columns in the result files."""

SCENARIO_KEYS = ("distribution", "k", "d", "sizes", "mcv", "scale", "mean", "covariance", "variant", "levels")
CELL_KEYS = (*SCENARIO_KEYS, "hypothesis", "method", "parameter", "kind")
# What tells the cells of published.csv apart.
PAPER_KEYS = ["table", "distribution", "k", "d", "sizes", "mcv", "hypothesis", "method", "parameter"]
SUMMARY = [*PAPER_KEYS, "kind", "percent", "bold", *SCENARIO_KEYS[5:], "replications", "rejections", "failures", "mcse"]
MEASURES = [
    "table", "scenario", *CELL_KEYS, "supporting", "alpha", "percent", "mcse", "matching_size", "adjusted_power",
    "adjusted_mcse", "failures", "warnings", "degenerate", "milliseconds", "milliseconds_mcse",
]  # fmt: skip
PAIRED = [
    "table",
    "scenario",
    *SCENARIO_KEYS,
    "hypothesis",
    "parameter",
    "method",
    "other",
    "pairs",
    "difference",
    "mcse",
]
