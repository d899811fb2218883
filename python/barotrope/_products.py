"""`barotrope.products` and `barotrope.site`."""

from collections.abc import Iterable
from typing import Literal

from . import _core, _requests
from ._errors import InputError
from ._fields import comparisons, fields_of, selection
from ._inputs import ConfigLike, GridsLike, SitesLike, TableLike, centre_settings, one, settings_of, sites_of
from ._job import Job, ProgressLike
from ._keywords import checked_keywords, exactly_one, only_with
from ._results import Results, computed
from ._run import Run
from ._values import (
    PathLike,
    TimeLike,
    count,
    each,
    number,
    numbers,
    optional_count,
    optional_number,
    optional_text,
    text,
)

RangeLike = str | tuple[float | None, float | None]


def _later_fix(select: object) -> tuple[str, float, float] | None:
    if select is None:
        return None
    parts = text(select).split(",")
    if len(parts) != 3:
        raise InputError(f"select is {select!r}. Give (time, lat, lon)")
    return parts[0], number("select", parts[1]), number("select", parts[2])


def _ranges(given: RangeLike | list[RangeLike] | None) -> list[str]:
    ranges = [given] if isinstance(given, tuple) else each(given)
    return [
        ":".join(optional_text(end) or "" for end in ends) if isinstance(ends, tuple) else text(ends) for ends in ranges
    ]


