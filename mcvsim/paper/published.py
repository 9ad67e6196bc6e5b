"""The paper's simulated rates. No number that mcvsim simulates depends on this module."""

import pandas as pd

from mcvsim.about import PACKAGE
from mcvsim.storage.manifest import PAPER_TABLE


def published() -> pd.DataFrame:
    return pd.read_csv(PACKAGE / PAPER_TABLE.shipped, keep_default_na=False)
