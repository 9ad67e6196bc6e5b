"""What is asked of an analysis, checked before any data are touched."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import ArrayLike

from mcvsim import about
from mcvsim.analysis.offered_methods import Offered
from mcvsim.choices import (
    ALTERNATIVES,
    DEFAULT_DATA_METHODS,
    DEFAULT_RESAMPLES,
    DEFAULT_SUMMARY_METHODS,
    DEFAULT_VARIANTS,
    FIRST_CHOICE,
    INTERVALS,
    LOG_C,
    MAX_RESAMPLES,
    PARAMETERS,
    VARIANTS,
    with_log_c,
)
from mcvsim.data.findings import Finding, Refusal, give
from mcvsim.data.selection import listed
from mcvsim.dialects import Dialect, as_flag
from mcvsim.errors import InputError, check_between, check_choice, check_integer
from mcvsim.inference.resampling.resampler import Seed
from mcvsim.inference.traits import Traits
from mcvsim.methods.protocol import Design


@dataclass(frozen=True)
class Request:
    """The options of `analyze`, as its docstring explains them. None leaves a choice to the layout.

    `defaults` are the methods that are computed if none is named. Text shows only the most trusted of them.
    """

    methods: Sequence[str] | None = None
    variants: Sequence[str] = DEFAULT_VARIANTS
    parameters: Sequence[str] = PARAMETERS
    contrasts: Mapping[str, ArrayLike] | None = None
    alternative: str = "two-sided"
    posthoc: str | ArrayLike | None = None
    control: Hashable | None = None
    confidence: float = 0.95
    model: str = "normal"
    resamples: int | None = None
    rng: Seed = None
    interval: str = "jackknife"
    posthoc_factor: Hashable | None = None
    details: bool = False
    limit: float | None = None
    dialect: Dialect = as_flag
    only_text: bool = False
    defaults: Sequence[str] = DEFAULT_DATA_METHODS
    stand_in: str | None = None  # gives the answer instead of the most trusted method, where that could find nothing
    raised_resamples: int = 0  # to which a test goes on from the default, if its p-value is small
    offered: Offered = field(default_factory=Offered)

    def settled(self, is_summary: bool, only_first_choice: bool) -> "Request":
        """Return the request with the defaults for data of this kind."""
        if not is_summary:
            return replace(self, defaults=[FIRST_CHOICE]) if only_first_choice else self
        methods = self.methods and about.by_trust(self.methods)
        parameters = ["C"] if "C" in self.parameters else self.parameters
        interval = "normal" if self.interval in INTERVALS else self.interval
        defaults = DEFAULT_SUMMARY_METHODS
        return replace(
            self, methods=methods, defaults=defaults, variants=["vn"], parameters=parameters, interval=interval
        )

    @property
    def lead(self) -> str:
        """Return the method that gives the answer."""
        return self.stand_in or about.by_trust(self.methods or self.defaults)[0]

    def traits(self, method: str) -> Traits:
        return self.offered.traits(method)

    @property
    def shown(self) -> Sequence[str]:
        return self.methods or (self.defaults if self.details else [self.lead])

    @property
    def computed(self) -> Sequence[str]:
        return self.shown if self.only_text else self.methods or self.defaults

    def concerns_the_answer(self, finding: Finding) -> bool:
        if finding.kind == "sign of B":
            return self.parameters[0] == "B"
        return not finding.methods or bool(finding.methods & {self.lead, self.traits(self.lead).posthoc})

    def is_borne_on_by(self, finding: Finding) -> bool:
        """Say whether a finding concerns anything that is shown."""
        return self.details or self.concerns_the_answer(finding) or bool(finding.methods & set(self.shown))

    @property
    def tested_parameters(self) -> list[str]:
        return with_log_c(list(self.parameters))

    @property
    def n_resamples(self) -> int:
        return self.resamples or DEFAULT_RESAMPLES

    @property
    def most_resamples(self) -> int:
        return max(self.n_resamples, self.raised_resamples)

    @property
    def alpha(self) -> float:
        """Return the level at which the answer is given."""
        return round(1 - self.confidence, 12)

    def group_interval(self, noun: str = "interval") -> str:
        """Name the groups' intervals with their level, as in "95% interval". A user's own may have another, or none."""
        method = self.offered.interval(self.interval, self.variants[0])
        level = method.level(Design((), 0, (), self.n_resamples, confidence=self.confidence))
        return f"{100 * level:g}% {noun}" if level else f"{noun} of unknown level"

    def __post_init__(self) -> None:
        if self.methods is not None:
            names = _distinct(
                "methods", [self.offered.name_of(name) for name in listed(self.methods)], about.data_methods()
            )
            object.__setattr__(self, "methods", names)
            self._follow_own_method(names)
        for key, given, choices in (("variants", self.variants, VARIANTS), ("parameters", self.parameters, PARAMETERS)):
            chosen = [check_choice(key[:-1], name, choices) for name in listed(given)]
            object.__setattr__(self, key, _distinct(key, chosen, choices))
        check_choice("alternative", self.alternative, ALTERNATIVES)
        self.offered.interval(self.interval, self.variants[0])
        check_between("confidence", self.confidence, 0, 1)
        if self.resamples is not None:
            count = check_integer("The number of resamples", self.resamples, 1, MAX_RESAMPLES)
            object.__setattr__(self, "resamples", None if count == DEFAULT_RESAMPLES else count)
        if self.posthoc is None and self.posthoc_factor is not None:
            object.__setattr__(self, "posthoc", "tukey")
        if self.posthoc is None and self.control is not None:
            raise InputError("A control group is used only by the dunnett comparisons.")
        if self.posthoc is not None and self.alternative != "two-sided":
            raise InputError("Post hoc comparisons are two-sided. Run the one-sided test on its own.")

    def _follow_own_method(self, names: list[str]) -> None:
        """Take the variant, parameter and alternative from the user's method, where the user has left them open."""
        traits = next((self.traits(name) for name in names if self.offered.is_own(name)), Traits())
        if tuple(listed(self.variants)) == DEFAULT_VARIANTS:
            object.__setattr__(self, "variants", [traits.variant])
        if tuple(listed(self.parameters)) == PARAMETERS:
            object.__setattr__(
                self, "parameters", [*(name for name in traits.parameters if name != LOG_C), *PARAMETERS]
            )
        if self.alternative == "two-sided":
            object.__setattr__(self, "alternative", traits.alternative)


def _distinct(key: str, chosen: list[str], choices: Sequence[str]) -> list[str]:
    if not chosen:
        raise InputError(f"{key} is empty. Choose from: {', '.join(choices)}.")
    return list(dict.fromkeys(chosen))


def as_limit(given: Any) -> float:
    """Return a limit as a fraction. A bare 5 is refused, since nearly every CV would be shown to be below 500%."""
    text = str(given).strip().replace(",", ".")
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f"The limit must be a CV such as 0.05 or 5%, not {given!r}.") from None
    check_between("The limit", value, 0, 1e9)
    if value >= 1 and not text.endswith("%"):
        raise Refusal(
            f"The limit {text} would be a CV of {100 * value:g}%. For per cent give ", give(limit=f"{text}%"), "."
        )
    return value / 100 if text.endswith("%") else value
