"""Names that users choose from. Kept free of imports, so that `--help` can list them at once."""

PARAMETERS = ("C", "B")
VARIANTS = ("vn", "vv", "rr", "az")
ALTERNATIVES = ("two-sided", "less", "greater")
INTERVALS = ("jackknife", "asymptotic", "normal")
INTERVAL_VERSIONS = {"normal": 2, "jackknife": 2}  # of those that were corrected
SPREADS = ("within", "total")
FAMILIES = ("tukey", "dunnett", "mean")
BOLD_RULES = ("binomial", "bradley", "bradley_stringent")
DEFAULT_DATA_METHODS = ("asy", "per", "per_rescaled", "per_jackknife")
ESTIMATE_FIELDS = ("estimate", "standard_error", "lower", "upper")
DEFAULT_RESAMPLES = 9999
# Each is followed by the option that asks it.
TWO_SPREADS = (
    "Subjects with several rows have two CVs. To ask how well a subject's own rows agree, as duplicates of an assay "
    "should, give ",
    "To ask how much all rows vary, differences between subjects included, as for cells from several mice, give ",
)
