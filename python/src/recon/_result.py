"""The outcome of a call."""

import html
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Check:
    """The state of a solve, as a callback gets it."""

    x: Any = field(repr=False)
    """The result so far, or None where frames or channels are solved in turn."""
    iteration: int
    objective: float | None
    gap: float | None
    """How far the objective may be above its minimum, relatively, if that is known yet."""


@dataclass(frozen=True)
class Result:
    """A reconstruction, with how it was reached."""

    x: Any = field(repr=False)
    """The result, as a NumPy array, or as a DataArray if the data were one."""
    status: str
    converged: bool
    certified: bool
    """Whether a duality gap proves the tolerance."""
    solver: str
    iterations: int
    objective: float | None
    lambdas: dict[str, Any]
    """The weights that were chosen automatically, by keys such as "regularizer.0.lambda"."""
    estimates: dict[str, float | list[float | None]]
    """Other settings that were estimated from the data, likewise."""
    warnings: list[str]
    details: dict[str, Any] = field(repr=False)
    """Every field of "recon run --json"."""
    pipeline: str = field(repr=False)
    """The TOML that repeats the run on files."""
    arrays: dict[str, Any] = field(repr=False)
    """The arrays that are too large for that text, by the names of the files that it expects beside it."""
    report: str | None = field(repr=False)
    """The HTML report, if one was made."""
    residual: Any = field(default=None, repr=False)
    """The data less their prediction, with NaN where they are excluded; None for a result in tiles."""
    components: dict[str, Any] = field(default_factory=dict, repr=False)
    """Each component's share of x, by its name, unless output has "components" or "part"."""

    def _repr_html_(self) -> str | None:
        if self.report is None:
            return None
        return f'<iframe srcdoc="{html.escape(self.report)}" style="width: 100%; height: 80vh; border: 0"></iframe>'
