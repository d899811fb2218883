"""A finished forecast."""

from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from . import _core
from ._errors import BarotropeError
from ._requests import Given
from ._results import Results, read_grids
from ._values import PathLike

Hourly = Literal["lat", "lon", "max_wind_kt", "model_wind_ms"]
MEANINGS: dict[Hourly, tuple[str, str]] = {
    "lat": ("latitude", "degrees_north"),
    "lon": ("longitude", "degrees_east"),
    "max_wind_kt": ("maximum 1-minute surface wind", "knot"),
    "model_wind_ms": ("the model's peak layer-mean wind, which is no intensity forecast", "m s-1"),
}


class Run(Results):
    """A finished forecast. Its products and tables are made when they are first asked for."""

    def __init__(self, native: _core.Run, threads: int | None = None, stored: Path | None = None) -> None:
        super().__init__()
        self._native, self._threads, self._stored = native, threads, stored
        self._description = native.describe()

    def _source(self) -> _core.Report:
        self._report = self._report or self._native.report(self._job())
        return self._report

    def _as_inputs(self) -> list[Given]:
        return [self._native]

    def _field_files(self) -> dict[str, bytes]:
        """A run that was opened holds its fields only in its files."""
        if self._stored:
            return {
                f"fields/{path.name}": path.read_bytes() for path in sorted(self._stored.glob("fields/member-*.nc"))
            }
        return {name: content for name, content in self._files("grids").items() if name.startswith("fields/")}

    def write(self, folder: PathLike) -> None:
        """Write what `barotrope forecast` does. If that fails, what the folder held is left as it was."""
        if self._stored and self._stored.resolve() == Path(folder).resolve():
            raise BarotropeError(f"{folder}: the run was opened from there. Give another folder")
        self._text = self._source().write(folder, self._job())
        if self._stored:
            _core.write_files(self._field_files(), folder)

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle_run, (self._native.pack(), self._threads, self._stored)

    @property
    def warnings(self) -> list[str]:
        """Whatever may make it worse than expected."""
        return list(self._description["warnings"])

    def _cautions(self) -> list[str]:
        return self.warnings

    @cached_property
    def tracks(self) -> xr.Dataset:
        """Each member's hourly `lat`, `lon` and `max_wind_kt`, NaN once it has ended. Member 0 is the control.

        The wind is zero once that member's storm has died.
        """
        members, about = self._native.members(), self._description
        leads = np.arange(about["hours"] + 1)

        def hourly(name: Hourly) -> NDArray[np.float64]:
            values = np.full((len(members), len(leads)), np.nan)
            for row, member in zip(values, members):
                row[: len(member[name])] = member[name]
            return values

        start = pd.Timestamp(about["start"]).tz_localize(None)
        variables = {
            name: xr.Variable(("member", "lead_hours"), hourly(name), {"long_name": meaning, "units": units})
            for name, (meaning, units) in MEANINGS.items()
        }
        tracks = xr.Dataset(variables, {"member": np.arange(len(members)), "lead_hours": leads})
        tracks["weight"] = ("member", [member["weight"] for member in members])
        tracks["ending"] = ("member", [member["ending"] for member in members])
        tracks.attrs = {"storm": about["storm"], "name": about["name"], "start_time": about["start"]}
        tracks.attrs |= {"guidance": about["guidance"], "backend": about["backend"]}
        return tracks.assign_coords(valid_time=("lead_hours", start + pd.to_timedelta(leads, "h")))

    @cached_property
    def intensity(self) -> xr.Dataset:
        """The columns of `intensity.csv` on `lead_hours`, and each member's `max_wind_kt`."""
        table = self.tables["intensity"].set_index("lead_hours").select_dtypes("number")
        return xr.Dataset.from_dataframe(table).assign(max_wind_kt=self.tracks.max_wind_kt)

    @cached_property
    def storms(self) -> xr.Dataset:
        """Each member's position, wind, pressure and radii, as the CF trajectories of `tracks.nc`."""
        return read_grids(self._files("grids")["tracks.nc"])

    @cached_property
    def fields(self) -> xr.Dataset:
        """Each member's `u`, `v` and `h`, on `member`, `time`, `lat` and `lon`."""
        files = self._field_files()
        if not files:
            raise BarotropeError('this run saved no fields. Run it with config={"output.fields_hours": 6}')
        fields = xr.concat([read_grids(content) for content in files.values()], "member")
        return fields.assign_coords(member=fields.member.astype(int))

    def __repr__(self) -> str:
        about, members = self._description, self.tracks.sizes["member"]
        storm = " ".join(dict.fromkeys([about["name"], about["storm"]])).strip()
        return f"<barotrope.Run: {storm} from {about['start']}, {members} members to +{about['hours']} h>"


def unpickle_run(packed: bytes, threads: int | None, stored: Path | None) -> Run:
    """Pickles name this function, so it keeps its name and its place."""
    return Run(_core.Run.unpack(packed), threads, stored)


def open_run(folder: PathLike) -> Run:
    """Open a run that the command line or `Run.write` stored, in this release or an earlier one."""
    return Run(_core.Run.read(folder), stored=Path(folder).absolute())
