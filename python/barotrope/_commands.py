"""The commands that work on finished forecasts.

Any other option of a command is a keyword: `radius_km=60` is `--radius-km 60`, and `baselines=True` is
`--baselines`. Wherever a command takes a file, these take a Run, a DataFrame or a Dataset too.
"""

from collections.abc import Iterable, Mapping

import pandas as pd
import xarray as xr

from . import _core
from ._job import Job, ProgressLike
from ._results import Results
from ._run import Run
from ._staging import Staging
from ._words import ConfigLike, PathLike, SitesLike, config_options, options, word

Input = PathLike | Results | pd.DataFrame | xr.Dataset | xr.DataArray


def _command(
    name: str,
    operands: object,
    keywords: Mapping[str, object],
    out: PathLike | None,
    job: Job,
    sites: SitesLike | None = None,
    config: ConfigLike | None = None,
) -> Results:
    results = Results(out)
    with Staging() as staging, job:
        words = options({"out": results.folder, **{key: staging.file(value) for key, value in keywords.items()}})
        words += staging.site_options(sites) + config_options(config)
        said = _core.command(["barotrope", name, *words, "--", *map(word, staging.files(operands))], job)
    # A folder that will not last is not worth pointing to.
    results._text = said if out else "\n".join(line for line in said.splitlines() if str(results.folder) not in line)
    return results


def products(
    run: Run | PathLike | None = None,
    *,
    sites: SitesLike | None = None,
    config: ConfigLike | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
    **keywords: object,
) -> Results:
    """Make products of a run, of other centres' `tracks=`, or of a gridded ensemble's `fields=`.

    >>> barotrope.products(run, radius_km=60).products.strike_probability
    """
    return _command("products", run, keywords, out, Job(progress, threads), sites, config)


def site(
    run: Run | PathLike | None = None,
    sites: SitesLike | None = None,
    *,
    config: ConfigLike | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
    **keywords: object,
) -> Results:
    """Forecast hourly winds at sites, from a run or from `tracks=`.

    >>> barotrope.site(run, {"Karratha": (-20.74, 116.85)}).site_winds
    """
    return _command("site", run, keywords, out, Job(progress, threads), sites, config)


def verify(
    forecasts: Input | Iterable[Input],
    best_track: Input | Iterable[Input] | None = None,
    *,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
    **keywords: object,
) -> Results:
    """Score runs or a-decks against best tracks, or gridded ensembles against `analysis=`.

    >>> barotrope.verify(runs, "bsh202026.dat", baselines=True).scores
    """
    with Staging() as staging:
        keywords["best_track"] = staging.files(best_track)
        return _command("verify", forecasts, keywords, out, Job(progress, threads))


def sweep(
    file: PathLike,
    *,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
    **keywords: object,
) -> Results:
    """Run the cases and settings of a TOML file. With `out`, it resumes from what it finds there.

    >>> barotrope.sweep("hindcasts.toml", out="out/hindcasts").tables["summary"]
    """
    return _command("sweep", file, keywords, out, Job(progress, threads))
