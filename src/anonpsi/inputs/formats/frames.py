"""Data that is already typed: data frames, series, arrays and Python's collections."""

from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
import polars as pl

from anonpsi.core.errors import InputError
from anonpsi.inputs.limits import check_shape
from anonpsi.inputs.tables.table import Table, as_text, numbered

_Columns = list[tuple[str, pl.Series]]


def read_object(name: str, source: Any) -> Table:
    """pandas is known by its behaviour, so that it need not be installed."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    if isinstance(source, pl.Series):
        source = source.to_frame()
    if isinstance(source, pl.DataFrame):
        return typed_table(name, "Polars frame", [(column.name, column) for column in source])
    if hasattr(source, "iloc"):
        return typed_table(name, "pandas frame", _pandas_columns(source))
    if isinstance(source, np.ndarray) and source.ndim in (1, 2):
        return typed_table(name, "array", _array_columns(source))
    if isinstance(source, Mapping):
        return typed_table(name, "mapping", _mapping_columns(name, source))
    if isinstance(source, Iterable) and not isinstance(source, bytes | np.ndarray):
        return typed_table(name, "sequence", _sequence_columns(list(source)))
    raise InputError(
        f"{name} must be a path, a pandas or Polars frame, or a sequence of identifiers, not "
        f"{type(source).__name__}."
    )


def typed_table(name: str, form: str, columns: _Columns) -> Table:
    cells = pl.DataFrame(_stored(column).alias(str(at)) for at, (_, column) in enumerate(columns))
    check_shape(name, cells.height, cells.width)
    header = tuple(heading.strip() for heading, _ in columns)
    numeric = frozenset(at for at, dtype in enumerate(cells.dtypes) if dtype.is_numeric())
    lines = numbered(cells.height)
    return Table(name, form, cells, lines, header if any(header) else (), machine_numbers=numeric)


def _stored(column: pl.Series) -> pl.Series:
    return column.ext.storage() if isinstance(column.dtype, pl.BaseExtension) else column


def _pandas_columns(source: Any) -> _Columns:
    frame = source.to_frame() if source.ndim == 1 else source
    # A named index holds data, as after set_index or groupby. Any other only counts the rows.
    index = [level for level in frame.index.names if level not in (None, *frame.columns)]
    columns = [*((level, frame.index.get_level_values(level)) for level in index), *frame.items()]
    return [
        ("" if isinstance(heading, int) else str(heading), _pandas_series(column))
        for heading, column in columns
    ]


def _pandas_series(column: Any) -> pl.Series:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iufb":
        return pl.Series(column.to_numpy())
    # Asked for anything but objects, pandas turns integers with a gap among them into floats.
    cells = zip(column.astype(object).tolist(), column.isna().tolist(), strict=True)
    return series_of([None if is_missing else cell for cell, is_missing in cells])


def _array_columns(array: Any) -> _Columns:
    if array.dtype.names:
        return [(field, _array_series(array[field])) for field in array.dtype.names]
    return [("", _array_series(column)) for column in np.atleast_2d(array.T)]


def _array_series(array: Any) -> pl.Series:
    if array.dtype.kind in "iufb" and not np.ma.isMaskedArray(array):
        return pl.Series(array.astype(array.dtype.newbyteorder("=")))
    return series_of((array.astype(str) if array.dtype.kind == "M" else array).tolist())


def _mapping_columns(name: str, source: Mapping[Any, Any]) -> _Columns:
    """Columns by name, or else each person's value by their identifier."""
    if any(np.isscalar(item) or not isinstance(item, Iterable) for item in source.values()):
        return [("id", series_of(list(source))), ("value", series_of(list(source.values())))]
    columns = [(str(heading), series_of(list(column))) for heading, column in source.items()]
    if len({len(column) for _, column in columns}) > 1:
        raise InputError(f"The columns of {name} differ in length. Give each one cell a row.")
    return columns


def _sequence_columns(items: list[Any]) -> _Columns:
    types = set(map(type, items))
    if items and all(issubclass(kind, Mapping) for kind in types):
        keys = dict.fromkeys(key for item in items for key in item)
        return [(str(key), series_of([item.get(key) for item in items])) for key in keys]
    if items and all(issubclass(kind, tuple | list) for kind in types):
        columns = [series_of(list(column)) for column in zip_longest(*items)]
        fields = getattr(items[0], "_fields", [""] * len(columns))
        return list(zip(fields, columns, strict=True))
    return [("", series_of(items))]


def series_of(values: list[Any]) -> pl.Series:
    """One type is left to Polars. A mix becomes text, so that no integer passes through a float."""
    types = set(map(type, values)) - {type(None)}
    dtypes = {str: pl.String, float: pl.Float64, int: pl.Int64, bytes: pl.Binary}
    if len(types) == 1 and (dtype := dtypes.get(types.pop())):
        try:
            return pl.Series(values, dtype=dtype)
        except (OverflowError, TypeError, ValueError):
            pass
    return pl.Series([_text(value) for value in values], dtype=pl.String)


def _text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, float | np.floating | bytes):
        cell = np.array([value]) if isinstance(value, np.floating) else [value]
        text: str | None = as_text(pl.Series(cell))[0]
        return text
    return str(value).encode(errors="replace").decode()
