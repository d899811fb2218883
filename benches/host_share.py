"""Measure the host's part of a GPU run for two builds: Mitchell with one driving source and with 31, and Irma.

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


def cpu_seconds(binary: Path, options: list[str]) -> float:
    """Return the processor time of the whole command on the CPU engine."""
    with tempfile.TemporaryDirectory() as out:
        before = os.times()
        subprocess.run(
            [binary, "forecast", "--backend", "cpu", "--out", out, *options], check=True, capture_output=True
        )
        after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the binary to compare with")
    parser.add_argument("later", type=Path, help="the binary to measure")
    parser.add_argument("--members", default="1000")
    args = parser.parse_args()
    data = Path(os.environ.get("BAROTROPE_DATA", "../shared/data"))
    sample = data / "storms/feb2026"
    mitchell = ["--storm", str(sample / "bsh202026.dat"), "--time", "2026020500", "--winds"]
    irma = ["--storm", str(data / "nhc/advisories/aal112017.dat.gz"), "--time", "2017090712", "--hours", "120"]
    winds = xr.open_dataset(sample / "gfs_uv.nc")[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-08T00"))
    with tempfile.TemporaryDirectory() as folder:
        changes = xr.DataArray(np.linspace(0, 1, 31, dtype=np.float32), {"number": np.arange(31)})
        (winds + changes).astype(np.float32).transpose("number", ...).drop_encoding().to_netcdf(f"{folder}/winds.nc")
        jobs = {
            "Mitchell": [*mitchell, str(sample / "gfs_uv.nc")],
            "31 sources": [*mitchell, f"{folder}/winds.nc", "--set", "ensemble.method=global+position+size+flow"],
            "Irma": irma,
        }
        print("job         earlier_seconds  seconds  share  cpu_command_seconds  ceiling")
        for name, job in jobs.items():
            options = [*job, "--members", args.members, "--set", "gpu.form=plain"]
            earlier, later = (host_seconds(binary, options) for binary in (args.earlier, args.later))
            whole = cpu_seconds(args.later, options)
            print(f"{name:11} {earlier:15.2f} {later:8.2f} {later / earlier:6.2f} {whole:20.2f} {whole / later:8.1f}")


if __name__ == "__main__":
    main()
