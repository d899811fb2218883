"""`products`, `site`, `verify` and `sweep` against the command line."""

import barotrope
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, STORM, WINDS, native


@pytest.fixture(scope="module")
def runs(winds):
    options = {"members": 5, "hours": 24, "backend": "cpu", "config": {"output.fields_hours": 12}}
    return [
        barotrope.forecast(winds, STORM, time=time, **options) for time in (2026020500, np.datetime64("2026-02-06"))
    ]


def assert_same_table(results, name, *words, out):
    assert native(*words, "--out", out).returncode == 0
    assert (results.folder / f"{name}.csv").read_text() == (out / f"{name}.csv").read_text()
    assert len(results.tables[name]) > 0


def test_products_of_a_run_of_tracks_and_of_a_dataset(runs, tmp_path):
    near = barotrope.products(runs[0], radius_km=60, sites=pd.DataFrame({"name": ["NA"], "lat": [-17], "lon": [123]}))
    assert_same_table(
        near, "sites", "products", runs[0].folder, "--radius-km=60", "--site=NA=-17,123", out=tmp_path / "a"
    )
    assert near.sites.name[0] == "NA" and "60 km" in near.products.strike_probability.long_name
    deck = DATA / "tracks/adeck/aep132021.dat.gz"
    gefs = barotrope.products(tracks=deck, aid="AP*", time="2021082312", hours=24)
    assert_same_table(
        gefs, "means", "products", "--tracks", deck, "--aid=AP*", "--time=2021082312", "--hours=24", out=tmp_path / "b"
    )
    fields = runs[0].fields
    speed = barotrope.products(fields=fields, variable="speed", range=["10:"]).products
    xr.testing.assert_allclose(speed["mean"], np.hypot(fields.u, fields.v).mean("member"), atol=1e-4)


def test_site(runs, tmp_path):
    winds = barotrope.site(runs[0], {"Near": (-17, 123)})
    assert_same_table(winds, "site_winds", "site", runs[0].folder, "--site=Near=-17,123", out=tmp_path / "a")
    winds.write(tmp_path / "copy")
    assert (tmp_path / "copy/site-1-speed.png").exists()
    with pytest.raises(barotrope.InputError, match="there is no site"):
        barotrope.site(runs[0])
    with pytest.raises(barotrope.InputError, match="unexpected argument '--colour"):
        barotrope.site(runs[0], colour="red")


def test_verify(runs, tmp_path):
    scores = barotrope.verify(runs, STORM, baselines=True)
    assert_same_table(
        scores, "scores", "verify", *(run.folder for run in runs), "--best-track", STORM, "--baselines", out=tmp_path
    )
    assert scores.scores.query("aid == 'mean' and lead_hours == 24").cases.tolist() == [2]
    fields = barotrope.verify(runs[0], analysis=runs[0].fields.sel(member=2, drop=True), variable="u").field_scores
    assert (fields.query("forecast == 'member-2'").rms_error == 0).all() and fields.rms_error.max() > 0.5


def test_sweep(tmp_path):
    (tmp_path / "sweep.toml").write_text(
        f"config.run = {{ members = 3, hours = 24, backend = 'cpu' }}\nparameters.'ensemble.flow_ms' = [1, 2]\n"
        f"[[cases]]\nwinds = '{WINDS}'\nstorm = '{STORM}'\ntimes = [2026020500]"
    )
    results = barotrope.sweep(tmp_path / "sweep.toml", out=tmp_path / "ours")
    assert_same_table(results, "summary", "sweep", tmp_path / "sweep.toml", out=tmp_path / "theirs")
