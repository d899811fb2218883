"""A command's files, as xarray and pandas objects."""

import base64
import html
import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path

import pandas as pd
import xarray as xr

from ._errors import BarotropeError
from ._words import PathLike

TEXT_COLUMNS = ["name", "storm", "aid", "reference", "ensemble", "guidance", "runway"]
PICTURES = ["map.png", "errors.png", "field-errors.png", "sensitivity.png"]


def read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype=dict.fromkeys(TEXT_COLUMNS, str), keep_default_na=False, na_values=[""])
    for column in table.columns:
        if column == "time" or column.endswith("_time"):
            table[column] = pd.to_datetime(table[column], utc=True, format="ISO8601").dt.tz_localize(None)
        elif column in TEXT_COLUMNS:
            # The file guards names that a spreadsheet would run as formulas.
            table[column] = table[column].str.replace(r"^'(?=[=+\-@\t\r])", "", regex=True)
    return table


def read_grids(path: Path) -> xr.Dataset:
    return xr.load_dataset(path, engine="scipy", decode_timedelta=False)


class Results:
    """What a command wrote. Each table is an attribute, as `scores.csv` is `.scores`. What is unknown is NaN."""

    def __init__(self, folder: PathLike | None = None) -> None:
        self._folder = None if folder is None else Path(folder).absolute()
        self._text = ""

    def _make_folder(self) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="barotrope-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        return folder

    @property
    def folder(self) -> Path:
        """Where the files are. Unless you named it, it lasts as long as this object does."""
        self._folder = self._folder or self._make_folder()
        return self._folder

    @property
    def summary(self) -> str:
        """What the command line prints."""
        return self._text

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by its file's name without `.csv`. Times are UTC."""
        return {path.stem: read_table(path) for path in sorted(self.folder.glob("*.csv"))}

    @cached_property
    def products(self) -> xr.Dataset:
        """The grids of `products.nc`."""
        if not (self.folder / "products.nc").exists():
            raise BarotropeError("this result has no grids. barotrope.products() makes them")
        return read_grids(self.folder / "products.nc")

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or hasattr(type(self), name):
            raise AttributeError(name)
        if name not in self.tables:
            raise AttributeError(f"there is no table {name!r}. The tables are: {', '.join(self.tables)}")
        return self.tables[name]

    def write(self, folder: PathLike) -> None:
        """Copy the files to a folder. They move into place once they are all there."""
        target = Path(folder)
        target.mkdir(parents=True, exist_ok=True)
        files = [path.relative_to(self.folder) for path in self.folder.rglob("*") if path.is_file()]
        with tempfile.TemporaryDirectory(prefix=".", dir=target) as staged:
            for number, file in enumerate(files):
                shutil.copyfile(self.folder / file, Path(staged, str(number)))
            for number, file in enumerate(files):
                (target / file).parent.mkdir(parents=True, exist_ok=True)
                Path(staged, str(number)).replace(target / file)

    def __repr__(self) -> str:
        return self.summary

    def _repr_png_(self) -> bytes | None:
        return next((path.read_bytes() for name in PICTURES if (path := self.folder / name).exists()), None)

    def _cautions(self) -> list[str]:
        return []

    def _repr_html_(self) -> str:
        parts = [f"<p><b>Warning:</b> {html.escape(warning)}</p>" for warning in self._cautions()]
        if picture := self._repr_png_():
            source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
            parts.append(f'<img src="{source}" alt="The main figure" style="max-width: min(100%, 900px)">')
        return "".join(parts) + f'<pre style="white-space: pre-wrap">{html.escape(self.summary)}</pre>'
