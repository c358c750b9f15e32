"""Turns descriptions of axes into messages and back."""

from collections.abc import Sequence
from typing import get_args

from ._api import Axis, AxisKind
from ._pb import recon_plugin_v1_pb2 as pb

KINDS: tuple[AxisKind, ...] = get_args(AxisKind)
"""In the order of the protocol's numbers."""


def decode_axes(space: pb.Space) -> list[Axis]:
    """Returns one for each axis of the space, even if the host describes none."""
    return [_decode(axis) for axis in space.axes] or [Axis() for _ in space.shape]


def _decode(axis: pb.Axis) -> Axis:
    kind = KINDS[axis.kind] if axis.kind < len(KINDS) else "unknown"
    return Axis(axis.name, kind, origin=axis.origin, step=axis.step, unit=axis.unit, labels=tuple(axis.labels))


def encode_axes(axes: Sequence[Axis]) -> list[pb.Axis]:
    for axis in axes:
        if axis.kind not in KINDS:
            raise ValueError(f"an axis cannot have the kind {axis.kind!r}; the kinds are {', '.join(KINDS)}")
    return [
        pb.Axis(
            name=a.name, kind=f"AXIS_KIND_{a.kind.upper()}", origin=a.origin, step=a.step, unit=a.unit, labels=a.labels
        )
        for a in axes
    ]
