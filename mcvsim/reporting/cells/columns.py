"""Names of the columns in the result files."""

SCENARIO_KEYS = ("distribution", "k", "d", "sizes", "mcv", "scale", "mean", "covariance", "variant", "levels")
PAIRING_KEYS = ("correlation", "within")  # only where a scenario is paired
SUBJECT_KEYS = ("spread", "rows", "icc")  # only where subjects have several rows; otherwise an axis may be called so
PATTERN_KEYS = ("pattern", "effect")  # only where a grid has them; otherwise an axis may be called so
BASE_MCV = "base_mcv"  # from which a pattern departs
RUN_KEYS = ("alpha", "resamples", "seed")  # settings that a sweep may vary
CELL_KEYS = (*SCENARIO_KEYS, "hypothesis", "method", "parameter", "kind")
DERIVED_AXES = ("ratio",)  # for figures: the MCV that departs most, over the one that it departs from
SUMMARY = [
    "table", *SCENARIO_KEYS[:5], "hypothesis", "method", "parameter", "kind", "percent", "bold", *SCENARIO_KEYS[5:],
    "replications", "rejections", "failures", "mcse",
]  # fmt: skip
MEASURES = [
    "table", "scenario", *CELL_KEYS, "supporting", "alpha", "percent", "mcse", "matching_size", "adjusted_power",
    "adjusted_mcse", "failures", "warnings", "degenerate", "milliseconds", "milliseconds_mcse",
]  # fmt: skip
PAIRED = [
    "table", "scenario", *SCENARIO_KEYS, "hypothesis", "parameter", "method", "other", "pairs", "difference", "mcse",
]  # fmt: skip
ESTIMATE_MEASURES = ("bias", "empirical_se", "model_se", "rmse", "coverage", "width")
ESTIMATES = [
    "table", *SCENARIO_KEYS, "estimator", "group", "parameter", "truth",
    *(column for measure in ESTIMATE_MEASURES for column in (measure, f"{measure}_mcse")),
    "failures", "replications", "confidence",
]  # fmt: skip
# New in format 4, so they come after all the others. Any further measures follow.
FURTHER_ESTIMATES = ["estimand", "construction", "truth_mcse"]
# What reports add to a cell for their own use.
INTERNAL = (
    "job", "settings", "seed", "data", "case", "design", "contender", "inside", "rule", "planned", "bound",
    "message", "calibration", "valid", "above", "below", "low", "high", "match", "reference", "colour", "key",
)  # fmt: skip
# With spaces, which no axis has in its name.
INCOMPLETE = "incomplete results"
ESTIMATED = "estimates given"
GIVES_INTERVALS = "gives intervals"
POSITION = "its position"  # by which a power of the same table names it as its `match`
OWN_TRUTH = "own truth"
# Of the long table, which has a row for each cell and measure.
MEASURE, VALUE, ERROR, COUNT = "the measure", "its value", "its error", "its count"
POPULATION = "its population"
BRACKETING = "share bracketing"
WILD_ESTIMATES = "wild estimates"
WILD_WIDTHS = "wild widths"
KURTOSIS_OF_ESTIMATES = "excess kurtosis of estimates"
KURTOSIS_OF_WIDTHS = "excess kurtosis of widths"
HAS_TIES = "has tied estimates"
BATCH_WIDTHS = "widths of batches"
STORED = ("replication", "pvalue", "error", "warning", "estimate", "standard_error", "lower", "upper")
RESERVED = {
    *SUMMARY,
    *MEASURES,
    *PAIRED,
    *ESTIMATES,
    *PAIRING_KEYS,
    *DERIVED_AXES,
    BASE_MCV,
    *INTERNAL,
    *STORED,
    *FURTHER_ESTIMATES,
}
