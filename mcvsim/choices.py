"""Names that users choose from. Kept free of imports, so that `--help` can list them at once."""

PARAMETERS = ("C", "B")
VARIANTS = ("vn", "vv", "rr", "az")
ALTERNATIVES = ("two-sided", "less", "greater")
INTERVALS = ("jackknife", "asymptotic", "normal")
INTERVAL_VERSIONS = {"normal": 2}  # of those that were corrected
FAMILIES = ("tukey", "dunnett", "mean")
BOLD_RULES = ("binomial", "bradley", "bradley_stringent")
DEFAULT_DATA_METHODS = ("asy", "per", "per_rescaled", "per_jackknife")
ESTIMATE_FIELDS = ("estimate", "standard_error", "lower", "upper")
DEFAULT_RESAMPLES = 9999
