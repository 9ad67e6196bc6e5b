"""What the shipped methods say of themselves, under `_about_` in their configs. Light enough for `--help`."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# The wheel carries the configs inside the package; a checkout has them beside it.
CONFIGS = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
ABOUT = "_about_"


@dataclass(frozen=True)
class About:
    help: str
    trust: int | None = None  # only methods with a rank are offered for data; the lowest gives the answer
    caveat: str = ""  # when not to believe it, as the end of a sentence that starts with its name
    posthoc: str = ""  # the method whose estimates and resamples give its post hoc comparisons
    fallback: str = ""  # the method that stands in where it is undefined


@cache
def methods() -> dict[str, About]:
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    configs = {path.stem: yaml.load(path.read_bytes(), loader) for path in sorted((CONFIGS / "method").glob("*.yaml"))}
    return {name: About(**config.get(ABOUT, {"help": ""})) for name, config in configs.items()}


def data_methods() -> list[str]:
    """Those that `mcvsim test` offers, the most trusted first."""
    ranks = {name: about.trust for name, about in methods().items() if about.trust is not None}
    return sorted(ranks, key=ranks.__getitem__)


def shipped(group: str) -> list[str]:
    """The names of the shipped configs in a folder such as "study"."""
    return sorted(path.stem for path in (CONFIGS / group).glob("*.yaml"))


def method_list(names: list[str], indent: int = 2) -> str:
    return "\n".join(f"{'':{indent}}{name:<{max(map(len, names))}}  {methods()[name].help}" for name in names)
