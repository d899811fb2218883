"""Writes a sweep that is given as a dict to the files that the library and a cluster's nodes read."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from ._errors import InputError
from ._inputs import _csv
from ._values import each, is_several, text

FILE_KEYS = ("winds", "storm", "adecks", "best_track", "guidance")
TIME_KEYS = ("times", "from", "to")


def _stored(content: bytes, suffix: str, folder: Path) -> Path:
    """Name a file by its content, and leave one that is there alone, so that a sweep can resume."""
    path = folder / f"{hashlib.sha256(content).hexdigest()[:16]}{suffix}"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{os.getpid()}")
        partial.write_bytes(content)
        partial.replace(path)
    return path


def _path(key: str, value: object, folder: Path) -> str:
    if isinstance(value, xr.Dataset):
        return str(_stored(bytes(value.drop_encoding().to_netcdf(engine="scipy")), ".nc", folder))
    if isinstance(value, pd.DataFrame):
        return str(_stored(_csv(value), ".csv", folder))
    if isinstance(value, str | os.PathLike):
        return str(Path(value).absolute())
    raise InputError(f"a case's {key} is of type {type(value).__name__}. Give a path, a DataFrame or a Dataset")


def _case(case: object, folder: Path) -> dict[str, object]:
    if not isinstance(case, Mapping):
        raise InputError(
            f"a case is of type {type(case).__name__}. Give a dict, with keys such as winds, storm and times"
        )
    keys = {key: value for key, value in case.items() if value is not None}
    for key in keys.keys() & FILE_KEYS:
        paths = [_path(key, value, folder) for value in each(keys[key])]
        keys[key] = paths[0] if len(paths) == 1 else paths
    for key in keys.keys() & TIME_KEYS:
        value = keys[key].values if isinstance(keys[key], xr.DataArray) else keys[key]
        keys[key] = [text(time) for time in each(value)] if key == "times" else text(value)
    return keys


def _toml(value: object) -> str:
    value = value.values if isinstance(value, xr.DataArray) else value
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{_toml(str(key))} = {_toml(own)}" for key, own in value.items() if own is not None) + "}"
        )
    if is_several(value):
        return "[" + ", ".join(map(_toml, each(value))) + "]"
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, int | float | np.number):
        return text(value)
    return json.dumps(text(value), ensure_ascii=False)


def sweep_file(plan: Mapping[str, object], folder: Path) -> Path:
    """Write the plan and its Datasets and DataFrames to a folder, and return the plan's file."""
    keys = {**plan, "cases": [_case(case, folder) for case in each(plan.get("cases"))]}
    lines = (f"{_toml(key)} = {_toml(value)}\n" for key, value in keys.items() if value is not None)
    return _stored("".join(lines).encode(), ".toml", folder)
