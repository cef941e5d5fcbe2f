"""Brings columns into a shape that the native module reads in place."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _native


def column(values: Any, name: str) -> Any:
    """Return a one-dimensional buffer, an Arrow column, or an iterable of objects."""
    # The keys of a mapping can be vertices, but are never meant as weights or times.
    is_keyed = isinstance(values, Mapping) and name in ("weights", "times")
    if is_keyed or isinstance(values, str | bytes | bytearray):
        raise TypeError(f"{name}: expected a column, not a {type(values).__name__}")
    if _is_pandas(values):
        values = _of_pandas(values)
    elif hasattr(values, "__array__") and not _is_arrow(values):
        values = np.asanyarray(values)
    if not isinstance(values, np.ndarray):
        return values
    if values.ndim != 1:
        raise ValueError(f"{name}: expected one dimension, not {values.ndim}")
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise ValueError(f"{name}, row {values.mask.argmax()}: the value is missing")
    if values.dtype.kind == "M" and name == "times":
        return (values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if values.dtype.kind in "mM":
        raise TypeError(f"{name}: cannot take {values.dtype}")
    if values.dtype.kind in "iuf":
        return values.astype(values.dtype.newbyteorder("="), copy=False)
    return values.tolist()


def _is_arrow(values: Any) -> bool:
    return hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__")


def _is_pandas(values: Any) -> bool:
    kinds = type(values).__mro__
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in kinds)


def _of_pandas(values: Any) -> Any:
    if values.ndim != 1 or isinstance(values.dtype, np.dtype):
        return np.asarray(values)
    try:
        return _Exported(values)
    except (AttributeError, ImportError, TypeError, ValueError, OverflowError):
        # pandas needs pyarrow for this, and Arrow has no column of mixed types.
        return np.asarray(values.astype(object))


class _Exported:
    """A pandas column whose Arrow stream has been asked for already."""

    def __init__(self, values: Any) -> None:
        self._capsule: object = values.__arrow_c_stream__()
        self.to_list = values.to_list

    def __arrow_c_stream__(self) -> object:
        return self._capsule


def ends(sources: Any, targets: Any) -> list[Any]:
    """Return the two columns, and a third if `sources` has rows of three."""
    if targets is not None:
        return [column(sources, "sources"), column(targets, "targets")]
    if isinstance(sources, np.ndarray) and sources.ndim == 2:
        rows = np.asarray(sources) if isinstance(sources, np.matrix) else sources
        columns = list(rows.T)
    elif hasattr(sources, "column_names"):
        columns = list(sources.columns)
    elif hasattr(sources, "columns"):
        columns = [sources[name] for name in sources.columns]
    else:
        return _native.unzip(sources)
    if len(columns) not in (2, 3):
        raise ValueError(f"expected two or three columns, not {len(columns)}")
    names = ["sources", "targets", "weights"]
    return [column(values, name) for values, name in zip(columns, names, strict=False)]
