"""What a perturbation function is given."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError


class Question(TypedDict):
    index: int
    seed: int
    hours: int
    centre: tuple[float, float]
    max_wind_ms: float
    lats: list[float]
    lons: list[float]


@dataclass(frozen=True)
class Changes:
    shift_km: tuple[float, float]
    size: float
    winds_ms: list[list[float]]
    flows_ms: list[list[float]]


def _pairs(what: str, east: ArrayLike, north: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    try:
        return np.stack([np.broadcast_to(np.asarray(part, float), shape).ravel() for part in (east, north)], axis=1)
    except ValueError as cause:
        raise InputError(f"{what} takes numbers, or arrays of the shape {shape}: {cause}") from None


def _total(parts: list[NDArray[np.float64]]) -> list[list[float]]:
    return list(np.sum(parts, axis=0).tolist()) if parts else []


class Member:
    """A member that is being made. A perturbation is a function that takes one and changes it.

    It is called once for each member but the control, in no set order, on another thread.
    """

    index: int
    """From 1."""
    centre: tuple[float, float]
    """The advisory's latitude and longitude."""
    max_wind_ms: float
    lat: NDArray[np.float64]
    lon: NDArray[np.float64]
    """With `lat`, the points that `add_wind` takes. Across the dateline it runs on past 180."""
    lead_hours: NDArray[np.int64]
    """The hours that `steer` takes."""

    def __init__(self, question: Question, method: str) -> None:
        self.index, self.centre, self.max_wind_ms = question["index"], question["centre"], question["max_wind_ms"]
        self.lon, self.lat = np.meshgrid(question["lons"], question["lats"])
        self.lead_hours = np.arange(question["hours"])
        self._seed = [question["seed"], zlib.crc32(method.encode())]
        self._shift_km, self._size = (0.0, 0.0), 1.0
        self._winds: list[NDArray[np.float64]] = []
        self._flows: list[NDArray[np.float64]] = []

    def random(self, number: int | None = None) -> np.random.Generator:
        """Return a generator that depends on the run's seed, the method's name and a number alone.

        The number is by default the index. Members that share one can take opposite perturbations.
        """
        return np.random.default_rng([*self._seed, self.index if number is None else number])

    def shift(self, east_km: float = 0.0, north_km: float = 0.0) -> None:
        """Move the storm's first position."""
        self._shift_km = (self._shift_km[0] + float(east_km), self._shift_km[1] + float(north_km))

    def scale_size(self, factor: float) -> None:
        """Multiply the vortex's outer radius, which sets its beta drift."""
        self._size *= float(factor)

    def add_wind(self, east_ms: ArrayLike, north_ms: ArrayLike) -> None:
        """Add a wind at `lat` and `lon` to the first state. The height is then balanced to match."""
        self._winds.append(_pairs("add_wind", east_ms, north_ms, self.lat.shape))

    def steer(self, east_ms: ArrayLike, north_ms: ArrayLike) -> None:
        """Add a uniform flow that carries the storm along: a steady one, or one for each of `lead_hours`."""
        self._flows.append(_pairs("steer", east_ms, north_ms, self.lead_hours.shape))


Perturbation = Callable[[Member], object]


def answering(name: str, perturbation: Perturbation) -> Callable[[Question], Changes]:
    def answer(question: Question) -> Changes:
        member = Member(question, name)
        perturbation(member)
        return Changes(member._shift_km, member._size, _total(member._winds), _total(member._flows))

    return answer
