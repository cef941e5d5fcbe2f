"""Names for the types that go in and out."""

from collections.abc import Iterable
from datetime import date
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray


class ArrowArray(Protocol):
    """An array of the Arrow PyCapsule interface."""

    def __arrow_c_array__(self, requested_schema: Any = None) -> Any: ...


class ArrowStream(Protocol):
    """A stream of the Arrow PyCapsule interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Vertex: TypeAlias = int | str | np.integer[Any]
Time: TypeAlias = float | date | np.datetime64
Path: TypeAlias = str | PathLike[str]
Column: TypeAlias = Iterable[Any] | ArrowArray | ArrowStream
#: Of `uint64`, or of objects if any vertex is a string.
Vertices: TypeAlias = NDArray[Any]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Traversal: TypeAlias = Literal["forward", "backward", "both"]
Method: TypeAlias = Literal[
    "degeneracy",
    "smallest-last",
    "min-degree",
    "amd",
    "min-fill",
    "nested-dissection",
    "best",
]
