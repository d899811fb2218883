"""`products`, `site`, `verify` and `sweep` against the command line."""

import os
import pickle
import subprocess
import sys
import tempfile

import barotrope
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, RELEASED, STORM, WINDS, native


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
    with pytest.raises(barotrope.InputError, match="no keyword colour"):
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


def test_mistakes_are_told_in_pythons_terms(runs):
    with pytest.raises(TypeError, match="no keyword radius. Did you mean radius_km"):
        barotrope.products(runs[0], radius=60)
    for call, words in [
        (lambda: barotrope.products(runs[0], radius_km="wide"), "radius_km is 'wide'. Give a number"),
        (lambda: barotrope.products(runs[0], hours=48), "Give `hours` no more"),
        (lambda: barotrope.products(runs[0], contour=3), "without fields"),
        (lambda: barotrope.verify(runs), "exactly one of: best_track, analysis"),
        (lambda: barotrope.read_tracks(STORM, storm_id="Nobody"), "Give `storm_id` one of"),
        (lambda: barotrope.site(runs[0]), "Give `sites`"),
    ]:
        with pytest.raises(barotrope.InputError, match=words) as raised:
            call()
        assert "--" not in str(raised.value)


def test_the_commands_own_spellings_still_work(runs):
    spelled = barotrope.products(
        runs[0], site=["A=-17,123"], set="products.strike_radius_km=60", hours="12", quiet=True
    )
    named = barotrope.products(runs[0], sites={"A": (-17, 123)}, radius_km=60, hours=12)
    pd.testing.assert_frame_equal(spelled.sites, named.sites)


def test_nothing_is_written_unasked(runs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path / "absent"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    run, best = pickle.loads(pickle.dumps(runs[0])), barotrope.read_tracks(STORM)
    for result in (
        run,
        barotrope.products(fields=run, variable="u"),
        barotrope.products(fields=run.fields, variable="u"),
        barotrope.site(run, pd.DataFrame({"name": ["A"], "lat": [-17], "lon": [123]})),
        barotrope.verify(run, best),
    ):
        assert result.summary and result.tables and result._repr_html_()
    assert not os.listdir(tmp_path)


def test_runs_and_results_can_be_pickled(runs):
    run = pickle.loads(pickle.dumps(runs[0]))
    for part in ("tracks", "products", "fields"):
        xr.testing.assert_identical(getattr(run, part), getattr(runs[0], part))
    scores = barotrope.verify(run, STORM)
    again = pickle.loads(pickle.dumps(scores))
    assert again.scores.equals(scores.scores) and again.summary == scores.summary


def test_tracks_are_read_as_the_file_has_them():
    fix = barotrope.read_tracks(DATA / "tracks/bdeck/bal092021.dat", time="2021082912").iloc[0]
    assert (fix.lat, fix.lon, round(fix.max_wind_ms * 3.6 / 1.852)) == (28.5, -89.6, 130)


@pytest.mark.parametrize("release", ["02fd538", "2406c9f"])
def test_the_released_program_runs(release):
    subprocess.run([sys.executable, "example.py"], cwd=RELEASED / release, check=True)
