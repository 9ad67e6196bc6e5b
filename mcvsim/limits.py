"""Sizes beyond which a request is far more likely a slip than real work."""

MAX_VARIABLES = 200
MAX_GROUPS = 500
MAX_CONTRASTS = 5_000
MAX_RESAMPLES = 10_000_000
MAX_VALUES = 20_000_000  # rows × variables of one data set
MAX_SCENARIOS = 20_000
MAX_REPLICATIONS = 100_000_000
MAX_SEED = 2**64 - 1
