"""Shows complex arrays as NumPy's, where the protocol has a last axis of real and imaginary parts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._api import Shape
from ._pb import recon_plugin_v1_pb2 as pb


def is_complex(space: pb.Space) -> bool:
    return len(space.axes) > 1 and space.axes[-1].kind == pb.AXIS_KIND_COMPLEX


def shape_of(space: pb.Space) -> Shape:
    """Returns the shape without any axis of parts."""
    return tuple(space.shape[:-1] if is_complex(space) else space.shape)


def from_pairs(pairs: NDArray[Any]) -> NDArray[Any]:
    """Returns the flat complex array."""
    return np.ascontiguousarray(pairs).reshape(-1).view(np.result_type(pairs.dtype, np.complex64))


def to_pairs(values: Any, dtype: np.dtype[Any]) -> NDArray[Any]:
    array = np.ascontiguousarray(values, np.result_type(dtype, np.complex64))
    return array.reshape(-1).view(dtype).reshape(*array.shape, 2)


def on_parts(apply: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Applies a real operator to the real and the imaginary part in turn."""
    return lambda z: np.asarray(apply(z.real.copy())) + 1j * np.asarray(apply(z.imag.copy()))
