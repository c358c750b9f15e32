"""Turns arrays and values into the protocol's messages and back."""

import numbers
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._pb import recon_plugin_v1_pb2 as pb

CHUNK_SIZE = 1 << 20
DTYPES: dict[int, np.dtype[Any]] = {
    pb.ELEMENT_FLOAT32: np.dtype("<f4"),
    pb.ELEMENT_FLOAT64: np.dtype("<f8"),
    pb.ELEMENT_INT32: np.dtype("<i4"),
    pb.ELEMENT_INT64: np.dtype("<i8"),
}
_ELEMENTS = {dtype: pb.Element.Name(element) for element, dtype in DTYPES.items()}


def real(values: ArrayLike) -> NDArray[Any]:
    """Refuses what a cast to floats would silently spoil."""
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise TypeError(
            "the result is complex, but the input is real; return its real part, or give complex data, "
            'or add an operator "real_part" after it'
        )
    if array.dtype.kind not in "biuf":
        raise TypeError(f"the result is a {type(values).__name__}, but must be an array of numbers")
    return array


class Blobs:
    """The bytes of the arrays that one message names."""

    def __init__(self) -> None:
        self.items: list[NDArray[np.uint8]] = []

    @classmethod
    def receive(cls, head: pb.Frame, frames: Iterator[pb.Frame]) -> "Blobs":
        blobs = cls()
        for size in head.blob_sizes:
            blob, filled = np.empty(size, np.uint8), 0
            while filled < size:
                chunk = next(frames, pb.Frame()).chunk
                if not chunk:
                    raise EOFError("the stream ended within an array")
                blob[filled : filled + len(chunk)] = np.frombuffer(chunk, np.uint8)
                filled += len(chunk)
            blobs.items.append(blob)
        return blobs

    def frames(self, head: pb.Frame) -> Iterator[pb.Frame]:
        head.blob_sizes.extend(blob.size for blob in self.items)
        yield head
        for blob in self.items:
            for start in range(0, blob.size, CHUNK_SIZE):
                yield pb.Frame(chunk=blob[start : start + CHUNK_SIZE].tobytes())

    def add_bytes(self, content: bytes) -> int:
        self.items.append(np.frombuffer(content, np.uint8))
        return len(self.items) - 1

    def add_array(self, values: ArrayLike, dtype: DTypeLike) -> pb.Array:
        array = np.ascontiguousarray(real(values), dtype)
        self.items.append(array.reshape(-1).view(np.uint8))
        return pb.Array(element=_ELEMENTS[array.dtype], shape=array.shape, blob=len(self.items) - 1)

    def add_sparse(self, matrix: Any, dtype: DTypeLike) -> pb.Sparse:
        from scipy.sparse import csr_array  # slow to import, and seldom needed

        rows = csr_array(matrix, copy=True)
        rows.sum_duplicates()
        return pb.Sparse(
            rows=rows.shape[0],
            cols=rows.shape[1],
            row_start=self.add_array(rows.indptr, np.int64),
            col=self.add_array(rows.indices, np.int32),
            value=self.add_array(rows.data, dtype),
        )

    def add_value(self, value: Any, kind: pb.Kind, dtype: DTypeLike) -> pb.Value:
        """Gives a value the form of a parameter's kind."""
        if isinstance(value, str):
            return pb.Value(text=value)
        if kind == pb.KIND_OTHER and isinstance(value, numbers.Real):
            kind = pb.KIND_INT if isinstance(value, numbers.Integral) else pb.KIND_NUMBER
        match kind:
            case pb.KIND_BOOL:
                return pb.Value(boolean=bool(value))
            case pb.KIND_INT:
                return pb.Value(integer=int(value))
            case pb.KIND_NUMBER:
                return pb.Value(number=float(value))
            case pb.KIND_INTS | pb.KIND_NUMBERS:
                entry = pb.KIND_INT if kind == pb.KIND_INTS else pb.KIND_NUMBER
                return pb.Value(list=pb.List(items=[self.add_value(v, entry, dtype) for v in np.ravel(value)]))
            case pb.KIND_VALUES | pb.KIND_MATRIX:
                return pb.Value(array=self.add_array(value, dtype))
        raise TypeError("only a bool, a number, a text, a list of numbers or an Array can be estimated")

    def array(self, message: pb.Array) -> NDArray[Any]:
        return self.items[message.blob].view(DTYPES[message.element]).reshape(tuple(message.shape))

    def sparse(self, message: pb.Sparse) -> Any:
        from scipy.sparse import csr_array

        parts = self.array(message.value), self.array(message.col), self.array(message.row_start)
        return csr_array(parts, shape=(message.rows, message.cols))

    def value(self, message: pb.Value) -> Any:
        match message.WhichOneof("value"):
            case "array":
                return self.array(message.array)
            case "sparse":
                return self.sparse(message.sparse)
            case "list":
                return [self.value(item) for item in message.list.items]
            case "table":
                return {key: self.value(item) for key, item in message.table.items.items()}
            case None:
                return None
            case scalar:
                return getattr(message, scalar)
