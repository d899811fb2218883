"""How far does each perturbation method spread a storm's track?

python examples/compare_methods.py gfs_uv.nc bsh202026.dat 2026020500 --out spread.png
"""

import argparse
import warnings

import barotrope
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

METHODS = ["monte-carlo", "breeding", "singular-vectors", "stochastic", "flow"]


def steady_error(member: barotrope.Member) -> None:
    """A method of our own: the steering is wrong by the same 0.5 m/s or so throughout."""
    member.steer(*member.random().normal(0.0, 0.5, size=2))


def spread_km(tracks: xr.Dataset) -> xr.DataArray:
    """Return the members' mean distance from the control at each lead."""
    control = tracks.sel(member=0)
    north = tracks.lat - control.lat
    east = ((tracks.lon - control.lon + 180) % 360 - 180) * np.cos(np.radians(control.lat))
    distance: xr.DataArray = 111.2 * (east**2 + north**2) ** 0.5
    return distance.sel(member=slice(1, None)).mean("member")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("winds", "storm", "time"):
        parser.add_argument(name)
    parser.add_argument("--out", default="spread.png")
    args = parser.parse_args()
    winds = xr.open_dataset(args.winds)
    # Too little spread is what we are here to measure.
    warnings.filterwarnings("ignore", ".*too little spread", barotrope.BarotropeWarning)

    figure, axes = plt.subplots(layout="constrained")
    for method in [*METHODS, "none"]:
        own = [steady_error] if method == "none" else []
        config = {"ensemble.method": method, "input.kind": "analysis"}
        run = barotrope.forecast(
            winds, args.storm, time=args.time, members=17, hours=48, config=config, perturbation=own
        )
        spread, name = spread_km(run.tracks), "steady_error" if own else method
        axes.plot(spread.lead_hours, spread, label=name)
        print(f"{name:17} {float(spread[-1]):5.0f} km")
    axes.set(xlabel="Lead time (h)", ylabel="Mean distance from the control (km)", title="Spread by method")
    axes.legend()
    figure.savefig(args.out)


if __name__ == "__main__":
    main()
