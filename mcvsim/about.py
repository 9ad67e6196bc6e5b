"""The shipped configs, and the line of help that each method has under `_about_`. Light enough for `--help`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mcvsim.choices import INTERVALS

PACKAGE = Path(__file__).resolve().parent
# The wheel carries the configs inside the package; a checkout has them beside it.
CONFIGS = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
ABOUT = "_about_"
TARGET = "_target_"
STATISTIC = "statistic"


@dataclass(frozen=True)
class About:
    help: str
    trust: int | None = None  # only methods with a rank are offered for data; the lowest gives the answer


@cache
def _configs(group: str) -> dict[str, dict[str, Any]]:
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return {path.stem: yaml.load(path.read_bytes(), loader) for path in sorted((CONFIGS / group).glob("*.yaml"))}


@cache
def methods() -> dict[str, About]:
    return {name: About(**config.get(ABOUT, {"help": ""})) for name, config in _configs("method").items()}


def shipped_settings(kind: str, name: str) -> dict[str, Any]:
    """Return the settings that a shipped name stands for; nothing for another name."""
    config = _configs(kind).get(name, {})
    inherited = shipped_settings(kind, config["like"]) if "like" in config else {}
    return inherited | {key: value for key, value in config.items() if key not in ("like", ABOUT)}


def code_key(spec: Mapping[str, Any]) -> str:
    """Return the key that names a config's code. Beside `_target_`, `statistic` is a setting like any other."""
    return STATISTIC if STATISTIC in spec and TARGET not in spec else TARGET


def code_of(spec: Mapping[str, Any]) -> Any:
    return spec.get(code_key(spec))


def data_methods() -> list[str]:
    """Return the methods that `mcvsim test` offers, the most trusted first."""
    ranks = {name: about.trust for name, about in methods().items() if about.trust is not None}
    return sorted(ranks, key=ranks.__getitem__)


def data_intervals() -> list[str]:
    """Return the intervals that `mcvsim test` offers: its own three, and each estimator with a line of help."""
    return [*INTERVALS, *(name for name, config in _configs("estimator").items() if ABOUT in config)]


def by_trust(names: Iterable[str]) -> list[str]:
    """Return the methods with the most trusted first. Those of the user come last, in the order given."""
    ranks = {name: rank for rank, name in enumerate(data_methods())}
    return sorted(names, key=lambda name: ranks.get(name, len(ranks)))


def shipped(group: str) -> list[str]:
    """Return the names of the shipped configs in a folder such as "study"."""
    return sorted(path.stem for path in (CONFIGS / group).glob("*.yaml"))


def method_list(names: list[str], indent: int = 2) -> str:
    return "\n".join(f"{'':{indent}}{name:<{max(map(len, names))}}  {methods()[name].help}" for name in names)


def config_keys(config_name: str) -> list[str]:
    """Return the keys that can be overridden, with dots."""

    def dotted(content: dict[str, Any]) -> list[str]:
        inner = {key: dotted(value) if isinstance(value, dict) else [] for key, value in content.items()}
        return [name for key, below in inner.items() for name in [f"{key}.{rest}" for rest in below] or [key]]

    contents = [_configs("")[name] for name in (config_name, "common")]
    keys = [key for content in contents for key in dotted(content) if not key.startswith(("defaults", "hydra."))]
    return list(dict.fromkeys(["backend", *(["study"] if config_name != "reproduce" else []), *keys]))


def stated_level(confidence: Any, settings: Mapping[str, Any], alpha: float) -> float | None:
    """Return the confidence level of an estimator's intervals; None if that is unknown.

    It is the `confidence` that the code was given. A setting `alpha` may mean something else, unless it is the run's.
    """
    if confidence is not None:
        return confidence if isinstance(confidence, float) and 0 < confidence < 1 else None
    is_the_runs = isinstance(settings.get("alpha"), float) and math.isclose(settings["alpha"], alpha)
    return round(1 - alpha, 12) if is_the_runs else None


def unknown_level(name: str, has_unset_alpha: bool) -> str:
    """Return how to make the level of a user's interval known."""
    if has_unset_alpha:
        return (
            f"{name} has an argument `alpha` that its config does not set. If that is the error rate of the interval, "
            "write `alpha: ${alpha}` there."
        )
    return f"Give {name} an argument `confidence`, or state its level in its config, as `confidence: 0.95`."
