"""Checks plain keywords, in any form that Python, NumPy, pandas or xarray hands them out."""

import os
from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from ._errors import InputError

PathLike = str | os.PathLike[str]
TimeLike = str | int | date | np.datetime64 | xr.DataArray
"""UTC, unless it carries a zone: `"2026020500"`, ISO 8601, or a datetime of any kind."""
LARGEST_COUNT = 2**31 - 1


def is_several(value: object) -> bool:
    return isinstance(value, list | tuple | set | range | Iterator | pd.Series | pd.Index) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def text(value: object) -> str:
    """Spell a time, a path, a name or a number. Several are joined with commas."""
    if isinstance(value, xr.DataArray | np.ndarray) and value.ndim == 0:
        return text(np.asarray(value)[()])
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, date | np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Iterable) and is_several(value):
        return ",".join(map(text, value))
    return str(value)


def optional_text(value: object) -> str | None:
    return None if value is None else text(value)


def each(values: object) -> list[object]:
    """Return one value, several or none as a list."""
    several = values if isinstance(values, Iterable) and is_several(values) else [values]
    return [value for value in several if value is not None]


def number(keyword: str, value: object) -> float:
    try:
        return float(text(value))
    except ValueError:
        raise InputError(f"{keyword} is {value!r}. Give a number") from None


def optional_number(keyword: str, value: object) -> float | None:
    return None if value is None else number(keyword, value)


def numbers(keyword: str, values: object) -> list[float]:
    return [number(keyword, part) for part in text(each(values)).split(",") if part]


def count(keyword: str, value: object) -> int:
    whole = number(keyword, value)
    if not (whole.is_integer() and 0 <= whole <= LARGEST_COUNT):
        raise InputError(f"{keyword} is {value!r}. Give a whole number that is not negative")
    return int(whole)


def optional_count(keyword: str, value: object) -> int | None:
    return None if value is None else count(keyword, value)
