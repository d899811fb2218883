"""Scores of the real OFCL and GEFS forecasts against the `scores` package and closed forms."""

import numpy as np
import pytest
import xarray as xr
from conftest import DATA, barotrope, rows
from scores.probability import brier_score, crps_for_ensemble
from sphere import bearing, distance, observed, place, read_deck, unit

STORMS = ["al012021", "ep012021", "ep102021", "ep132021"]
ADECKS = [DATA / f"tracks/adeck/a{storm}.dat.gz" for storm in STORMS]
BDECKS = [DATA / f"tracks/bdeck/b{storm}.dat" for storm in STORMS]


@pytest.fixture(scope="module")
def decks():
    return [(read_deck(a), read_deck(b)) for a, b in zip(ADECKS, BDECKS)]


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    out = tmp_path_factory.mktemp("verify")
    barotrope("verify", *ADECKS, "--best-track", *BDECKS, "--aid", "OFCL,CLP5,AP*", "--out", out)
    return lambda file, name, lead: next(
        r for r in rows(out / file) if list(r.values())[0] == name and r["lead_hours"] == str(lead)
    )


def errors(decks, aid, lead):
    return {
        (k, start): distance(*leads[lead], *truth)
        for k, (forecasts, best) in enumerate(decks)
        for start, leads in forecasts[aid].items()
        if lead in leads and (truth := observed(best, start, lead))
    }


def gefs(decks, lead):
    """Each verifying start that has several members, with its best track and those members."""
    for forecasts, best in decks:
        for start in sorted({start for aid in forecasts if aid.startswith("AP") for start in forecasts[aid]}):
            members = [starts[start] for aid, starts in forecasts.items() if aid.startswith("AP") and start in starts]
            if observed(best, start, lead) and len(members) > 1:
                yield start, best, members


@pytest.mark.parametrize("lead", [12, 24, 48, 72])
def test_position_errors_and_skill(decks, score, lead):
    own, theirs = errors(decks, "OFCL", lead), errors(decks, "CLP5", lead)
    row, values = score("scores.csv", "OFCL", lead), list(own.values())
    assert int(row["cases"]) == len(values)
    assert float(row["mean_error_km"]) == pytest.approx(np.mean(values), abs=0.01)
    assert float(row["deviation_km"]) == pytest.approx(np.std(values, ddof=1), abs=0.01)
    a, b = np.array([(own[key], theirs[key]) for key in own if key in theirs]).T
    row = score("comparison.csv", "OFCL", lead)
    assert float(row["weber_skill_pct"]) == pytest.approx(100 * (a - b).mean() / max(a.mean(), b.mean()), abs=0.06)
    assert float(row["better_pct"]) == pytest.approx(100 * (a < b - 1e-9).mean(), abs=0.06)


@pytest.mark.parametrize("lead", [24, 48])
def test_crps_spread_and_error(decks, score, lead):
    cases = []
    for start, best, members in gefs(decks, lead):
        places, truth = np.array([member[lead] for member in members if lead in member]), observed(best, start, lead)
        if len(places) >= max(2, 0.4 * len(members)):
            km, angle = distance(*truth, *places.T), bearing(*truth, *places.T)
            parts = (xr.DataArray(km * part(angle), dims="member") for part in (np.sin, np.cos))
            crps = [float(crps_for_ensemble(part, xr.DataArray(0.0), "member")) for part in parts]
            mean = place(unit(*places.T).mean(0))
            cases.append([*crps, distance(*mean, *places.T).mean(), distance(*mean, *truth)])
    row = score("ensemble_scores.csv", "AP*", lead)
    assert int(row["cases"]) == len(cases) > 20
    ours = [float(row[key]) for key in ("crps_east_km", "crps_north_km", "spread_km", "mean_error_km")]
    assert ours == pytest.approx(np.mean(cases, 0), abs=0.01)


def test_brier_and_ranked_probability_scores(decks, score):
    def nearest(track, lat, lon):
        ends, share = unit(*np.array(track).T), np.linspace(0, 1, 60)[:, None, None]
        along = np.vstack([ends, ((1 - share) * ends[:-1] + share * ends[1:]).reshape(-1, 3)])
        return 6371 * np.arccos(np.minimum(unit(lat, lon) @ unit(*place(along)).T, 1).max(-1))

    forecast, passed_km, radii = [], [], np.array([60, 120, 240])[:, None]
    for start, best, members in gefs(decks, 24):
        if (origin := observed(best, start, 0)) and max(map(max, members)) >= 24:
            lat, lon = np.meshgrid(np.arange(0, 60, 0.5), np.arange(-180, 0, 0.5))
            inside = distance(*origin, lat, lon) <= 500 + 25 * 24
            points = lat[inside], lon[inside]
            tracks = [[member[lead] for lead in sorted(member) if lead <= 24] for member in members]
            forecast.append(np.mean([nearest(track, *points) <= radii for track in tracks if track], 0))
            passed_km.append(nearest([observed(best, start, lead) for lead in range(0, 25, 6)], *points))
    forecast = xr.DataArray(np.hstack(forecast), dims=["radius", "point"])
    # One storm passed 119.991 km from a point, which is finer than a swath is drawn. It may count either way.
    outcomes = [forecast.copy(data=1.0 * (np.hstack(passed_km) <= radii + km)) for km in (-0.02, 0.02)]
    briers = [brier_score(forecast, outcome, preserve_dims=["radius"]).values for outcome in outcomes]
    row = score("strike_scores.csv", "AP*", 24)
    assert int(row["points"]) == forecast.shape[1]
    ours = [float(row["brier_score"]), float(row["ranked_probability_score"])]
    assert any(ours == pytest.approx([brier[1], brier.mean()], rel=2e-3) for brier in briers), (ours, briers)
