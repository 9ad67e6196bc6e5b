"""Names that users choose from. Kept free of imports, so that `--help` can list them at once."""

PARAMETERS = ("C", "B")
VARIANTS = ("vn", "vv", "rr", "az")
ALTERNATIVES = ("two-sided", "less", "greater")
FAMILIES = ("tukey", "dunnett", "mean")
BOLD_RULES = ("binomial", "bradley", "bradley_stringent")
DEFAULT_DATA_METHODS = ("asy", "per", "per_rescaled")
DATA_METHODS = (*DEFAULT_DATA_METHODS, "boot", "boot_rescaled", "ah_c", "ah_r", "ah_s", "ah_sp", "feltz_miller", "mslr")
