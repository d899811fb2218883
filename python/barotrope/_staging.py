"""Puts objects in files for as long as a command needs them."""

import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

import pandas as pd
import xarray as xr

from ._errors import BarotropeError
from ._results import Results
from ._words import SitesLike, csv_text, is_several, options, word


class Staging:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="barotrope-")
        self._names: dict[str, str] = {}
        self._results: list[Results] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._folder.cleanup()
        if isinstance(error, BarotropeError):
            # The parser's advice on usage is for a shell.
            message = re.split(r"\n\n(?:Usage:|For more information)", str(error))[0]
            for path, name in self._names.items():
                message = message.replace(path, name)
            error.args = (message,)

    def _new(self, name: str, suffix: str) -> Path:
        path = Path(self._folder.name, str(len(self._names)), f"{name}{suffix}")
        path.parent.mkdir()
        self._names[str(path)] = f"the {name}"
        return path

    def file(self, value: object) -> object:
        """Return the path of a table, a Dataset or a result, a list for several, and anything else as it is."""
        if isinstance(value, Results):
            # Its folder lasts only as long as it does.
            self._results.append(value)
            return value.folder
        if isinstance(value, pd.DataFrame):
            path = self._new("DataFrame", ".csv")
            path.write_text(csv_text(value), encoding="utf-8")
            return path
        if isinstance(value, xr.Dataset | xr.DataArray):
            path = self._new("Dataset", ".nc")
            value.drop_encoding().to_netcdf(path)
            return path
        return [self.file(item) for item in value] if isinstance(value, list) else value

    def files(self, values: object) -> list[object]:
        several = values if isinstance(values, Iterable) and is_several(values) else [values]
        return [self.file(value) for value in several if value is not None]

    def site_options(self, sites: SitesLike | None) -> list[str]:
        if isinstance(sites, Mapping):
            return options({"site": [f"{name}={word(place)}" for name, place in sites.items()]})
        given = self.files(sites)
        named = [site for site in given if isinstance(site, str) and "=" in site]
        return options({"site": named, "site_file": [site for site in given if site not in named]})
