"""Measure the host's part of a GPU run for two builds, with one driving source and with 31.

It needs `perf` and Mesa's software adapter, whose threads stand for the device. Their time is left out,
and the rest is the host's. Nothing here measures a GPU.
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import xarray as xr

SAMPLES_PER_SECOND = 500


def host_seconds(binary: Path, options: list[str]) -> float:
    """Return the processor time of the threads that never run a shader. The adapter compiles those into memory."""
    with tempfile.TemporaryDirectory() as out:
        record = ["perf", "record", "-e", "cpu-clock", "-F", str(SAMPLES_PER_SECOND), "-o", f"{out}/samples"]
        command = [str(binary), "forecast", "--backend", "gpu", "--out", f"{out}/run", *options]
        subprocess.run([*record, *command], check=True, capture_output=True)
        script = ["perf", "script", "-i", f"{out}/samples", "-F", "tid,ip,dso"]
        samples = subprocess.run(script, check=True, capture_output=True, text=True).stdout.splitlines()
    device = {sample.split()[0] for sample in samples if "/perf-" in sample or "[JIT]" in sample}
    if not device:
        raise SystemExit(f"{binary} did not run on Mesa's software adapter")
    return sum(sample.split()[0] not in device for sample in samples) / SAMPLES_PER_SECOND


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the binary to compare with")
    parser.add_argument("later", type=Path, help="the binary to measure")
    parser.add_argument("--members", default="1000")
    parser.add_argument("--hours", default="72")
    args = parser.parse_args()
    sample = Path(os.environ.get("BAROTROPE_DATA", "../shared/data")) / "storms/feb2026"
    sizes = ["--members", args.members, "--hours", args.hours]
    storm = ["--storm", str(sample / "bsh202026.dat"), "--time", "2026020500", *sizes]
    winds = xr.open_dataset(sample / "gfs_uv.nc")[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-08T00"))
    print("sources  earlier_seconds  seconds  share")
    with tempfile.TemporaryDirectory() as folder:
        for sources, method in ((1, "position+size+flow"), (31, "global+position+size+flow")):
            changes = xr.DataArray(np.linspace(0, 1, sources, dtype=np.float32), {"number": np.arange(sources)})
            (winds + changes).astype(np.float32).transpose("number", ...).drop_encoding().to_netcdf(
                f"{folder}/winds.nc"
            )
            options = [*storm, "--winds", f"{folder}/winds.nc", "--set", f"ensemble.method={method}"]
            earlier = host_seconds(args.earlier, options)
            later = host_seconds(args.later, [*options, "--set", "gpu.form=plain"])
            print(f"{sources:7} {earlier:16.2f} {later:8.2f} {later / earlier:6.2f}", flush=True)


if __name__ == "__main__":
    main()
