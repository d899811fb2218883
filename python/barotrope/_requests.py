"""Checked requests, as the native part takes them."""

from collections.abc import Callable
from dataclasses import dataclass

from . import _core
from ._dataset import Source
from ._member import Changes, Question

Given = _core.Run | str | tuple[str, bytes] | Source
"""A run, a path, a file's content with a name for messages, or a Dataset."""


@dataclass(frozen=True)
class Sites:
    named: list[str]
    files: list[Given]


@dataclass(frozen=True)
class Settings:
    file: str | None
    values: list[tuple[str, str]]


@dataclass(frozen=True)
class Forecast:
    winds: list[Given]
    storm: Given | None
    storm_id: str | None
    time: str
    sites: Sites
    config: Settings
    methods: list[tuple[str, Callable[[Question], Changes]]]


@dataclass(frozen=True)
class Members:
    run: Given | None
    tracks: Given | None
    fields: list[Given]
    storm: Given | None
    storm_id: str | None
    aid: str | None
    time: str | None


@dataclass(frozen=True)
class TrackProducts:
    members: Members
    hours: int | None
    from_hour: float | None
    radius_km: float | None
    weights: list[float]
    sites: Sites
    select: tuple[str, float, float] | None
    select_km: float
    config: Settings


@dataclass(frozen=True)
class Selection:
    variable: str | None
    level: str | None
    region: list[float] | None
    accumulate: int | None
    accumulation: str | None
    mean: int | None


@dataclass(frozen=True)
class Comparisons:
    climate: Given | None
    anomaly: float
    cluster: str | None
    cluster_threshold: float | None


@dataclass(frozen=True)
class FieldProducts:
    fields: list[Given]
    selection: Selection
    comparisons: Comparisons
    time: str | None
    from_hour: float | None
    hours: int | None
    at: str | None
    ranges: list[str]
    efi_order: int
    contour: float | None
    eof_member: int | None
    weights: list[float]
    sites: Sites
    config: Settings


@dataclass(frozen=True)
class SiteWinds:
    members: Members
    sites: Sites
    hours: int | None
    observations: Given | None
    analysis: Given | None
    config: Settings


@dataclass(frozen=True)
class TrackScores:
    forecasts: list[Given]
    best_tracks: list[Given]
    aid: str | None
    reference: str | None
    homogeneous: bool
    run_starts: bool
    tropical_only: bool
    baselines: bool
    cliper: list[Given]
    step: int
    radius_km: float
    fit_calibration: bool


@dataclass(frozen=True)
class FieldScores:
    forecasts: list[Given]
    analyses: list[Given]
    selection: Selection
    comparisons: Comparisons
    analysis_variable: str | None
    analysis_level: str | None
    analysis_member: int | None


@dataclass(frozen=True)
class Sweep:
    file: str
    folder: str | None
    slurm: bool
    tasks: int
    sbatch: list[str]
    task: int | None
    retry_failed: bool


@dataclass(frozen=True)
class Fit:
    decks: list[Given]
    best_tracks: list[Given]
    advisories: list[Given]
    sst: Given | None
    leave_out: list[int]
    leave_out_storms: list[str]
    guidance: list[Given]
    aids: str | None
    shear: Given | None
    mixed_layer: Given | None
    forecasts: list[Given]


@dataclass(frozen=True)
class Tracks:
    inputs: list[Given]
    storm_id: str | None
    aid: str | None
    time: str | None


@dataclass(frozen=True)
class Schedule:
    hours: float
    every_hours: float
    variables: list[str] | None


@dataclass(frozen=True)
class Simulate:
    case: str
    settings: list[tuple[str, str]]
    slurm: bool
    tasks: int
    sbatch: list[str]
