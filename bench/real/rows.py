"""A measurement's row: how it is made and stored, and the text of its cells."""

import json
import math
import tempfile
from dataclasses import asdict, dataclass
from pathlib import Path

from measurement import Measurement, Score
from pictures import draw
from trial import Trial


@dataclass(frozen=True)
class Row:
    name: str
    field: str
    template: str
    instrument: str
    role: str
    repository: str | None
    standard: str
    scores: list[Score]
    note: str
    # Times are summed over the row's runs, and the memory is their largest.
    seconds: float
    standard_seconds: float
    peak_bytes: int
    statuses: list[str]
    warnings: list[str]

    @property
    def picture(self) -> str:
        return f"pictures/{self.name}.png"

    def cells(self) -> dict[str, str]:
        """Return the plain text under each heading of the table."""
        return {
            "Measurement": self.name,
            "Template": self.template,
            "Role": self.role,
            "Score": "; ".join(f"{s.name} ({direction(s)})" for s in self.scores) or "No honest score",
            "recon": "; ".join(_figure(s.ours, s.digits) for s in self.scores),
            "Standard": "; ".join(_figure(s.standard, s.digits) for s in self.scores),
            "Better": "; ".join(map(winner, self.scores)),
            "Standard method": self.standard,
            "CPU s, recon": _seconds(self.seconds),
            "CPU s, standard": _seconds(self.standard_seconds),
            "MB": f"{self.peak_bytes / 1e6:.0f}",
            "Status": ", ".join(self.statuses),
            "Warnings": " ".join(self.warnings),
        }


def direction(score: Score) -> str:
    if isinstance(score.better, str):
        return f"{score.better} is better"
    return f"{score.better:{score.digits}} is best"


def winner(score: Score) -> str:
    """Name the better method. Figures that print alike are a tie, and any figure beats none."""

    def loss(value: float | None) -> float:
        if value is None or math.isnan(value):
            return math.inf
        if isinstance(score.better, str):
            return -value if score.better == "higher" else value
        return abs(value - score.better)

    if _figure(score.ours, score.digits) == _figure(score.standard, score.digits):
        return "tie"
    return "recon" if loss(score.ours) < loss(score.standard) else "standard"


def _figure(value: float | None, digits: str) -> str:
    return "none" if value is None or math.isnan(value) else format(value, digits)


def _seconds(value: float) -> str:
    return f"{value:.2f}" if value < 1 else f"{value:.1f}"


def measure(measurement: Measurement, binary: Path, files: list[Path], out: Path) -> Row:
    """Run both methods, and store the row and its picture in `out`."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(binary, measurement.template, Path(folder), files, measurement.cpu_limit)
        trial.write_pipeline(measurement.pipeline)
        outcome = measurement.compare(trial)
    row = Row(
        name=measurement.name,
        field=measurement.field,
        template=measurement.template,
        instrument=measurement.instrument,
        role=measurement.role,
        repository=measurement.source.repository,
        standard=outcome.standard,
        scores=list(outcome.scores),
        note=outcome.note,
        seconds=sum(run.seconds for run in trial.runs),
        standard_seconds=trial.standard_seconds,
        peak_bytes=max((run.peak_bytes for run in trial.runs), default=0),
        statuses=list(dict.fromkeys(run.status for run in trial.runs)),
        warnings=list(dict.fromkeys(warning for run in trial.runs for warning in run.warnings)),
    )
    for kind in "pictures", "rows":
        (out / kind).mkdir(parents=True, exist_ok=True)
    draw(out / row.picture, outcome.panels)
    # A field's module may give NumPy's scalars, which JSON does not know.
    (out / "rows" / f"{row.name}.json").write_text(json.dumps(asdict(row), indent=1, default=float))
    return row


def stored(out: Path, names: list[str]) -> list[Row]:
    """Return the rows of these names that any run has left in `out`."""
    paths = [out / "rows" / f"{name}.json" for name in names]
    records = [json.loads(path.read_text()) for path in paths if path.exists()]
    return [Row(**{**record, "scores": [Score(**score) for score in record["scores"]]}) for record in records]
