"""What a field's module declares: its measurements, and the outcome of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pictures import Panel
from sources import Source
from trial import CPU_LIMIT, Trial


@dataclass(frozen=True)
class Score:
    """One figure of both methods. It is None for a method that gave no result."""

    name: str
    # Higher, lower, or the value that a perfect result has.
    better: Literal["higher", "lower"] | float
    ours: float | None
    standard: float | None
    # A format specification, such as ".1f" or ".0%".
    digits: str = ".3f"

    @classmethod
    def of(
        cls,
        name: str,
        better: Literal["higher", "lower"] | float,
        formula: Callable[[Any], float],
        ours: Any,
        standard: Any,
        digits: str = ".3f",
    ) -> "Score":
        """Apply one formula to the results of both methods."""
        first, second = (None if x is None else float(formula(x)) for x in (ours, standard))
        return cls(name, better, first, second, digits)


@dataclass(frozen=True)
class Outcome:
    """The scores and the pictures of one measurement."""

    # The standard method, with its setting.
    standard: str
    # Empty where no honest score exists. The note then says why.
    scores: Sequence[Score]
    # The lines of the row's picture.
    panels: Sequence[Sequence[Panel]]
    # Any crop, what was held out, and the figures of the data or of a published result.
    note: str = ""


@dataclass(frozen=True)
class Measurement:
    """Real data, and the function that runs a template and the standard method on them."""

    name: str
    field: str
    # The name that `recon init` takes, or a label for the pipeline below.
    template: str
    instrument: str
    # No constant of recon or of a template is ever chosen on a "report" row.
    role: Literal["tune", "report"]
    source: Source
    compare: Callable[[Trial], Outcome]
    # The text of a pipeline, for a field that has no template.
    pipeline: str | None = None
    # The CPU seconds after which one run of recon is ended.
    cpu_limit: int = CPU_LIMIT
    # A truth that another repository holds. Its files follow those of the source.
    reference: Source | None = None

    @property
    def sources(self) -> list[Source]:
        return [self.source, self.reference] if self.reference else [self.source]
