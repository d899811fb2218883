"""`barotrope.forecast`."""

from collections.abc import Iterable, Mapping
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from . import _core
from ._dataset import Source
from ._errors import InputError
from ._job import Job, ProgressLike
from ._member import Perturbation, answering
from ._run import Run
from ._staging import Staging
from ._words import ConfigLike, PathLike, SitesLike, TimeLike, config_options, csv_text, is_several, options

StormLike = PathLike | pd.DataFrame | pd.Series | Mapping[str, object]


def _storm(storm: StormLike | None) -> tuple[list[str], bytes | None]:
    """Return the options that give the storm, or else its table."""
    if isinstance(storm, pd.Series):
        storm = {str(key): value for key, value in storm.items()}
    if isinstance(storm, Mapping):
        if not any(key in storm for key in ("time", "valid_time")):
            return config_options({"advisory": storm}), None
        try:
            storm = pd.DataFrame(dict(storm) if any(map(is_several, storm.values())) else [dict(storm)])
        except ValueError as cause:
            raise InputError(f"storm: its columns make no table ({cause}). Give lists of one length") from None
    if isinstance(storm, pd.DataFrame):
        return [], csv_text(storm).encode()
    return options({"storm": storm}), None


def _named(given: Perturbation | Iterable[Perturbation] | Mapping[str, Perturbation]) -> list[tuple[str, Perturbation]]:
    if isinstance(given, Mapping):
        return list(given.items())
    functions = list(given) if isinstance(given, Iterable) else [given]
    if not all(map(callable, functions)):
        raise InputError('perturbation takes functions. Name a built-in method in config={"ensemble.method": ...}')
    return [(getattr(function, "__name__", "python").strip("<>"), function) for function in functions]


def forecast(
    winds: xr.Dataset | PathLike | Iterable[PathLike] | None = None,
    storm: StormLike | None = None,
    *,
    time: TimeLike,
    storm_id: str | None = None,
    members: int | None = None,
    hours: int | None = None,
    seed: int | None = None,
    backend: Literal["auto", "cpu", "gpu"] | None = None,
    hold_winds: bool = False,
    sites: SitesLike | None = None,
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
        hours: By default 72.
        hold_winds: Keep the last wind field if the winds end early.
        config: Any setting, such as `{"ensemble.method": "eof+flow"}`.
        perturbation: Functions that change a `Member`, after the methods of `ensemble.method`.
        threads: By default one for each core.

    Raises:
        InputError: With the command line's message.
    """
    if isinstance(winds, np.ndarray) and winds.dtype.kind in "iuf":
        raise InputError("winds is a bare array, which has no places or times. Give an xarray Dataset with u and v")
    dataset = winds.to_dataset(name=winds.name or "values") if isinstance(winds, xr.DataArray) else winds
    source = Source(dataset) if isinstance(dataset, xr.Dataset) else None
    storm_options, table = _storm(storm)
    methods = [(name, answering(name, function)) for name, function in _named(perturbation)]
    given = {"time": time, "storm_id": storm_id, "members": members, "hours": hours, "seed": seed, "backend": backend}
    with Staging() as staging, Job(progress, threads) as job:
        words = options({"winds": None if source else staging.files(winds), "hold_winds": hold_winds, **given})
        words += storm_options + config_options(config) + staging.site_options(sites)
        return Run(_core.forecast(words, source, table, methods, job), threads)