@checked_keywords
def products(
    run: Run | PathLike | None = None,
    *,
    tracks: TableLike | None = None,
    fields: Run | GridsLike | Iterable[GridsLike] | None = None,
    aid: str | Iterable[str] | None = None,
    time: TimeLike | None = None,
    storm: TableLike | None = None,
    storm_id: str | None = None,
    hours: int | None = None,
    from_hour: float | None = None,
    weights: Iterable[float] | None = None,
    sites: SitesLike | None = None,
    districts: PathLike | None = None,
    rules: str | Iterable[str] | None = None,
    template: PathLike | Iterable[PathLike] | None = None,
    config: ConfigLike | None = None,
    radius_km: float | None = None,
    select: tuple[TimeLike, float, float] | str | None = None,
    select_km: float = 75,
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
    at: TimeLike | None = None,
    range: RangeLike | list[RangeLike] | None = None,
    efi_order: int = 3,
    contour: float | None = None,
    eof_member: int | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Results:
    """Make products of a run, of other centres' tracks, or of a gridded ensemble.

    >>> barotrope.products(run, radius_km=60).products.strike_probability

    Args:
        run: A run, or its folder. Give this, `tracks` or `fields`.
        tracks: An a-deck or other ensemble tracks. It needs `aid` and `time`.
        fields: A gridded ensemble, or a run that saved its fields.
        aid: The members among `tracks`, such as `"AC00,AP*"`.
        time: The start of the forecast.
        storm: Track this file's storm through `fields`, and make the track products.
        storm_id: Which storm of the file.
        hours: The last lead. By default a run's own length, 120 for other tracks, and all of the fields.
        from_hour: The first lead of the strike window, or of the fields' period.
        weights: One for each member, in order. By default a run's own, and otherwise equal.
        sites: Places to report on. They replace a run's own.
        districts: A GeoJSON file of polygons to give chances for, in `.districts`.
        rules: When to propose a warning for a district, such as `"watch: 20% for 34 kt within 48 h"`.
        template: Bulletins to write, in `.bulletins`: `"en"`, `"es"`, `"fr"`, `"cap"`, or files.
        config: Settings to lay over a run's own, or over the defaults.
        radius_km: The radius of a strike. By default 120.
        select: A later fix, as time, latitude and longitude. Adds the mean of the members that pass near it.
        select_km: How near they must be.
        variable: Which of the fields, or `"speed"` for that of u and v. By default the only one.
        level: In hPa, or as `barotrope inspect` names it. By default the only one.
        region: Use only this box: south, north, west and east.
        accumulate: Use totals over this many hours, as for rain.
        accumulation: How the files hold accumulations, where they do not say.
        mean: Use means over this many hours.
        climate: From `barotrope climate`, for anomalies and the Extreme Forecast Index.
        anomaly: The size of anomaly to give probabilities for, in the climate's standard deviations.
        cluster: Cluster the members by this measure.
        cluster_threshold: The correlation above which, or RMS difference below which, members are alike.
        at: The valid time that maps show. By default the last.
        range: Give the probability of a range, as `(17, None)` or `"17:"`, or of each of a list.
        efi_order: The order of the original Extreme Forecast Index.
        contour: The spaghetti's contour. By default the middle of the range.
        eof_member: The member whose difference from the first is split into EOFs. By default the second.
        out: A folder to write the results to. Without it nothing is written.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    exactly_one(run=run, tracks=tracks, fields=fields)
    only_with("aid and time", aid is not None and time is not None, tracks=tracks)
    only_with("tracks", tracks is not None, aid=aid)
    has_fields = fields is not None
    only_with("fields", has_fields, storm=storm, at=at, range=range, contour=contour, eof_member=eof_member)
    only_with("fields", has_fields, climate=climate, cluster=cluster)
    only_with("a storm", not has_fields or storm is not None, districts=districts, rules=rules, template=template)
    job = Job(progress, threads)
    if has_fields and storm is None:
        of_fields = _requests.FieldProducts(
            fields=fields_of("fields", fields),
            selection=selection(variable, level, region, accumulate, accumulation, mean),
            comparisons=comparisons(climate, anomaly, cluster, cluster_threshold),
            time=optional_text(time),
            from_hour=optional_number("from_hour", from_hour),
            hours=optional_count("hours", hours),
            at=optional_text(at),
            ranges=_ranges(range),
            efi_order=count("efi_order", efi_order),
            contour=optional_number("contour", contour),
            eof_member=optional_count("eof_member", eof_member),
            weights=numbers("weights", weights),
            sites=sites_of(sites),
            config=settings_of(config),
        )
        return computed(_core.field_products, of_fields, job, out)
    members = _requests.Members(
        run=one("run", run),
        tracks=one("tracks", tracks),
        fields=fields_of("fields", fields),
        storm=one("storm", storm),
        storm_id=optional_text(storm_id),
        aid=optional_text(aid),
        time=optional_text(time),
    )
    of_tracks = _requests.TrackProducts(
        members=members,
        hours=optional_count("hours", hours),
        from_hour=optional_number("from_hour", from_hour),
        radius_km=optional_number("radius_km", radius_km),
        weights=numbers("weights", weights),
        sites=sites_of(sites),
        select=_later_fix(select),
        select_km=number("select_km", select_km),
        config=settings_of(config, {"products": centre_settings(districts, rules, template)}),
    )
    return computed(_core.track_products, of_tracks, job, out)


@checked_keywords
def site(
    run: Run | PathLike | None = None,
    sites: SitesLike | None = None,
    *,
    tracks: TableLike | None = None,
    storm_id: str | None = None,
    aid: str | Iterable[str] | None = None,
    time: TimeLike | None = None,
    hours: int | None = None,
    observations: TableLike | None = None,
    analysis: TableLike | None = None,
    config: ConfigLike | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> Results:
    """Forecast hourly winds at sites, from a run or from anyone's tracks.

    >>> barotrope.site(run, {"Karratha": (-20.74, 116.85)}).site_winds

    Args:
        run: A run, or its folder. Give this or `tracks`.
        sites: The places. By default the run's own.
        tracks: An observed track or, with `aid` and `time`, forecasts.
        storm_id: Which storm of `tracks`.
        aid: The forecast to use, or a pattern for an ensemble.
        time: The start. By default an observed track's first fix.
        hours: Stop this long after the start.
        observations: Observed winds to score against.
        analysis: A polar analysis of the 700 hPa wind at the start, to correct the first 30 h.
        config: Settings to lay over a run's own, or over the defaults.
        out: A folder to write the results to. Without it nothing is written.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    exactly_one(run=run, tracks=tracks)
    only_with("tracks", tracks is not None, storm_id=storm_id, aid=aid, time=time)
    members = _requests.Members(
        run=one("run", run),
        tracks=one("tracks", tracks),
        fields=[],
        storm=None,
        storm_id=optional_text(storm_id),
        aid=optional_text(aid),
        time=optional_text(time),
    )
    request = _requests.SiteWinds(
        members=members,
        sites=sites_of(sites),
        hours=optional_count("hours", hours),
        observations=one("observations", observations),
        analysis=one("analysis", analysis),
        config=settings_of(config),
    )
    return computed(_core.site_winds, request, Job(progress, threads), out)
