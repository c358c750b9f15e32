"""The types that a plugin's author writes."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._pb import recon_plugin_v1_pb2 as pb

Shape: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class KindMark:
    """Gives the kind of a parameter whose Python type does not tell it."""

    kind: pb.Kind


Array: TypeAlias = NDArray[np.floating[Any]]
"""An array in the solve's precision. As a parameter: a number, an inline array or a file."""

Matrix: TypeAlias = Annotated[Any, KindMark(pb.KIND_MATRIX)]
"""A parameter like Array, but a sparse file arrives as a scipy.sparse.csr_array."""

Lists: TypeAlias = Annotated[list[list[int]] | Array, KindMark(pb.KIND_LISTS)]
"""A parameter like Array, but inline rows of integers arrive as lists, and may differ in length."""

Sources: TypeAlias = Annotated[list[Any], KindMark(pb.KIND_SOURCES)]
"""A parameter that arrives as a list, each entry a word of Param.choices or a Matrix."""


@dataclass(frozen=True)
class Param:
    """Help and limits, as in `sigma: Annotated[float, Param("the width", unit="m", above=0)]`."""

    help: str = ""
    _: KW_ONLY
    unit: str = ""
    min: float | None = None
    above: float | None = None
    max: float | None = None
    choices: Sequence[str] = ()
    per_channel: bool = False
    """For a list of numbers: it may have one for each channel, and a channel that is solved by itself gets its own."""
    along_data: bool = False
    """For an array: it has an entry for each datum or pixel, so its file is matched to the input's grid."""
    complex: bool = False
    """For an array: it may be complex, and then arrives so."""


class ParamError(ValueError):
    """Blames a parameter, or "shape", so that the user gets its line and no traceback."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(f"{name}: {message}")
        self.name = name
        self.message = message


AxisKind: TypeAlias = Literal["unknown", "space", "time", "channel", "color", "trace", "sample", "complex"]


@dataclass(frozen=True)
class Axis:
    """Describes an axis, whose entry i lies at origin + i·step. A step of 0 means that this is unknown."""

    name: str = ""
    kind: AxisKind = "unknown"
    """Of these, "time" counts frames, and "sample" the samples along a trace."""
    _: KW_ONLY
    origin: float = 0.0
    step: float = 0.0
    unit: str = ""
    labels: Sequence[str] = ()
    """A name for each entry, such as the dye of each channel."""


@dataclass
class Axes:
    """The axes of an operator's input and output, which its `axes` function changes in place."""

    input: list[Axis]
    output: list[Axis]
    in_shape: Shape
    out_shape: Shape


@dataclass(frozen=True, kw_only=True)
class Context:
    """What else is known of the problem. A function gets it in an argument of this type."""

    dtype: np.dtype[Any]
    """The solve's precision, float32 or float64."""
    color: bool
    """Whether the last axis holds a picture's channels."""
    sample_interval: float
    """Seconds between samples on the last axis; 0 if unknown."""
    simulation: bool
    """Whether to predict the recording itself, rather than what `measure` makes of it."""
    data: Callable[[], Array]
    """Returns the measured data, or raises ParamError if there are none. The first call restarts the function."""
    warn: Callable[[str], None] = warnings.warn
    """Adds a doubt to the run's warnings, if it is called before the function returns."""
    axes: Sequence[Axis] = ()
    """What is known of each axis of the shape that the function is given."""
    param_axes: Mapping[str, Sequence[Axis]] = field(default_factory=dict)
    """Likewise, by name, for each parameter that is an array whose file describes its axes."""
    followed: bool = False
    """Whether a later operator, which is no mask, acts on the output. `measure` should then not resample or weight."""


@dataclass(frozen=True)
class Output:
    """Declares a further result, which a pipeline asks for as a key of [output]."""

    name: str
    help: str = ""
    picture: bool = False


@dataclass(frozen=True)
class Solution:
    """What a solve leaves to make further results from. Weights of None are ones."""

    x: Array
    data: Array
    weights: Array | None
    predicted: Array | None = None
    """What x makes of the data. Only doubts gets it."""


@dataclass(frozen=True)
class Observation:
    """The data as a standard method gets them, in the operator's output shape."""

    data: NDArray[Any]
    """Less any background, and zero where excluded."""
    weights: Array | None
    """Zero where data are excluded. None is ones."""
    background: Array | None
    """None, unless the data are counts. It is then what was subtracted."""


@dataclass(frozen=True)
class Standard:
    """The usual method of the operator's field, whose image `[output] standard` writes and reports show."""

    name: str
    image: Callable[[Observation], ArrayLike]
    """Returns an array of the input's shape, or that flattened."""
    workspace: int = 0
    """The most entries of memory that it allocates."""


@dataclass(frozen=True)
class Table:
    """A further result with named columns."""

    rows: ArrayLike
    columns: Sequence[str]


@dataclass(frozen=True)
class Spectrum:
    """The gain of KᵀK at each frequency: of the grid's shape, or of length 1 along constant axes."""

    gains: ArrayLike
    fit: Literal["approximate", "upper_bound", "exact", "diagonal"]


Domain: TypeAlias = Literal["unknown", "picture", "sinogram", "kspace", "traces"]
"""What data are. A picture is the input itself, blurred, masked or resampled."""


