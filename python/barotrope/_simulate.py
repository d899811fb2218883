"""`barotrope.simulate`: a standard case, or a simulation's TOML file."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import xarray as xr

from . import _core, _requests
from ._arrays import opened
from ._errors import InputError
from ._inputs import settings_of
from ._job import Job, ProgressLike
from ._keywords import checked_keywords, only_with
from ._simulation import Backend, Simulation
from ._values import PathLike, count, each, text


@checked_keywords
def simulate(
    case: PathLike,
    *,
    config: Mapping[str, object] | None = None,
    hours: float | None = None,
    every_hours: float | None = None,
    backend: Backend | None = None,
    slurm: bool = False,
    tasks: int = 64,
    sbatch: str | Iterable[str] | None = None,
    out: PathLike | None = None,
    progress: ProgressLike = None,
    threads: int | None = None,
) -> xr.Dataset:
    """Run a standard case or a TOML file, and return what `Simulation.run` does.

    >>> barotrope.simulate("beta-drift", config={"vortex.core_km": [80, 160]}).vortex_y.plot(hue="member")

    Args:
        case: A case's name, such as `"galewsky"`, or a file's path.
        config: Keys that replace the file's, dotted or nested. A list gives a member for each value.
        hours: The length of the run. By default the file's.
        every_hours: The time between outputs.
        backend: The engine.
        slurm: Run as a Slurm job array, and wait for it. It needs `out`.
        tasks: The most tasks in the array.
        sbatch: Options for sbatch, such as `"--gpus=1"`.
        out: A folder for `simulation.nc` and the pictures. The members then run in parts that fit in memory.
        progress: Whether to show a bar, or a function of the phase, the parts done and their number.
        threads: By default one for each core.
    """
    only_with("slurm", slurm, sbatch=sbatch)
    only_with("out", out is not None, slurm=slurm)
    settings = settings_of(config, {"hours": hours, "every_hours": every_hours, "backend": backend})
    if settings.file is not None:
        raise InputError("config is a path. Give a dict, and the file as the case")
    options = [text(option) for option in each(sbatch)]
    request = _requests.Simulate(text(case), settings.values, bool(slurm), count("tasks", tasks), options)
    with Job(progress, threads) as job:
        if out is not None:
            _core.simulate(request, text(out), job)
            return opened(Path(out) / "simulation.nc")
        native, schedule = _core.Simulation.of_case(request, job)
    return Simulation._around(native, threads).run(**schedule, progress=progress)
