"""The harness, with a script in the place of recon."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rows
import run
from measurement import Measurement, Outcome, Score
from pictures import on_one_scale
from sources import Source
from trial import Trial

COPIES = """
import shutil, sys
shutil.copy(sys.argv[sys.argv.index("--input") + 1], "result.npy")
print('{"status": "converged", "warnings": ["a <b>|</b> c"]}')
"""
REFUSES = "import os, sys; print('bad', os.path.abspath('input.npy'), file=sys.stderr); sys.exit(2)"


def compare(trial: Trial) -> Outcome:
    y = np.full((4, 4), 2.0)
    ours = trial.recon(y)
    score = Score.of("Mean", "higher", np.mean, ours, y / 2, ".1f")
    return Outcome("Half", [score], [on_one_scale({"$Data^": y, "recon": ours})], "<script>")


FIRST = Measurement("first", "A & B", "copy", "<i>", "tune", Source("owner/name", ("y.txt",)), compare, pipeline="")
SECOND = replace(FIRST, name="second")


def bench(folder: Path, script: str, measurements: list[Measurement], *names: str) -> list[rows.Row]:
    binary = folder / "recon"
    binary.write_text(f"#!{sys.executable} -S\n{script}")
    binary.chmod(0o755)
    (folder / "name").mkdir(exist_ok=True)
    (folder / "name/y.txt").touch()
    assert run.main([str(binary), str(folder), str(folder / "out"), *names], measurements) == 0
    return rows.stored(folder / "out", [m.name for m in measurements])


@pytest.mark.parametrize("clone", ["name", "owner/name", "owner+name"])
def test_each_layout_of_clones_is_found(tmp_path: Path, clone: str) -> None:
    (tmp_path / clone).mkdir(parents=True)
    (tmp_path / clone / "y.txt").touch()
    assert FIRST.source.locate(tmp_path, None) == [tmp_path / clone / "y.txt"]


def test_absent_data_are_skipped_with_a_remedy(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    absent = [replace(FIRST, reference=Source("other/truth", ("x",))), replace(SECOND, source=Source(None, ("z",)))]
    assert bench(tmp_path, COPIES, absent) == []
    printed = capsys.readouterr().out
    assert "first: skipped; clone https://github.com/other/truth" in printed
    assert "second: skipped; give --data" in printed


def test_text_is_escaped(tmp_path: Path) -> None:
    bench(tmp_path, COPIES, [FIRST])
    page = (tmp_path / "out/index.html").read_text()
    assert all(text in page for text in ("&lt;script&gt;", "&lt;i&gt;", "A &amp; B", "a &lt;b&gt;|"))
    assert "<script>" not in page
    assert r"| a \<b>\|\</b> c |" in (tmp_path / "out/table.md").read_text()


def test_a_refusal_is_a_row_and_other_rows_stay(tmp_path: Path) -> None:
    bench(tmp_path, COPIES, [FIRST, SECOND])
    first, second = bench(tmp_path, REFUSES, [FIRST, SECOND], "second")
    assert (first.statuses, first.scores[0].ours) == (["converged"], 2)
    assert (second.statuses, second.warnings) == (["refused"], ["bad input.npy"])
    assert [second.cells()[heading] for heading in ("recon", "Standard", "Better")] == ["none", "1.0", "standard"]
    assert "| first |" in (tmp_path / "out/table.md").read_text()


def test_a_run_past_its_limit_is_a_row(tmp_path: Path) -> None:
    (row,) = bench(tmp_path, "while True: pass", [replace(FIRST, cpu_limit=1)])
    assert row.statuses == ["ended at 1 CPU s"]


def test_peak_memory_is_not_the_parents(tmp_path: Path) -> None:
    large = np.ones(200_000_000, np.uint8)
    (row,) = bench(tmp_path, COPIES, [FIRST])
    assert 1e6 < row.peak_bytes < large.nbytes / 2


@pytest.mark.parametrize("setting", ["regularizer.0.lambda=1", "solver.tolerance=1", "data.type=l1"])
def test_a_row_cannot_tune_its_template(tmp_path: Path, setting: str) -> None:
    with pytest.raises(ValueError, match="physical constant"):
        Trial(Path("recon"), "copy", tmp_path, []).recon(np.ones(2), setting)


def test_the_better_method_follows_the_direction() -> None:
    scores = [Score("", "higher", 2, 1), Score("", "lower", 2, 1), Score("", 1, 0.9, 1.2), Score("", 1, 2.0001, 2)]
    assert [rows.winner(score) for score in scores] == ["recon", "standard", "recon", "tie"]


def test_declared_names_differ() -> None:
    names = [measurement.name for measurement in run.declared()]
    assert len(set(names)) == len(names)


def test_a_copy_in_the_test_data_stands_in_for_a_clone(tmp_path):
    source = Source("owner/name", ("deep/a.npy",), ("b.npy",))
    (tmp_path / "name/deep").mkdir(parents=True)
    (tmp_path / "name/deep/a.npy").touch()
    assert source.locate(tmp_path, tmp_path) == [tmp_path / "name/deep/a.npy"]
    (tmp_path / "b.npy").touch()
    assert source.locate(tmp_path / "elsewhere", tmp_path) == [tmp_path / "b.npy"]
