from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pytest
from numpy.typing import NDArray
from recon_plugin import Array, Context, Lists, Matrix, Param, Sources
from recon_plugin._declare import OperatorType
from recon_plugin._params import Hint
from recon_plugin._pb import recon_plugin_v1_pb2 as pb


def declare(make: Any, in_shape: Any = None) -> OperatorType:
    return OperatorType(make, make.__name__, in_shape, None, ())


@pytest.mark.parametrize(
    ("annotation", "kind"),
    [
        (bool, pb.KIND_BOOL),
        (int | None, pb.KIND_INT),
        (int | float, pb.KIND_NUMBER),
        (float | Literal["auto"], pb.KIND_NUMBER),
        (str, pb.KIND_TEXT),
        (Literal["a", "b"], pb.KIND_TEXT),
        (tuple[int, ...], pb.KIND_INTS),
        (Sequence[float], pb.KIND_NUMBERS),
        (Array, pb.KIND_VALUES),
        (np.ndarray, pb.KIND_VALUES),
        (NDArray[np.float32], pb.KIND_VALUES),
        (Matrix, pb.KIND_MATRIX),
        (Lists, pb.KIND_LISTS),
        (Annotated[Sources, Param(choices=["ricker"])], pb.KIND_SOURCES),
        (list[str], pb.KIND_OTHER),
        (int | Literal["auto"], pb.KIND_OTHER),
        (dict[str, Any], pb.KIND_OTHER),
    ],
)
def test_kind_follows_from_the_annotation(annotation: Any, kind: int) -> None:
    assert Hint(annotation).kind == kind


def test_declaration_has_help_limits_and_defaults() -> None:
    def blur(
        shape: tuple[int, ...],
        context: Context,
        sigma: Annotated[float, Param("the width", unit="m", above=0, max=9)],
        edge: "Literal['zero', 'wrap']" = "zero",
        passes=2,
    ) -> "NotImported":  # noqa: F821
        """Blur a little.

        More words.
        """

    message = declare(blur).message
    limits = pb.Range(min=0, max=9, above_min=True)
    assert message.help == "Blur a little"
    assert list(message.params) == [
        pb.Param(name="sigma", kind=pb.KIND_NUMBER, help="the width", unit="m", required=True, range=limits),
        pb.Param(name="edge", kind=pb.KIND_TEXT, default=pb.Value(text="zero"), choices=["zero", "wrap"]),
        pb.Param(name="passes", kind=pb.KIND_INT, default=pb.Value(integer=2)),
    ]


def test_helpers_get_the_functions_defaults_and_tuples() -> None:
    def pad(shape: tuple[int, ...], before: tuple[int, ...] = (1, 2), after: tuple[int, ...] = ()) -> None: ...

    def in_shape(out: tuple[int, ...], before: Any, after: Any) -> Any:
        return out, before, after

    assert declare(pad, in_shape).call(in_shape, (9,), {"after": [3]}, None) == ((9,), (1, 2), (3,))


def test_faults_name_the_argument() -> None:
    def read(shape: tuple[int, ...], file: Path) -> None: ...
    def loose(shape: tuple[int, ...], **options: float) -> None: ...
    def plain(shape: tuple[int, ...]) -> None: ...

    with pytest.raises(TypeError, match="argument 'file' of read"):
        declare(read)
    with pytest.raises(TypeError, match="must name each argument"):
        declare(loose)
    with pytest.raises(TypeError, match="'factor', which is no parameter of plain"):
        declare(plain, lambda out, factor: out)
