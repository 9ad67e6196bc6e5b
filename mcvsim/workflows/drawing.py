"""`draw_groups`: one data set of a study, from Python."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mcvsim.choices import MAX_REPLICATIONS
from mcvsim.configuration.compose import compose
from mcvsim.configuration.overrides import quoted
from mcvsim.configuration.parse import parse_settings, parse_studies
from mcvsim.errors import InputError, check_integer
from mcvsim.simulation.scenarios.scenario import Scenario
from mcvsim.text import listing
from mcvsim.workflows.jobs import Callables


def draw_groups(
    study: str | None = None,
    overrides: Sequence[str] = (),
    *,
    scenario: int | None = None,
    replication: int = 0,
    distributions: Callables | None = None,
    config_dir: str | os.PathLike[str] | None = None,
) -> list[np.ndarray]:
    """Draw the very data that a study gives its methods in one replication.

    Parameters
    ----------
    study, overrides, distributions, config_dir
        As for `run_study`.
    scenario : int, optional
        Its number from 1, as `mcvsim replay --list` shows it. It is needed if the study has several.
    replication : int
        Its number from 0, as in `load_pvalues` and `load_estimates`.

    Returns
    -------
    list of numpy.ndarray
        One array of shape (n, d) for each group.

    Examples
    --------
    >>> import mcvsim
    >>> groups = mcvsim.draw_groups(overrides=["grid.distribution=[weibull]", "grid.d=[1]", "grid.sizes=[[20,30]]"])
    >>> [x.shape for x in groups]
    [(20, 1), (30, 1)]
    """
    folders = [Path(config_dir).expanduser()] if config_dir else []
    given = [overrides] if isinstance(overrides, str) else list(overrides)
    config = compose("config", [*([f"study={quoted(study)}"] if study else []), *given], folders)
    config["methods"] = config.get("methods") or (
        [] if config.get("estimators") else ["asy"]
    )  # `run_study` may add more
    studies = parse_studies(config, folders, {"distribution": distributions or {}})
    chosen = _choose([candidate for part in studies for candidate in (*part.scenarios, *part.supporting)], scenario)
    chosen.check()
    number = check_integer("replication", replication, 0, MAX_REPLICATIONS - 1)
    samples = chosen.draw(parse_settings(config, studies[0].name).seed, np.array([number]))
    return [x[0] for x in samples.groups()]


def _choose(scenarios: list[Scenario], number: int | None) -> Scenario:
    if number is None and len(scenarios) > 1:
        choices = listing([f"{position} ({scenario})" for position, scenario in enumerate(scenarios, 1)])
        raise InputError(f"The study has several scenarios. Give `scenario` as one of {choices}.")
    return scenarios[check_integer("scenario", 1 if number is None else number, 1, len(scenarios)) - 1]
