"""Applies a measurement's operators to a scene."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _guests, _tables
from ._messages import Wording
from ._process import server
from ._tables import StrPath, Table


def simulate(
    x: Any,
    operators: Any = (),
    *,
    noise: float = 0.0,
    poisson: bool = False,
    seed: int = 0,
    data: Table | None = None,
    input: Table | None = None,
    plugin: Table | None = None,
    plugin_dirs: Sequence[StrPath] = (),
) -> NDArray[Any]:
    """Return the data that a scene gives, with the arguments of solve.

    With poisson, each value plus the data term's background is the mean of a count. Gaussian noise of the standard
    deviation noise is added last.
    """
    guests = _guests.Guests()
    tables: Table = {
        "input": _arrays.with_colour(x, input, operators),
        "operator": guests.chain(operators),
        "data": data,
    }
    tables = _tables.checked(tables | {"plugin": guests.with_settings(plugin)})
    if guests.any_is_complex and not np.iscomplexobj(x):
        x = x + 0j
    with server(2 * _arrays.bytes_of(x)) as recon, guests.served(recon.folder / "socket") as own:
        assignments = [_tables.assignment(key, table) for key, table in recon.stored(tables).items()]
        scene, recorded = _arrays.save_data(x, "x", recon.folder), recon.folder / "y.npy"
        arguments = _tables.flags(
            {"input": scene, "output": recorded, "noise": noise, "poisson": poisson, "seed": seed}
        )
        arguments += [f"--set={assignment}" for assignment in assignments]
        arguments += [f"--plugin-dir={os.fspath(folder)}" for folder in (*own, *plugin_dirs)]
        wording = Wording(recon.folder, assignments)
        with wording.of_errors():
            wording.warn(recon.command("simulate", os.devnull, *arguments)["warned"])
        return np.asarray(np.load(recorded))
