"""A centre's files, as other programs take them."""

import json
import xml.etree.ElementTree as ElementTree

import capvalidator
import pandas as pd
import shapely
import xarray as xr
from conftest import MARKUP, ROOT, SCREENS, barotrope

EXAMPLE = ROOT / "examples/centre"
CAP = {"": "urn:oasis:names:tc:emergency:cap:1.2"}


def forecast(districts, out, *options):
    centre = ["--official", EXAMPLE / "track.csv", "--config", EXAMPLE / "centre.toml", "--districts", districts]
    barotrope("forecast", *centre, "--time", "2026022300", "--set", "model.kind=trajectory", "--out", out, *options)
    return pd.read_csv(out / "districts.csv", index_col="name", keep_default_na=False)


def test_the_alert_passes_the_oasis_schema_and_names_stay_text(tmp_path, browser):
    districts = json.loads((EXAMPLE / "districts.geojson").read_text())
    districts["features"][0]["properties"]["name"] = MARKUP
    districts["features"][1]["geometry"] = shapely.geometry.mapping(shapely.Point(60, -20.3).buffer(0.5, quad_segs=200))
    (tmp_path / "districts.json").write_text(json.dumps(districts))
    (tmp_path / "own.html").write_text("{% for district in districts %}<p>{{ district.name }}</p>{% endfor %}")
    templates = ["--template", "cap", "--template", tmp_path / "own.html", "--set", f"advisory.name={MARKUP}"]
    table = forecast(tmp_path / "districts.json", tmp_path / "run", *templates)

    result = capvalidator.check_schema((tmp_path / "run/cap.xml").read_bytes())
    assert result.passed, result.message
    alert = ElementTree.parse(tmp_path / "run/cap.xml").getroot()
    assert alert.findtext("status", namespaces=CAP) == "Draft"
    names = [name.text for name in alert.iterfind("info/area/areaDesc", CAP)]
    assert sorted(names) == sorted(table.index[table.proposals != ""]) and MARKUP in names
    for polygon in alert.iterfind("info/area/polygon", CAP):
        points = [tuple(map(float, point.split(","))) for point in polygon.text.split()]
        assert points[0] == points[-1] and len(points) <= 100 and shapely.Polygon(points).is_valid

    for screen in SCREENS.values():
        page = browser.new_page(**screen)
        for name in ("report.html", "bulletin-own.html"):
            page.goto((tmp_path / "run" / name).as_uri())
            assert page.locator("img").count() == 0 and MARKUP in page.locator("body").inner_text()


def test_an_islet_has_the_chances_of_the_grid_and_a_district_at_least_those_of_its_cells(tmp_path):
    shapes = {"islet": shapely.Point(61.0, -20.0).buffer(0.002), "wide": shapely.box(59, -19.5, 62, -18)}
    features = [
        {"type": "Feature", "id": name, "geometry": shapely.geometry.mapping(shape)} for name, shape in shapes.items()
    ]
    (tmp_path / "districts.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    table = forecast(tmp_path / "districts.json", tmp_path / "run")
    grids = xr.open_dataset(tmp_path / "run/products.nc").isel(time=-1)
    for column in (f"wind_probability_{kt}kt" for kt in (34, 50, 64)):
        assert abs(table[column]["islet"] - grids[column].sel(lat=-20, lon=61, method="nearest")) <= 0.01
        assert table[column]["wide"] >= grids[column].sel(lat=slice(-19.5, -18), lon=slice(59, 62)).max() - 0.005
