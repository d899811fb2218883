"""Files that declare more than any machine should be asked for are refused before memory is taken."""

import gzip
import json
import resource
import subprocess

import pytest
from conftest import BINARY


def deep_xml(folder):
    (folder / "deep.xml.gz").write_bytes(gzip.compress(b"<cxml>" + b"<a>" * 30_000_000, compresslevel=1))
    return ["tracks", folder / "deep.xml.gz"]


def nested_xml(folder):
    (folder / "nested.xml").write_bytes(b"<cxml>" + b"<a>" * 500_000 + b"</a>" * 500_000 + b"</cxml>")
    return ["tracks", folder / "nested.xml"]


def empty_zarr(times, rows, columns):
    def write(folder):
        store = folder / "winds.zarr"
        sizes = {"time": times, "level": 3, "lat": rows, "lon": columns}
        units = {"time": "hours since 2026-01-01", "level": "hPa", "lat": "degrees_north", "lon": "degrees_east"}
        for name, dimensions in {**{name: [name] for name in sizes}, "u": list(sizes)}.items():
            (store / name).mkdir(parents=True)
            shape = [sizes[dimension] for dimension in dimensions]
            array = {"zarr_format": 2, "shape": shape, "chunks": [1] * len(shape), "dtype": "<f4", "order": "C"}
            (store / name / ".zarray").write_text(json.dumps(array | {"fill_value": 0, "compressor": None}))
            attributes = {"_ARRAY_DIMENSIONS": dimensions, "units": units.get(name, "m/s")}
            (store / name / ".zattrs").write_text(json.dumps(attributes))
        (store / ".zgroup").write_text('{"zarr_format": 2}')
        return ["inspect", store]

    return write


def cap_memory():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))


@pytest.mark.parametrize("make", [deep_xml, nested_xml, empty_zarr(1_900_000, 4, 4), empty_zarr(2, 40_000_000, 48)])
def test_a_limit_is_named_under_a_cap_on_memory(make, tmp_path):
    done = subprocess.run(
        [BINARY, *make(tmp_path)], capture_output=True, text=True, preexec_fn=cap_memory, timeout=60, check=False
    )
    assert done.returncode == 2 and "limit" in done.stderr, done.stderr
