"""Ensemble forecasts of tropical-cyclone tracks and winds. They are model guidance, not official warnings.

>>> run = barotrope.forecast(winds=dataset, storm="bsh202026.dat", time="2026020500", members=50)
>>> run.tracks.lat.sel(lead_hours=48).std()
"""

from importlib import import_module, metadata
from typing import TYPE_CHECKING

from ._errors import BarotropeError, BarotropeWarning, InputError

if TYPE_CHECKING:
    from ._archives import calibrate, read_tracks, sweep
    from ._domains import Band, Plane
    from ._forecast import forecast
    from ._member import Member
    from ._products import products, site
    from ._results import Results
    from ._run import Run, open_run
    from ._simulate import simulate
    from ._simulation import Simulation
    from ._verify import verify

    __version__: str

__all__ = [
    "Band",
    "BarotropeError",
    "BarotropeWarning",
    "InputError",
    "Member",
    "Plane",
    "Results",
    "Run",
    "Simulation",
    "calibrate",
    "forecast",
    "open_run",
    "products",
    "read_tracks",
    "simulate",
    "site",
    "sweep",
    "verify",
]

if not TYPE_CHECKING:
    # The rest is loaded on first use, so that the command does not wait for xarray.
    def __getattr__(name: str) -> object:
        if name == "__version__":
            return metadata.version(__name__)
        if name in __all__:
            for (
                part
            ) in "_archives _domains _forecast _member _products _results _run _simulate _simulation _verify".split():
                if found := getattr(import_module(f"{__name__}.{part}"), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
