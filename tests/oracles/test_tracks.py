"""Binary track files against ecCodes and netCDF4, and downloads over TLS."""

import csv
import http.server
import io
import ssl
import subprocess
import threading
from datetime import datetime, timedelta

import eccodes
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, barotrope


def tracks(*arguments):
    return list(csv.DictReader(io.StringIO(barotrope("tracks", *arguments))))


def eccodes_fixes(handle):
    """Each member's fixes: (storm number, member, lead) to latitude, longitude, wind, pressure and radii."""
    count = eccodes.codes_get(handle, "numberOfSubsets")

    def values(name, rank=1):
        key = f"#{rank}#{name}"
        found = eccodes.codes_get_double_array(handle, key) if eccodes.codes_is_defined(handle, key) else [np.nan]
        return np.broadcast_to(np.where(np.abs(found) < 1e9, found, np.nan), count)

    storm = eccodes.codes_get(handle, "stormIdentifier")[:2]
    names = {51: "EC00", 52: "AIFS" if eccodes.codes_is_defined(handle, "numericalModelIdentifier") else "ECMF"}
    for k in range(eccodes.codes_get_array(handle, "delayedDescriptorReplicationFactor")[0] + 1):
        columns = [values(name, 2 * k + 2) for name in ("latitude", "longitude")]
        columns += [values("windSpeedAt10M", k + 1), values("pressureReducedToMeanSeaLevel", k + 1) / 100]
        radius = "effectiveRadiusWithRespectToWindSpeedsAboveThreshold"
        columns += [values(radius, 12 * k + n) / 1000 for n in range(1, 13)]
        leads = values("timePeriod", k) if k else np.zeros(count)
        for member, lead, fix in zip(values("ensembleMemberNumber"), leads, np.transpose(columns)):
            if not np.isnan(fix[0]):
                yield (storm, names.get(member, f"EC{member:02.0f}"), lead), fix


@pytest.mark.parametrize("path", sorted(DATA.glob("tracks/bufr/*")), ids=lambda path: path.name[:32])
def test_bufr_matches_eccodes(path):
    expected = {}
    with open(path, "rb") as file:
        while handle := eccodes.codes_bufr_new_from_file(file):
            eccodes.codes_set(handle, "unpack", 1)
            expected |= dict(eccodes_fixes(handle))
            eccodes.codes_release(handle)
    names = ["lat", "lon", "max_wind_ms", "pressure_hpa"]
    names += [f"r{kt}_{side}_km" for kt in (34, 50, 64) for side in ("ne", "se", "sw", "nw")]
    ours = {
        (row["storm"][2:4], row["aid"], float(row["lead_hours"])): [float(row[name] or "nan") for name in names]
        for row in tracks(path)
        if row["aid"] != "CARQ"
    }
    assert ours.keys() == expected.keys() and len(ours) > 20
    np.testing.assert_allclose([ours[key] for key in expected], list(expected.values()), atol=1e-6)


def test_wmos_newer_template_is_read(tmp_path):
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set(handle, "masterTablesVersionNumber", 46)
    eccodes.codes_set_array(handle, "inputDelayedDescriptorReplicationFactor", [1, 1])
    eccodes.codes_set(handle, "unexpandedDescriptors", 316083)
    keys = {"stormIdentifierLong": "20S", "longStormName": "MITCHELL"}
    keys |= {"ensembleMemberNumber": 1, "ensembleForecastType": 4}
    keys |= {"year": 2026, "month": 2, "day": 5, "hour": 0, "minute": 0, "timePeriod": 6}
    eccodes.codes_set_key_vals(handle, keys)
    eccodes.codes_set_array(handle, "meteorologicalAttributeSignificance", [1, 5, 3, 1, 3])
    eccodes.codes_set_array(handle, "latitude", [-17.1, -17.2, -17.3, -17.4, -17.5])
    eccodes.codes_set_array(handle, "longitude", [124.9, 124.8, 124.7, 124.6, 124.5])
    eccodes.codes_set(handle, "pack", 1)
    (tmp_path / "new.bufr").write_bytes(eccodes.codes_get_message(handle))
    fixes = [(fix["storm"], fix["lead_hours"], fix["lat"], fix["lon"]) for fix in tracks(tmp_path / "new.bufr")]
    assert fixes[1:] == [("SH202026", "0", "-17.2000", "124.8000"), ("SH202026", "6", "-17.4000", "124.6000")]


