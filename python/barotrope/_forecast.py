"""`barotrope.forecast`."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from . import _core, _requests
from ._errors import InputError
from ._fields import fields_of
from ._inputs import ConfigLike, SitesLike, centre_settings, one, settings_of, sites_of
from ._job import Job, ProgressLike
from ._keywords import checked_keywords
from ._member import Perturbation, answering
from ._run import Run
from ._values import PathLike, TimeLike, is_several, optional_text, text

StormLike = PathLike | pd.DataFrame | pd.Series | Mapping[str, object]


def _storm(storm: StormLike | None) -> tuple[Mapping[str, object], _requests.Given | None]:
    """Return the settings that give the storm, or else its file or table."""
    if isinstance(storm, pd.Series):
        storm = {str(key): value for key, value in storm.items()}
    if isinstance(storm, Mapping):
        if not any(key in storm for key in ("time", "valid_time")):
            return {"advisory": storm}, None
        try:
            storm = pd.DataFrame(dict(storm) if any(map(is_several, storm.values())) else [dict(storm)])
        except ValueError as cause:
            raise InputError(f"storm: its columns make no table ({cause}). Give lists of one length") from None
    return {}, one("storm", storm)


@contextmanager
def _as_file(official: PathLike | pd.DataFrame | None) -> Iterator[PathLike | None]:
    """Give a table a file for as long as the run lasts, because a setting can only name one."""
    table = one("official", official) if isinstance(official, pd.DataFrame) else None
    if not isinstance(table, tuple):
        yield None if official is None else text(official)
        return
    with tempfile.TemporaryDirectory(prefix="barotrope-") as folder:
        path = Path(folder, "official.csv")
        path.write_bytes(table[1])
        yield path


def _named(given: Perturbation | Iterable[Perturbation] | Mapping[str, Perturbation]) -> list[tuple[str, Perturbation]]:
    if isinstance(given, Mapping):
        return list(given.items())
    functions = list(given) if isinstance(given, Iterable) else [given]
    if not all(map(callable, functions)):
        raise InputError('perturbation takes functions. Name a built-in method in config={"ensemble.method": ...}')
    return [(getattr(function, "__name__", "python").strip("<>"), function) for function in functions]


@checked_keywords
def forecast(
    winds: xr.Dataset | PathLike | Iterable[PathLike] | None = None,
    storm: StormLike | None = None,
    *,
    time: TimeLike,
    storm_id: str | None = None,
    members: int | None = None,
    hours: int | Literal["all"] | None = None,
    seed: int | None = None,
    backend: Literal["auto", "cpu", "gpu"] | None = None,
    hold_winds: bool = False,
    sites: SitesLike | None = None,
    official: PathLike | pd.DataFrame | None = None,
    without: str | Iterable[str] | None = None,
    districts: PathLike | None = None,
    rules: str | Iterable[str] | None = None,
    template: PathLike | Iterable[PathLike] | None = None,
    config: ConfigLike | None = None,
    perturbation: Perturbation | Iterable[Perturbation] | Mapping[str, Perturbation] = (),
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Run:
    """Run an ensemble, as `barotrope forecast` does. Nothing is kept on disk until `Run.write`.

    Args:
        winds: u and v on pressure levels. Only the part that is needed is read. Without winds the storm
            follows the forecasts in its a-deck.
        storm: A track file; a table of fixes with `time`, `lat`, `lon` and `max_wind_kt`, as a DataFrame or
            a dict; or a dict of the `advisory` settings, which has no `time`.
        time: The start.
        storm_id: Which storm of the file: `AL092021`, `09L` or a name.
        members: With the control. By default 100.
        hours: By default 72. `"all"` runs to the end of the guidance.
        hold_winds: Keep the last wind field if the winds end early.
        official: The centre's own forecast, for the control to follow: a track file, or a table like `storm`.
        without: Aids to leave out, such as `"GDMN,AVN*"`.
        districts: A GeoJSON file of polygons to give chances for, in `.districts`.
        rules: When to propose a warning for a district, such as `"watch: 20% for 34 kt within 48 h"`.
        template: Bulletins to write, in `.bulletins`: `"en"`, `"es"`, `"fr"`, `"cap"`, or files.
        config: Any setting, such as `{"ensemble.method": "eof+flow"}`.
        perturbation: Functions that change a `Member`, after the methods of `ensemble.method`.
        threads: By default one for each core.

    Raises:
        InputError: If an input or a setting is wrong. The message names the cause and the fix.
    """
    if isinstance(winds, np.ndarray) and winds.dtype.kind in "iuf":
        raise InputError("winds is a bare array, which has no places or times. Give an xarray Dataset with u and v")
    advisory, storm_file = _storm(storm)
    length = {"to_end_of_guidance": True} if isinstance(hours, str) and hours == "all" else {"hours": hours}
    run = {"members": members, **length, "seed": seed, "backend": backend, "hold_winds": hold_winds or None}
    with _as_file(official) as official_file, Job(progress, threads) as job:
        guidance = {"official": official_file, "without": optional_text(without)}
        keywords = {"run": run, "guidance": guidance, "products": centre_settings(districts, rules, template)}
        request = _requests.Forecast(
            winds=fields_of("winds", winds),
            storm=storm_file,
            storm_id=optional_text(storm_id),
            time=text(time),
            sites=sites_of(sites),
            config=settings_of(advisory, config, keywords),
            methods=[(name, answering(name, function)) for name, function in _named(perturbation)],
        )
        return Run(_core.forecast(request, job), threads)
