"""Where a simulation runs."""

import json
import math
from dataclasses import dataclass

from ._errors import InputError
from ._values import count, is_several, number, numbers


def _finite(keyword: str, value: object) -> float:
    if is_several(value):
        raise InputError(f"{keyword} has several values, and the members share one domain. Only Simulation takes lists")
    found = number(keyword, value)
    if not math.isfinite(found):
        raise InputError(f"{keyword} is {found}. Give a number")
    return found


@dataclass(frozen=True)
class Plane:
    """A plane of square cells, with x east and y north of its middle in km.

    It is periodic unless it has walls or a sponge.

    Attributes:
        nx: Columns.
        ny: Rows.
        dx_km: The side of a cell.
        f0: The Coriolis parameter in the middle, 1/s.
        beta: Its northward gradient, 1/(m s).
        walls: Whether it is a channel, with free-slip walls to the south and north.
        sponge_km: The width of a rim that absorbs waves. It lies along the walls, or else all round.
    """

    nx: int
    ny: int
    dx_km: float
    f0: float = 0.0
    beta: float = 0.0
    walls: bool = False
    sponge_km: float = 0.0

    def _json(self) -> str:
        cells = {key: count(key, getattr(self, key)) for key in ("nx", "ny")}
        sizes = {key: _finite(key, getattr(self, key)) for key in ("dx_km", "f0", "beta", "sponge_km")}
        return json.dumps({"plane": {**cells, **sizes, "walls": bool(self.walls)}})


@dataclass(frozen=True)
class Band:
    """A band of the sphere between two parallels, which are walls. Its x is longitude, and its y latitude.

    Attributes:
        resolution_deg: The side of a cell.
        south: The latitude of the southern wall.
        north: That of the northern one.
        longitudes: The western and eastern edges of a sector, which needs a sponge. Without them it circles the globe.
        sponge_km: The width of a rim that absorbs waves.
    """

    resolution_deg: float
    south: float
    north: float
    longitudes: tuple[float, float] | None = None
    sponge_km: float = 0.0

    def _json(self) -> str:
        sizes = {key: _finite(key, getattr(self, key)) for key in ("resolution_deg", "south", "north", "sponge_km")}
        edges = [_finite("longitudes", edge) for edge in numbers("longitudes", self.longitudes)]
        if len(edges) not in (0, 2):
            raise InputError(f"longitudes is {self.longitudes!r}. Give the western edge and the eastern")
        return json.dumps({"band": {**sizes, "longitudes": edges or None}})


def domain_from(text: str) -> Plane | Band:
    ((kind, keys),) = json.loads(text).items()
    if kind == "plane":
        return Plane(**keys)
    return Band(**keys | {"longitudes": keys["longitudes"] and tuple(keys["longitudes"])})
