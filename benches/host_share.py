"""Measure the host's part of a GPU run for two builds, with one driving source and with 31.

It needs Linux and Mesa's software adapter, whose threads stand for the device. Their processor time is left out,
and the rest is the host's. Nothing here measures a GPU.
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

DEVICE_THREADS = ("llvmpipe", "lavapipe")


def device_seconds(pid: int) -> dict[str, float]:
    """Return the processor time of each of the adapter's threads so far."""
    seconds = {}
    for thread in Path(f"/proc/{pid}/task").iterdir():
        if any(name in (thread / "comm").read_text() for name in DEVICE_THREADS):
            seconds[thread.name] = int((thread / "schedstat").read_text().split()[0]) / 1e9
    return seconds


def host_seconds(binary: Path, options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [str(binary), "forecast", "--quiet", "--backend", "gpu", "--out", out, *options]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        device: dict[str, float] = {}
        while (ended := os.wait4(process.pid, os.WNOHANG))[0] == 0:
            try:
                device |= device_seconds(process.pid)
            except OSError:
                continue
            time.sleep(0.02)
    _, status, usage = ended
    if status or not device:
        raise SystemExit(f"{binary} did not run on Mesa's software adapter")
    return usage.ru_utime + usage.ru_stime - sum(device.values())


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
            (winds + changes).astype(np.float32).transpose("number", ...).drop_encoding().to_netcdf(f"{folder}/winds.nc")
            options = [*storm, "--winds", f"{folder}/winds.nc", "--set", f"ensemble.method={method}"]
            earlier = host_seconds(args.earlier, options)
            later = host_seconds(args.later, [*options, "--set", "gpu.form=plain"])
            print(f"{sources:7} {earlier:16.2f} {later:8.2f} {later / earlier:6.2f}", flush=True)


if __name__ == "__main__":
    main()
