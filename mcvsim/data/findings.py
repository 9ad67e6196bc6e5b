"""What was noticed in the data, with its remedy as options. Each way to use mcvsim words the options in its own way."""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from mcvsim.dialects import SPOKEN, Dialect, as_argument, as_flag
from mcvsim.errors import InputError


@dataclass(frozen=True)
class Options:
    """To be given beside those in use, and `instead_of` some of them.

    If they are another way to read the same data, `reading` says which, as "without row 12".
    """

    values: Mapping[str, Any] = field(hash=False)
    instead_of: tuple[str, ...] = ()
    reading: str = ""
    otherwise: "Options | None" = None  # to be given if these lead to no answer

    def worded(self, dialect: Dialect) -> str:
        given = (", " if dialect is as_argument else " ").join(dialect(*pair) for pair in self.values.items())
        replaced = " and ".join(dialect(name, ...) for name in self.instead_of)
        return f"{given} in place of your {replaced}" if replaced else given


def give(**values: Any) -> Options:
    return Options(values)


def option(name: str) -> Options:
    """Return an option without a value, where only the user can know that."""
    return Options({name: ...})


Part: TypeAlias = str | Options


@dataclass(frozen=True)
class Finding:
    """A note says what was done, and a warning what may be wrong. `methods` are those that it concerns, if not all.

    The `statement` is for any reader of the results, and the `advice` only for whoever runs the analysis.
    """

    kind: str
    statement: str
    advice: tuple[Part, ...] = ()
    level: Literal["note", "warning"] = "warning"
    rows: tuple[Any, ...] = ()
    columns: tuple[str, ...] = ()
    methods: frozenset[str] = field(default=frozenset(), compare=False)
    responses: tuple[str, ...] = ()  # if each is tested by itself, and it concerns only some

    @property
    def parts(self) -> tuple[Part, ...]:
        space = " " if self.statement and self.advice else ""
        return self.statement + space, *self.advice

    @property
    def remedies(self) -> list[Options]:
        """Return the remedies that can be applied as they stand."""
        return [part for part in self.advice if isinstance(part, Options) and ... not in part.values.values()]

    def keeping(self, works: Callable[[Options], bool]) -> "Finding":
        """Return it with only the sentences of advice whose remedies work."""
        sentences: list[list[Part | None]] = [[]]
        for part in self.advice:
            if isinstance(part, str):
                first, *others = re.split(r"(?<=\.)(?= )", part)
                sentences[-1].append(first)
                sentences += [[text] for text in others] + [[]] * part.endswith(".")
            else:
                is_open = ... in part.values.values()
                sentences[-1].append(
                    next((one for one in (part, part.otherwise) if one and (is_open or works(one))), None)
                )
        advice = [part for sentence in sentences if None not in sentence for part in sentence if part]
        return replace(self, advice=tuple(advice))

    def worded(self, dialect: Dialect | None = as_flag) -> str:
        """Return the text. Without a dialect, as in a manuscript, it has no advice."""
        if dialect is None:
            return self.statement
        return "".join(part if isinstance(part, str) else part.worded(dialect) for part in self.parts)


def warning(kind: str, statement: str, *advice: Part, rows: Iterable[Any] = (), columns: Iterable[str] = ()) -> Finding:
    return Finding(kind, statement, advice, "warning", tuple(rows), tuple(columns))


def note(kind: str, statement: str, *advice: Part, rows: Iterable[Any] = (), columns: Iterable[str] = ()) -> Finding:
    return Finding(kind, statement, advice, "note", tuple(rows), tuple(columns))


def texts(findings: Iterable[Finding], level: str, dialect: Dialect | None) -> list[str]:
    return list(dict.fromkeys(finding.worded(dialect) for finding in findings if finding.level == level))


class Refusal(InputError):
    """An error that names options. It is worded with flags unless `speaking` says otherwise."""

    def __init__(self, *parts: Part) -> None:
        self.finding = Finding("refusal", "", parts)
        super().__init__(self.finding.worded())


def parts_of(error: InputError) -> tuple[Part, ...]:
    return error.finding.advice if isinstance(error, Refusal) else (str(error),)


@contextlib.contextmanager
def speaking(dialect: Dialect) -> Iterator[Dialect]:
    """Word the refusals within in this dialect. The outermost caller is nearest to the user, so its dialect holds."""
    token = SPOKEN.set(dialect := SPOKEN.get() or dialect)
    try:
        yield dialect
    except Refusal as refusal:
        refusal.args = (refusal.finding.worded(dialect),)
        raise
    finally:
        SPOKEN.reset(token)


@contextlib.contextmanager
def explained_by(findings: Sequence[Finding]) -> Iterator[None]:
    """Add the warnings to an error, since a misspelt level or dropped rows often explain it."""
    try:
        yield
    except InputError as error:
        context = [part for finding in findings if finding.level == "warning" for part in (" ", *finding.parts)]
        raise Refusal(*parts_of(error), *context) from None
