"""What works on many storms: `barotrope.read_tracks`, `barotrope.sweep` and `barotrope.calibrate`."""

import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from . import _core, _requests
from ._errors import InputError
from ._inputs import GridsLike, TableLike, one, several
from ._job import Job, ProgressLike
from ._keywords import checked_keywords, only_with
from ._results import Results, computed, read_table
from ._sweep_file import sweep_file
from ._values import PathLike, TimeLike, count, each, numbers, optional_count, optional_text, text


@checked_keywords
def read_tracks(
    files: TableLike | Iterable[TableLike],
    *,
    storm_id: str | None = None,
    aid: str | Iterable[str] | None = None,
    time: TimeLike | None = None,
) -> pd.DataFrame:
    """Read tracks in any format, as a table with a row for each fix. The other functions take that table too.

    >>> barotrope.read_tracks("aal092021.dat", aid="OFCL", time="2021082812")

    Args:
        files: Files or folders. Records of one storm and aid are merged.
        storm_id: Keep one storm: `AL092021`, `09L` or a name.
        aid: Keep these aids, such as `"OFCL,AP*"`.
        time: Keep the forecasts from this start, and the observed fixes at this time.
    """
    request = _requests.Tracks(
        several("files", files), optional_text(storm_id), optional_text(aid), optional_text(time)
    )
    with Job(False, None) as job:
        return read_table(_core.read_tracks(request, job))


@checked_keywords
def sweep(
    file: PathLike | Mapping[str, object],
    *,
    slurm: bool = False,
    tasks: int = 64,
    sbatch: str | Iterable[str] | None = None,
    task: int | None = None,
    retry_failed: bool = False,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Results:
    """Run the cases and settings of a TOML file or a dict. With `out`, it resumes from what it finds there.

    >>> barotrope.sweep("hindcasts.toml", out="out/hindcasts").tables["summary"]

    Args:
        file: The cases and parameters. A dict has the file's keys, and may hold arrays, Datasets and DataFrames.
        slurm: Run as a Slurm job array, and wait for it.
        tasks: The most tasks in the array, or the number of shares for `task`.
        sbatch: Options for sbatch, such as `"--cpus-per-task=8"`.
        task: Run only this share of the work, counted from 0, and leave the merging to a later call.
        retry_failed: Run again the forecasts that failed.
        out: A folder to write the results to. Without it nothing is written.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    only_with("slurm", slurm, sbatch=sbatch)
    if task is not None and (slurm or retry_failed):
        raise InputError("task runs one share here. Leave out slurm and retry_failed")
    # Slurm's tasks pass their results on through a folder, so one is made if none is named.
    results = Results(out)
    folder = text(results.folder) if out is not None or slurm else None
    with Job(progress, threads) as job, ExitStack() as scratch:
        if isinstance(file, Mapping):
            file = sweep_file(file, Path(folder or scratch.enter_context(tempfile.TemporaryDirectory())) / "inputs")
        request = _requests.Sweep(
            file=text(file),
            folder=folder,
            slurm=bool(slurm),
            tasks=count("tasks", tasks),
            sbatch=[text(option) for option in each(sbatch)],
            task=optional_count("task", task),
            retry_failed=bool(retry_failed),
        )
        results._report, results._threads = _core.sweep(request, job), threads
    return results


@checked_keywords
def calibrate(
    decks: TableLike | Iterable[TableLike],
    best_track: TableLike | Iterable[TableLike],
    *,
    advisories: TableLike | Iterable[TableLike] | None = None,
    sst: GridsLike | None = None,
    leave_out: int | Iterable[int] | None = None,
    leave_out_storms: str | Iterable[str] = (),
    guidance: TableLike | Iterable[TableLike] | None = None,
    aids: PathLike | None = None,
    shear: TableLike | None = None,
    mixed_layer: GridsLike | None = None,
    forecasts: TableLike | Iterable[TableLike] | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Results:
    """Fit the consensus, the spread and the intensity to an archive.

    Its files, `track.json` and `wind.json`, are for the settings `guidance.coefficients` and `wind.coefficients`.

    Args:
        decks: A-decks, or folders of them.
        best_track: The same storms' observed tracks. A long archive also refits how storms grow.
        advisories: More a-decks, of official forecasts with wind radii.
        sst: Twelve monthly means of sea-surface temperature over the globe. By default the built-in fit stays.
        leave_out: Years to keep out of the fit, so that it can be tested on them.
        leave_out_storms: The same for single storms, such as AL132025.
        guidance: Other centres' track files. Their storms are matched to the decks' by name and position.
        aids: A list of aids, as for the setting `guidance.aids`.
        shear: The analysed shear along best tracks, with the columns storm, valid_time and shear_ms.
        mixed_layer: Twelve monthly means of `mixed_layer_depth` in m over the globe.
        forecasts: Models' forecasts that have no advisories. Fits each model's errors as the only guide, against the
            lead 0 of its later cycles.
        out: A folder to write the results to. Without it nothing is written.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    years = numbers("leave_out", leave_out)
    if not all(year.is_integer() and 0 < year < 10_000 for year in years):
        raise InputError(f"leave_out is {leave_out!r}. Give years, such as 2024")
    request = _requests.Fit(
        decks=several("decks", decks),
        best_tracks=several("best_track", best_track),
        advisories=several("advisories", advisories),
        sst=one("sst", sst),
        leave_out_storms=leave_out_storms.split(",") if isinstance(leave_out_storms, str) else list(leave_out_storms),
        guidance=several("guidance", guidance),
        forecasts=several("forecasts", forecasts),
        shear=one("shear", shear),
        mixed_layer=one("mixed_layer", mixed_layer),
        aids=None if aids is None else str(aids),
        leave_out=[int(year) for year in years],
    )
    return computed(_core.calibrate, request, Job(progress, threads), out)