@dataclass(frozen=True)
class Band:
    """KᵀK of an operator that acts alike on each line along the last axis, and on each by itself."""

    reach: int
    """How far from the diagonal it reaches."""
    row: Callable[[int], ArrayLike]
    """The 2·reach + 1 entries around the diagonal in a row, with zeros outside the matrix."""


@dataclass(frozen=True)
class Sample:
    """The operator for a box of the data, on which weights are searched."""

    operator: Any
    in_shape: Sequence[int]
    start: Sequence[int]
    """The box's first index in the data."""


@dataclass
class Recording:
    """Measured data on their way to the data term. A stage changes them in place, or replaces the arrays."""

    values: NDArray[Any]
    """NaN where data are missing."""
    weights: Array
    """Each entry's share in the data term. Zero excludes it."""
    saturated: NDArray[np.bool_]
    """True where a value says only that the truth is at least as large."""


@dataclass(frozen=True)
class Operator:
    """A linear operator with whatever else it can offer the solvers."""

    linear: Any
    """A SciPy LinearOperator, a PyLops operator, or a dense or sparse matrix, on flat arrays."""
    _: KW_ONLY
    out_shape: Sequence[int] | None = None
    """By default PyLops' dimsd, or else the input's shape if the operator is square, or else flat."""
    norm_bound: float | None = None
    """Never below the largest singular value."""
    nonnegative: bool | None = None
    """Whether its matrix has no negative entry, which Richardson-Lucy needs. For a matrix, recon looks."""
    precision: Literal["float32"] | None = None
    """Say "float32" if it takes only that. It is then given float32 in every solve, and judged by that rounding."""
    normal: Callable[[Array], ArrayLike] | None = None
    """A quicker KᵀK x, on a flat array."""
    structures: Mapping[str, Any] = field(default_factory=dict)
    """By name, such as "occlusion": a matrix of the unknowns that exclude each other, or a function that makes it."""
    column: Callable[[int], ArrayLike] | None = None
    """Column j, if the operator is a matrix that acts along axis 0."""
    waveforms: Sequence[ArrayLike] = ()
    """The kernels, if the operator is a sum of zero-boundary convolutions along the last axis."""
    window: tuple[Sequence[int], Sequence[int]] | None = None
    """The first index and the shape of the part of the input that lies under the data."""
    spectrum: Callable[[Literal["cosine", "fourier"], Shape], Spectrum | None] | None = None
    """The spectrum in a basis on a grid, or None if there is none."""
    products: Mapping[str, Callable[[Solution], ArrayLike | Table]] = field(default_factory=dict)
    """The maker of each declared Output. A picture has values from 0 to 1, and 3 or 4 channels if any."""
    standard: Standard | None = None
    """The field's usual method."""
    domain: Domain = "unknown"
    """What its output is, so that nothing made for another kind of data runs on it."""
    identity: bool = False
    """Whether it returns its input. recon then leaves it out."""
    outliers: bool = False
    """Whether a few eigenvalues of KᵀK stand far above its approximate spectrum, which conjugate gradients suit."""
    inverse: Callable[[Array], ArrayLike] | None = None
    """A direct, approximate inverse of flat data, from which solves start."""
    unmask: Callable[[], tuple[Any, ArrayLike]] | None = None
    """If it ends with a product with gains: the operator before that, or None, and the gains."""
    cosine_gains: ArrayLike | None = None
    """Its diagonal in the basis of the type II cosines, with length 1 along constant axes."""
    kernel: ArrayLike | None = None
    """h, of the input's rank, if it is the part of the convolution with h that needs no boundary."""
    row_gains: ArrayLike | None = None
    """For tomography: about the largest gain of K Kᵀ at each frequency πk/n of the output's last axis, of length n.

    It is 1 over the ramp filter, at the operator's own scale. For v views that is about n + 2v / (πk/n + 2/n).
    """
    sample: Callable[[int], Sample | None] | None = None
    """The operator for a box of about so many data, or None if that would save little."""
    band: Band | None = None
    physical: Callable[[Array], ArrayLike] | None = None
    """Turns a flat unknown into the quantity to write, entry by entry."""
    workspace: int = 0
    """The entries of memory that it allocates."""
    doubts: Callable[[Solution], Sequence[str]] | None = None
    """A sentence for each thing that is wrong with a result, which should name the cause and its key."""


@dataclass(frozen=True)
class Penalty:
    """A convex function of arrays. It has a prox, or a gradient with a curvature, or both."""

    value: Callable[[Array], float]
    """f(v), which is finite and not negative."""
    prox: Callable[[Array, float], ArrayLike] | None = None
    """Given v and a step, the u that minimises step·f(u) + ½‖u − v‖²."""
    _: KW_ONLY
    gradient: Callable[[Array], ArrayLike] | None = None
    curvature: float | None = None
    """A bound on the second derivative."""

    def __post_init__(self) -> None:
        if (self.gradient is None) != (self.curvature is None) or not (self.prox or self.gradient):
            raise TypeError("a Penalty needs a prox, or a gradient and a curvature, or all three")


@dataclass(frozen=True)
class Constraint:
    """A convex set of arrays."""

    project: Callable[[Array], ArrayLike]
    """Returns the nearest point of the set."""
