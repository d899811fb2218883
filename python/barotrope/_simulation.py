"""`barotrope.Simulation`: your own shallow-water ensemble, stepped as one batch."""

import difflib
import json
from collections.abc import Iterable
from typing import Literal, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from . import _core, _requests
from ._arrays import AXES, dataset_of, for_members, on_cells, opened, packed
from ._domains import Band, Plane, domain_from
from ._errors import InputError
from ._inputs import GridsLike, several
from ._job import Job, ProgressLike
from ._keywords import KeywordError
from ._values import PathLike, TimeLike, count, each, number, numbers, optional_count, text

Backend = Literal["auto", "cpu", "gpu"]
Profile = Literal["chan-williams", "rankine", "lamb-oseen", "ring"]


def _vortices(lists: dict[str, list[object]]) -> list[dict[str, object]]:
    """Turn each key's one value, or one for each member, into each member's keys."""
    members = max(map(len, lists.values()), default=1)
    for key, values in lists.items():
        if len(values) not in (1, members):
            raise InputError(
                f"{key} has {len(values)} values, and another list {members}. Give one, or one for each member"
            )
    return [{key: values[k % len(values)] for key, values in lists.items()} for k in range(members)]


class Simulation:
    """A batch of shallow-water members on one domain. They start at rest.

    Any number may be a list, with one for each member. The first such list sets the number of members, and each becomes
    a coordinate of the result. A call that fails leaves the simulation as it was.

    >>> sim = Simulation(Plane(nx=256, ny=256, dx_km=20, f0=5e-5, beta=2.1e-11), depth_m=1000)
    >>> sim.add_vortex(max_wind_ms=40, core_km=numpy.linspace(60, 170, 12))
    >>> sim.run(hours=72, every_hours=3).vorticity.isel(time=-1).plot(col="member", col_wrap=4)

    Args:
        domain: A `Plane` or a `Band`.
        members: How many there are. By default the lists decide.
        backend: The engine. By default it is a hardware GPU if there is one.
        threads: By default one for each core.
        parameters: As for `set`.
    """

    # So that `sim.drag_per_s = 1` is an error, and not a setting that does nothing.
    __slots__ = ("_native", "_threads")

    def __init__(
        self,
        domain: Plane | Band,
        *,
        members: int | None = None,
        backend: Backend = "auto",
        threads: int | None = None,
        **parameters: ArrayLike,
    ) -> None:
        if not isinstance(domain, Plane | Band):
            raise InputError(f"domain is {domain!r}. Give a barotrope.Plane or a barotrope.Band")
        self._threads = threads
        self._native = _core.Simulation.create(domain._json(), optional_count("members", members), self._job())
        self._native.use_backend(text(backend))
        self.set(**parameters)

    @classmethod
    def _around(cls, native: _core.Simulation, threads: int | None) -> Self:
        simulation = cls.__new__(cls)
        simulation._native, simulation._threads = native, threads
        return simulation

    def _job(self, progress: ProgressLike = False) -> Job:
        return Job(progress, self._threads)

    @property
    def domain(self) -> Plane | Band:
        """Where it runs."""
        return domain_from(self._native.outline()["domain"])

    @property
    def members(self) -> int:
        """The number of its members."""
        return self._native.outline()["members"]

    @property
    def hours(self) -> float:
        """How long it has run."""
        return self._native.outline()["hours"]

    def _axis(self, name: Literal["x", "y"], units_on_sphere: str) -> xr.DataArray:
        attributes = {"units": units_on_sphere if isinstance(self.domain, Band) else "km"}
        values = xr.Variable(name, self._native.outline()[name], attributes)
        return xr.DataArray(values, {name: values}, name=name)

    @property
    def x(self) -> xr.DataArray:
        """The middles of the columns: km east of a plane's middle, or longitudes. With `y` it broadcasts to a field."""
        return self._axis("x", "degrees_east")

    @property
    def y(self) -> xr.DataArray:
        """The middles of the rows: km north of a plane's middle, or latitudes."""
        return self._axis("y", "degrees_north")

    def set(self, **parameters: ArrayLike) -> None:
        """Set coefficients and forcing, before a run or between two.

        The numbers are `depth_m`, `f0`, `beta`, `rotation_per_s`, `drag_per_s`, `viscosity_m2s`, `hyperviscosity_m4s`
        and `step_s`. The fields are `topography_m`, `u_source_ms2`, `v_source_ms2`, `mass_source_ms`,
        `relaxation_per_s`, `height_relaxation_per_s`, `target_u_ms`, `target_v_ms` and `target_h_m`. A field is a
        number, a list with one for each member, an array on (y, x) or (member, y, x), or a DataArray on any of those.
        """
        coefficients, fields = _core.Simulation.parameters()
        given = []
        for key, values in parameters.items():
            if key in coefficients:
                given.append((key, packed(np.reshape(for_members(key, values), (-1, 1, 1)))))
            elif key in fields:
                given.append((key, on_cells(key, values, self.x, self.y)))
            else:
                near = difflib.get_close_matches(key, coefficients + fields, n=1, cutoff=0.5)
                advice = f"Did you mean {near[0]}?" if near else f"It has: {', '.join(coefficients + fields)}"
                raise KeywordError(f"a simulation has no parameter {key}. {advice}")
        self._native.set(given, self._job())

    @property
    def state(self) -> xr.Dataset:
        """A copy of the present `u`, `v` and whole depth `h`. Change it, and give it to `set_state`."""
        shape = (self.members, self.y.size, self.x.size)
        arrays = (np.frombuffer(values).reshape(shape) for values in self._native.state())
        units = {"u": "m s-1", "v": "m s-1", "h": "m"}
        variables = {name: (AXES, values, {"units": units[name]}) for name, values in zip(units, arrays)}
        return xr.Dataset(variables, {"member": np.arange(self.members), "y": self.y, "x": self.x})

    def set_state(
        self,
        state: xr.Dataset | None = None,
        *,
        u: ArrayLike | None = None,
        v: ArrayLike | None = None,
        h: ArrayLike | None = None,
        vorticity: ArrayLike | None = None,
        balance: bool = False,
    ) -> None:
        """Set any of the state's fields. The others stay as they are.

        Args:
            state: A Dataset with `u`, `v` and `h`, such as `state` or one time of a result.
            u: The eastward wind, m/s.
            v: The northward wind.
            h: The fluid's whole depth, m.
            vorticity: Relative vorticity in 1/s, in place of `u` and `v`. The winds then have no divergence.
            balance: Set the surface to the one that balances the winds.
        """
        given = {"u": u, "v": v, "h": h, "vorticity": vorticity}
        if state is not None:
            if not isinstance(state, xr.Dataset) or not {"u", "v", "h"} <= set(state):
                raise InputError("state must be a Dataset with u, v and h. Give single fields by name, as u=...")
            given |= {key: state[key] for key in "uvh" if given[key] is None}
        if given["vorticity"] is not None and (given["u"] is not None or given["v"] is not None):
            raise InputError("vorticity sets the winds. Leave out u and v")
        if balance and h is not None:
            raise InputError("balance sets the depth. Leave out h")
        arrays = [None if values is None else on_cells(key, values, self.x, self.y) for key, values in given.items()]
        if h is not None and arrays[2] and arrays[2][0][0] == 1:
            self._warn_if_depths_differ()
        self._native.set_state(arrays, bool(balance), self._job())
        if balance:
            self._warn_of_mean_wind()

    def _warn_if_depths_differ(self) -> None:
        depths_m = self.state.h.mean(["x", "y"])
        if depths_m.max() > 1.01 * depths_m.min():
            self._job().warn(
                "h is the whole depth, so members of different depths now have the same one, whatever their "
                "depth_m says. To add a bump to each, give h=sim.state.h + bump"
            )

    def _warn_of_mean_wind(self) -> None:
        domain = self.domain
        if isinstance(domain, Plane) and not domain.walls and not domain.sponge_km:
            winds = self.state[["u", "v"]].to_array()
            if abs(winds.mean(["x", "y"])).max() > 0.01 * abs(winds).max():
                self._job().warn(
                    "no surface on a periodic plane balances a mean wind, so where f is not zero it will turn in an "
                    "inertial oscillation. Give the plane walls"
                )

    def set_winds(
        self,
        winds: GridsLike | Iterable[GridsLike],
        time: TimeLike,
        *,
        levels_hpa: float | Iterable[float] | None = None,
        balance: bool = True,
    ) -> None:
        """Start a band from real winds, in any form that `forecast` takes.

        Args:
            winds: Files, folders or Datasets.
            time: One of their times.
            levels_hpa: The levels to average. By default all from 850 to 200 hPa.
            balance: Set the surface to the one that balances them.
        """
        levels = numbers("levels_hpa", levels_hpa)
        self._native.set_winds(several("winds", winds), text(time), levels, bool(balance), self._job())

    def add_vortex(
        self,
        max_wind_ms: ArrayLike | None = None,
        core_km: ArrayLike | None = None,
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        profile: Profile | Iterable[Profile] | None = None,
        shape: ArrayLike | None = None,
        eye_km: ArrayLike | None = None,
        radius_km: ArrayLike | None = None,
        wind_ms: ArrayLike | None = None,
    ) -> None:
        """Add a symmetric vortex in balance, and track it from now on.

        Args:
            max_wind_ms: Its strongest wind. A positive one is cyclonic.
            core_km: The radius of that wind.
            x: Its centre, in the domain's units. By default it is in the middle.
            y: The same northward.
            profile: How its wind changes with radius. By default it is Chan and Williams's.
            shape: How fast the wind falls off outside the core. 1 by default.
            eye_km: The inner radius of a ring.
            radius_km: The radii of a profile of your own, in place of all the above but `x` and `y`.
            wind_ms: The wind at each of them, or a row of those for each member.
        """
        given = {"max_wind_ms": max_wind_ms, "core_km": core_km, "x": x, "y": y, "shape": shape, "eye_km": eye_km}
        lists: dict[str, list[object]] = {
            key: [*for_members(key, own)] for key, own in given.items() if own is not None
        }
        if profile is not None:
            lists["profile"] = [text(name) for name in each(profile)]
        for key, table in {"radius_km": radius_km, "wind_ms": wind_ms}.items():
            if table is not None:
                lists[key] = [for_members(key, row) for row in np.atleast_2d(table)]
        self._native.add_vortex(json.dumps(_vortices(lists)), self._job())

    def follow_vortex(self, x: float, y: float, core_km: float) -> None:
        """Track a vortex that the state already has, near some place and with a core of about some radius."""
        self._native.follow_vortex(number("x", x), number("y", y), number("core_km", core_km), self._job())

    def add_eddies(self, wind_ms: ArrayLike, wavelength_km: ArrayLike, seed: int | Iterable[int] = 0) -> None:
        """Add random eddies in balance, of some root-mean-square wind. Members with the same seed get the same ones."""
        winds, wavelengths = for_members("wind_ms", wind_ms), for_members("wavelength_km", wavelength_km)
        self._native.add_eddies(winds, wavelengths, [count("seed", own) for own in each(seed)], self._job())

    def run(
        self,
        hours: float,
        every_hours: float | None = None,
        *,
        variables: str | Iterable[str] | None = None,
        out: PathLike | None = None,
        progress: ProgressLike = None,
    ) -> xr.Dataset:
        """Step on from the present state, and return the outputs on member, time, y and x. Time is in hours.

        Args:
            hours: How long to run.
            every_hours: The time between outputs. By default there are only the start and the end.
            variables: The fields to keep, of `u`, `v`, `h`, `vorticity`, `divergence` and `potential_vorticity`.
                By default all. With `[]` only the totals and the vortices' tracks are kept.
            out: A NetCDF file to write as the run goes, so that memory stays flat. The result then reads from it.
            progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        """
        length = number("hours", hours)
        interval = length if every_hours is None else number("every_hours", every_hours)
        schedule = _requests.Schedule(
            length, interval, None if variables is None else [text(name) for name in each(variables)]
        )
        with self._job(progress) as job:
            if out is None:
                return dataset_of(self._native.run(schedule, job))
            self._native.run_to_file(schedule, text(out), job)
        return opened(out)

    def save(self, path: PathLike) -> None:
        """Write the whole simulation to a file. A run from that file gives the very same numbers."""
        self._native.save(text(path))

    @classmethod
    def load(cls, path: PathLike, *, backend: Backend | None = None, threads: int | None = None) -> Self:
        """Read what `save` wrote. By default it keeps the backend that it had."""
        native = _core.Simulation.load(text(path), Job(False, threads))
        if backend is not None:
            native.use_backend(text(backend))
        return cls._around(native, threads)

    def __getstate__(self) -> tuple[bytes, int | None]:
        return self._native.pack(), self._threads

    def __setstate__(self, state: tuple[bytes, int | None]) -> None:
        content, self._threads = state
        self._native = _core.Simulation.unpack(content, self._job())

    def __repr__(self) -> str:
        return f"<Simulation of {self.members} member(s) on {self.domain}, at {self.hours:g} h>"
