"""How the rows of a data set depend on each other."""

from dataclasses import dataclass, replace

PAIRED, REPLICATED = "paired", "replicated"  # the two kinds of dependence
ANY_DEPENDENCE = frozenset({PAIRED, REPLICATED})


@dataclass(frozen=True)
class Layout:
    """The default is a layout in which all rows are independent.

    Paired: each run of `conditions` consecutive groups holds the same subjects in the same order.
    Replicated: a subject has several consecutive rows in a group, which `rows_of_subjects` counts for each group.
    `spread` then says which CV is meant: that "within" subjects, or the "total" one.
    """

    conditions: int = 1
    spread: str | None = None
    rows_of_subjects: tuple[tuple[int, ...], ...] = ()

    @property
    def is_paired(self) -> bool:
        return self.conditions > 1

    @property
    def has_subjects(self) -> bool:
        return self.is_paired or self.spread is not None

    @property
    def dependence(self) -> set[str]:
        present = {PAIRED: self.is_paired, REPLICATED: self.spread is not None}
        return {kind for kind, is_present in present.items() if is_present}

    def unpaired(self) -> "Layout":
        return replace(self, conditions=1)


INDEPENDENT = Layout()
