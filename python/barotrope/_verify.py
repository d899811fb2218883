"""`barotrope.verify`."""

from collections.abc import Iterable
from typing import Literal

from . import _core, _requests
from ._fields import comparisons, fields_of, selection
from ._inputs import GridsLike, TableLike, several
from ._job import Job, ProgressLike
from ._keywords import checked_keywords, exactly_one, only_with
from ._results import Results, computed
from ._values import PathLike, count, number, optional_count, optional_text

ForecastLike = Results | TableLike | GridsLike


@checked_keywords
def verify(
    forecasts: ForecastLike | Iterable[ForecastLike],
    best_track: TableLike | Iterable[TableLike] | None = None,
    *,
    aid: str | Iterable[str] | None = None,
    reference: str | None = None,
    homogeneous: bool = False,
    run_starts: bool = False,
    tropical_only: bool = False,
    baselines: bool = False,
    cliper: TableLike | Iterable[TableLike] | None = None,
    step: int = 6,
    radius_km: float = 120,
    fit_calibration: bool = False,
    analysis: Results | GridsLike | Iterable[GridsLike] | None = None,
    analysis_variable: str | None = None,
    analysis_level: float | str | None = None,
    analysis_member: int | None = None,
    variable: str | None = None,
    level: float | str | None = None,
    region: tuple[float, float, float, float] | str | None = None,
    accumulate: int | None = None,
    accumulation: Literal["running", "interval"] | None = None,
    mean: int | None = None,
    climate: GridsLike | None = None,
    anomaly: float = 0.5,
    cluster: Literal["correlation", "rms"] | None = None,
    cluster_threshold: float | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Results:
    """Score runs or a-decks against best tracks, or gridded ensembles against analyses.

    >>> barotrope.verify(runs, "bsh202026.dat", baselines=True).scores

    Args:
        forecasts: Runs, folders of them, or a-decks. With `analysis`, gridded ensembles.
        best_track: Observed tracks. Give this or `analysis`.
        aid: The aids to score. A pattern that matches several, such as `"AP*"`, is also scored as an ensemble.
        reference: The aid that skill is measured against. By default a baseline, if there is one.
        homogeneous: Keep only the cases that every aid has.
        run_starts: Take from the a-decks only the starts that the runs have.
        tropical_only: Verify only where the storm is tropical or subtropical at both the start and the lead.
        baselines: Add persistence, and each run's steering trajectory.
        cliper: Best tracks to fit a CLIPER-type regression on, as a further baseline.
        step: Hours between verified leads.
        radius_km: The radius of a strike.
        fit_calibration: Fit `calibration.json`, for the setting `products.calibration`.
        analysis: What happened, as fields.
        analysis_variable: The analyses' name for the variable. By default the forecasts'.
        analysis_level: The analyses' level. By default the forecasts'.
        analysis_member: The member to take as the truth, where the analyses are an ensemble.
        variable, level, region, accumulate, accumulation, mean: Which fields, as for `products`.
        climate, anomaly, cluster, cluster_threshold: What they are compared with, as for `products`.
        out: A folder to write the results to. Without it nothing is written.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    exactly_one(best_track=best_track, analysis=analysis)
    has_fields, job = analysis is not None, Job(progress, threads)
    only_with("analysis", has_fields, variable=variable, level=level, region=region, accumulate=accumulate, mean=mean)
    only_with("analysis", has_fields, climate=climate, cluster=cluster, analysis_member=analysis_member)
    only_with("analysis", has_fields, analysis_variable=analysis_variable, analysis_level=analysis_level)
    if has_fields:
        of_fields = _requests.FieldScores(
            forecasts=fields_of("forecasts", forecasts),
            analyses=fields_of("analysis", analysis),
            selection=selection(variable, level, region, accumulate, accumulation, mean),
            comparisons=comparisons(climate, anomaly, cluster, cluster_threshold),
            analysis_variable=optional_text(analysis_variable),
            analysis_level=optional_text(analysis_level),
            analysis_member=optional_count("analysis_member", analysis_member),
        )
        return computed(_core.field_scores, of_fields, job, out)
    of_tracks = _requests.TrackScores(
        forecasts=several("forecasts", forecasts),
        best_tracks=several("best_track", best_track),
        aid=optional_text(aid) or None,
        reference=optional_text(reference),
        homogeneous=bool(homogeneous),
        run_starts=bool(run_starts),
        tropical_only=bool(tropical_only),
        baselines=bool(baselines),
        cliper=several("cliper", cliper),
        step=count("step", step),
        radius_km=number("radius_km", radius_km),
        fit_calibration=bool(fit_calibration),
    )
    return computed(_core.track_scores, of_tracks, job, out)
