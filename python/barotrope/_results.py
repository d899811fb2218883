"""A result's tables and grids, as pandas and xarray objects."""

import base64
import html
import io
import shutil
import tempfile
import weakref
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeVar

import pandas as pd
import xarray as xr

from . import _core
from ._errors import BarotropeError
from ._job import Job
from ._requests import Given
from ._values import PathLike

Request = TypeVar("Request")
Kind = Literal["tables", "grids", "pictures", "all"]
SUFFIXES: dict[Kind, str] = {"tables": ".csv", "grids": ".nc", "pictures": ".png", "all": ""}
TEXT_COLUMNS = ["name", "storm", "aid", "reference", "ensemble", "guidance", "runway", "country", "near"]
TEXT_COLUMNS += ["region", "island", "proposals", "undecided"]
PICTURES = ["map.png", "errors.png", "field-errors.png", "sensitivity.png"]


def read_table(content: bytes) -> pd.DataFrame:
    table = pd.read_csv(
        io.BytesIO(content), dtype=dict.fromkeys(TEXT_COLUMNS, str), keep_default_na=False, na_values=[""]
    )
    for column in table.columns:
        if column == "time" or column.endswith(("_time", "_gales")):
            table[column] = pd.to_datetime(table[column], utc=True, format="ISO8601").dt.tz_localize(None)
        elif column in TEXT_COLUMNS:
            # The file guards names that a spreadsheet would run as formulas.
            table[column] = table[column].str.replace(r"^'(?=[=+\-@\t\r])", "", regex=True)
    return table


def read_grids(content: bytes) -> xr.Dataset:
    if content.startswith(b"CDF"):
        return xr.load_dataset(io.BytesIO(content), engine="scipy", decode_timedelta=False)
    # Only a stored file is compressed, so most sessions need not load this library.
    import netCDF4

    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("memory", memory=content))  # type: ignore[no-untyped-call]
    return xr.load_dataset(store, decode_timedelta=False)


class Results:
    """What a function found. Each table is an attribute, as `scores.csv` is `.scores`. What is unknown is NaN."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self._folder = None if folder is None else Path(folder).absolute()
        self._is_temporary = False
        self._report: _core.Report | None = None
        self._threads: int | None = None
        self._text: str | None = None
        self._unpickled: dict[str, bytes] = {}

    def _job(self) -> Job:
        return Job(False, self._threads)

    def _source(self) -> _core.Report | None:
        return self._report

    def _files(self, kind: Kind) -> dict[str, bytes]:
        """Return the files of one kind by their names, and make no others."""
        if self._folder:
            paths = [path for path in sorted(self._folder.rglob(f"*{SUFFIXES[kind]}")) if path.is_file()]
            if kind == "tables":
                paths = [path for path in paths if path.parent == self._folder]
            return {path.relative_to(self._folder).as_posix(): path.read_bytes() for path in paths}
        report = self._source()
        return report.files(kind, self._job()) if report else self._unpickled

    def _as_inputs(self) -> list[Given]:
        """Return what it stands for, as another function's input."""
        if self._folder:
            return [str(self._folder)]
        if self._report and (runs := self._report.runs()):
            return list(runs)
        files = self._files("tables") | self._files("grids")
        names = [name for name in ("tracks.csv", "products.nc") if name in files]
        return [(name, files[name]) for name in names[:1]]

    @property
    def folder(self) -> Path:
        """Where the files are. If you named none, asking writes a folder that lasts as long as this object does."""
        if self._folder is None:
            folder = Path(tempfile.mkdtemp(prefix="barotrope-"))
            weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
            self.write(folder)
            self._folder, self._is_temporary = folder, True
        return self._folder

    @property
    def summary(self) -> str:
        """The findings in words, as the command prints them."""
        if self._text is None:
            report = self._source()
            self._text = report.summary(self._job()) if report else ""
        return self._text

    @cached_property
    def bulletins(self) -> dict[str, str]:
        """The text of each bulletin that a template wrote, by its file's name."""
        files = self._files("all")
        return {name: files[name].decode() for name in files if name.startswith("bulletin-") or name == "cap.xml"}

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by its file's name without `.csv`. Times are UTC."""
        files = self._files("tables").items()
        return {name[:-4]: read_table(content) for name, content in files if name.endswith(".csv") and "/" not in name}

    @cached_property
    def products(self) -> xr.Dataset:
        """The grids of `products.nc`."""
        content = self._files("grids").get("products.nc")
        if content is None:
            raise BarotropeError("this result has no grids. barotrope.products() makes them")
        return read_grids(content)

    @cached_property
    def peak_winds(self) -> xr.Dataset:
        """Each member's `peak_wind` on the grid, as in `peak_winds.nc`."""
        content = self._files("grids").get("peak_winds.nc")
        if content is None:
            raise BarotropeError('this result has no peak winds. Make it with config={"products.peak_winds": True}')
        return read_grids(content)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or hasattr(type(self), name):
            raise AttributeError(name)
        if name not in self.tables:
            raise AttributeError(f"there is no table {name!r}. The tables are: {', '.join(self.tables)}")
        return self.tables[name]

    def write(self, folder: PathLike) -> None:
        """Write the files to a folder. If that fails, what the folder held is left as it was."""
        if self._folder is None and (report := self._source()):
            self._text = report.write(folder, self._job())
        else:
            _core.write_files(self._files("all"), folder)

    def __getstate__(self) -> dict[str, object]:
        is_stored = self._folder is not None and not self._is_temporary
        kept = {"_folder": self._folder} if is_stored else {"_unpickled": self._files("all")}
        return vars(Results()) | kept | {"_text": self.summary}

    def __repr__(self) -> str:
        return self.summary

    def _repr_png_(self) -> bytes | None:
        pictures = self._files("pictures")
        return next((pictures[name] for name in PICTURES if name in pictures), None)

    def _cautions(self) -> list[str]:
        return []

    def _repr_html_(self) -> str:
        parts = [f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self._cautions()]
        if picture := self._repr_png_():
            source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
            parts.append(f'<img src="{source}" alt="The main figure" style="max-width: min(100%, 900px)">')
        return "".join(parts) + f'<pre style="white-space: pre-wrap">{html.escape(self.summary)}</pre>'


def computed(
    compute: Callable[[Request, Job], _core.Report], request: Request, job: Job, out: PathLike | None
) -> Results:
    """Carry out a request, and write its results only if a folder is named."""
    if out is not None:
        _core.check_writable(out)
    results = Results()
    with job:
        results._report, results._threads = compute(request, job), job.threads
    if out is not None:
        results.write(out)
        results._folder = Path(out).absolute()
    return results