def test_ibtracs_netcdf_gives_the_tracks_of_its_csv(tmp_path):
    source = DATA / "tracks/archives/ibtracs.SA.list.v04r00.csv"
    table = pd.read_csv(source, skiprows=[1], na_values=" ", keep_default_na=False).rename(columns=str.lower)
    table["time"] = (pd.to_datetime(table.iso_time) - datetime.fromisoformat("1858-11-17")) / timedelta(days=1)
    at = table.groupby("sid").ngroup().values, table.groupby("sid").cumcount().values
    with netCDF4.Dataset(tmp_path / "ibtracs.nc", "w") as file:
        for name, size in {"storm": at[0].max() + 1, "date_time": 360, "quadrant": 4, "chars": 16}.items():
            file.createDimension(name, size)

        def add(name, kind, columns, *last):
            variable = file.createVariable(name, kind, ("storm", "date_time", *last), fill_value=-9999, zlib=True)
            values = np.full(variable.shape, -9999.0)
            values[at] = table[columns].fillna(-9999).values
            variable[:] = values
            return variable

        add("time", "f8", "time").units = "days since 1858-11-17 00:00:00"
        for name in ("lat", "lon", "wmo_wind", "wmo_pres", "usa_wind", "usa_pres", "usa_rmw", "usa_roci"):
            add(name, "f4" if name in ("lat", "lon") else "i2", name)
        for name in ("usa_r34", "usa_r50", "usa_r64"):
            add(name, "i2", [f"{name}_{side}" for side in ("ne", "se", "sw", "nw")], "quadrant")
        for name in ("sid", "name", "nature", "usa_atcf_id", "usa_status"):
            text = np.zeros((at[0].max() + 1, 360), "S16")
            text[at] = table[name].fillna("").values
            text = np.ascontiguousarray(text[:, 0]) if name in ("sid", "name") else text
            dimensions = ("storm", "date_time")[: text.ndim] + ("chars",)
            file.createVariable(name, "S1", dimensions, zlib=True)[:] = text.view("S1").reshape(*text.shape, 16)
    assert tracks(tmp_path / "ibtracs.nc") == tracks(source)
    assert "IBTrACS, 3 storm(s)" in barotrope("inspect", tmp_path / "ibtracs.nc")
    with xr.open_dataset(tmp_path / "ibtracs.nc") as archive:
        archive.isel(storm=0).to_netcdf(tmp_path / "one.nc")
    one = tracks(tmp_path / "one.nc")
    assert one and one == [fix for fix in tracks(source) if fix["storm"] == one[0]["storm"]]
    whole = (tmp_path / "ibtracs.nc").read_bytes()
    for length in np.random.default_rng(1).integers(8, len(whole) - 2000, 12):
        (tmp_path / "cut.nc").write_bytes(whole[:length])
        assert "cut.nc" in barotrope("tracks", tmp_path / "cut.nc", status=2)


def test_the_systems_certificates_are_used_and_a_bad_one_is_not_retried(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    options = ["-addext", "basicConstraints=CA:FALSE", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *options], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    connections = []

    class Server(http.server.HTTPServer):
        def get_request(self):
            connection, address = self.socket.accept()
            connections.append(address)
            return context.wrap_socket(connection, server_side=True), address

    (tmp_path / "btk").mkdir()
    (tmp_path / "btk/bal092021.dat").write_bytes((DATA / "tracks/bdeck/bal092021.dat").read_bytes())
    monkeypatch.chdir(tmp_path)
    with Server(("127.0.0.1", 0), http.server.SimpleHTTPRequestHandler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [
            "fetch",
            "atcf",
            "AL092021",
            "--cache",
            "cache",
            "--base-url",
            f"https://127.0.0.1:{server.server_port}",
        ]
        try:
            assert "SSL_CERT_FILE" in barotrope(*command, status=1)
            assert len(connections) == 2, "one for each deck"
            monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
            assert "bal092021.dat" in barotrope(*command)
        finally:
            server.shutdown()
