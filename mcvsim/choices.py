"""The names that users choose from, and the limits of sizes. Free of imports, so that `--help` is quick."""

PARAMETERS = ("C", "B")
LOG_C = "logC"  # a user's test may be of ln C, which is shown wherever C is
TESTED_PARAMETERS = (*PARAMETERS, LOG_C)
VARIANTS = ("vn", "vv", "rr", "az")
ALTERNATIVES = ("two-sided", "less", "greater")
INTERVALS = ("jackknife", "asymptotic", "normal")
INTERVAL_VERSIONS = {"normal": 2, "jackknife": 3}  # of those that were corrected
GROUP, RATIO, DIFFERENCE, COMMON = ESTIMANDS = ("group", "ratio", "difference", "common")
OWN = "own"  # the estimand that a user's function `truth` of all groups defines
SPREADS = ("within", "total")
FAMILIES = ("tukey", "dunnett", "mean")
BOLD_RULES = ("binomial", "bradley", "bradley_stringent")
DEFAULT_VARIANTS = ("vn",)
# The methods that `mcvsim test` chooses or advises by itself.
FIRST_CHOICE = "per_jackknife"
FOR_OUTLIERS = "per_robust"
FOR_FEW_SUBJECTS = "normal_subjects"
DEFAULT_DATA_METHODS = ("asy", "per", "per_rescaled", FIRST_CHOICE)
DEFAULT_SUMMARY_METHODS = ("mslr", "feltz_miller")
ESTIMATE_FIELDS = ("estimate", "standard_error", "lower", "upper")
# By the kind of a method, which is a test or an estimator: what its targets are, and what is stored for each.
TARGET_COLUMNS = {"method": "hypothesis", "estimator": "group"}
STORED_FIELDS = {"method": ("pvalue",), "estimator": ESTIMATE_FIELDS}
# The truth of a test's target. A one-sided null hypothesis can also hold off its boundary.
NULL = "null"
INSIDE_NULL = "inside null"
ALTERNATIVE = "alternative"
DEFAULT_RESAMPLES = 9999
# Each is followed by the option that asks it.
TWO_SPREADS = (
    "Subjects with several rows have two CVs. To ask how well a subject's own rows agree, as duplicates of an assay "
    "should, give ",
    "To ask how much all rows vary, differences between subjects included, as for cells from several mice, give ",
)


# Beyond these, a request is far more likely a slip than real work.
MAX_VARIABLES = 200
MAX_GROUPS = 500
MAX_CONTRASTS = 5_000
MAX_RESAMPLES = 10_000_000
MAX_VALUES = 20_000_000  # rows × variables of one data set
MAX_SCENARIOS = 20_000
MAX_REPLICATIONS = 100_000_000
MAX_SEED = 2**64 - 1


def estimator_behind(interval: str, spread: str | None) -> str:
    """Return the name that an interval of `mcvsim test` has among the estimators of a study."""
    if interval in ("normal", "satterthwaite") and spread == "within":
        return "pooled"
    if interval == "normal":
        return "graybill_wang" if spread else "exact_normal"
    return "classical" if interval == "asymptotic" else interval


def with_log_c(parameters: list[str] | tuple[str, ...]) -> list[str]:
    """Return the parameters that are shown if these are asked for."""
    return list(dict.fromkeys([*parameters, *([LOG_C] if "C" in parameters else [])]))
