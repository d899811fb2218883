"""report.html in headless Chromium, at the widths of a desktop and of a phone."""

import itertools
import re

import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, FEB, MARKUP, SCREENS, barotrope

# The boxes of some labels, and points along the mean track, in the screen's pixels.
GEOMETRY = """([labels, track]) => {
  const describe = (text) => [text.textContent, text.getBoundingClientRect().toJSON()];
  const boxes = [...document.querySelectorAll(labels)].map(describe);
  const path = document.querySelector(track);
  const at = (k) => path.getPointAtLength((k * path.getTotalLength()) / 2000).matrixTransform(path.getScreenCTM());
  return [boxes, Array.from({ length: 2001 }, (_, k) => [at(k).x, at(k).y])];
}"""
MEAN = 'path[stroke-width="2.6"]'


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    out, small = tmp_path_factory.mktemp("pages"), ["--members", 8, "--backend", "cpu"]
    barotrope("demo", *small, "--out", out / "demo")
    names = ["--site", f"{MARKUP}=22.5,-72.5", "--set", f"advisory.name={MARKUP}", "--set", "ensemble.method=position"]
    barotrope("demo", *small, "--hours", 24, *names, "--out", out / "markup")
    deck = ["--storm", DATA / "tracks/adeck/aep132021.dat.gz", "--time", "2021082312", "--hours", 48]
    barotrope("forecast", *deck, *small, "--out", out / "guided")
    edge = xr.open_dataset(out / "demo/idealised-winds.nc").sel(lon=slice(-80, None))
    edge.to_netcdf(out / "cut.nc")
    storm = ["--set", "advisory.lat=22", "--set", "advisory.lon=-70", "--set", "advisory.max_wind_kt=90"]
    barotrope("forecast", "--winds", out / "cut.nc", *storm, "--time", "2030090100", *small, "--out", out / "lost")
    winds = ["--winds", FEB / "gfs_uv.nc", "--storm", FEB / "bsh202026.dat", "--time", "2026020500", "--hours", 24]
    barotrope("forecast", *winds, *small, "--set", "input.kind=forecast", "--out", out / "winds")
    return out


@pytest.fixture(params=SCREENS)
def visit(request, browser, runs):
    """Opens a run's page. It may make no other request, and no complaint."""
    page, requests, complaints = browser.new_page(**SCREENS[request.param]), [], []
    page.on("request", lambda request: requests.append(request.url))
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(complaint))

    def open_page(name, file="report.html"):
        page.goto((runs / name / file).as_uri())
        return page

    yield open_page
    page.close()
    assert len(requests) == 1 and complaints == []


def view(page):
    return [float(number) for number in page.locator("#view > svg").first.get_attribute("viewBox").split()]


def assert_labels_are_clear(page, labels="#overlay text", track=f"#view {MEAN}"):
    boxes, points = page.evaluate(GEOMETRY, [labels, track])
    for (one, a), (other, b) in itertools.combinations(boxes, 2):
        gaps = [max(a[low], b[low]) - min(a[high], b[high]) for low, high in (("left", "right"), ("top", "bottom"))]
        assert max(gaps) > -1, (one, other)
    for text, box in boxes:
        assert not any(box["left"] < x < box["right"] and box["top"] < y < box["bottom"] for x, y in points), text
    return [text for text, _ in boxes]


def test_warnings_then_the_sentences_the_map_and_sites_lead_and_names_stay_text(visit):
    page = visit("markup")
    warning, headline, frame, sites, summary = (
        page.locator(part).first.bounding_box() for part in (".warning", "#headline", "#view", "#sites", "#summary")
    )
    assert warning["y"] < headline["y"] <= min(frame["y"], sites["y"]) and sites["y"] < summary["y"]
    # A phone's first screen has room only for the storm and its greatest threat.
    threat = page.locator("#headline p").nth(1).bounding_box()
    on_first_screen = (frame, threat) if page.viewport_size["width"] > 1000 else (threat,)
    assert max(part["y"] + part["height"] for part in on_first_screen) < page.viewport_size["height"]
    assert page.locator("h1").inner_text().startswith(MARKUP)
    assert MARKUP in page.locator("#sites td").all_inner_texts()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_table_of_sites_is_that_of_the_files(visit, runs):
    page, sites = visit("demo"), pd.read_csv(runs / "demo/sites.csv", index_col="name")
    for row in page.locator("#sites tbody tr").all():
        name, *chances, _ = row.locator("td").all_inner_texts()
        expected = sites.loc[name, ["strike_probability", *(f"wind_probability_{kt}kt" for kt in (34, 50, 64))]]
        for chance, percent in zip(chances, 100 * expected, strict=True):
            shown = float(chance.strip("<>%"))
            assert {"<": percent < shown, ">": percent > shown}.get(chance[0], abs(percent - shown) <= 1), name
    assert page.locator("#sites tbody tr").count() == len(sites) > 1
    assert page.get_by_role("img", name="maximum wind").is_visible()


def test_the_slider_and_the_layers(visit):
    page = visit("guided")
    dots = page.locator('[data-layer="now"] circle')
    first = dots.last.get_attribute("cx")
    page.locator("#time").focus()
    page.keyboard.press("End")
    assert page.locator("#when").inner_text().startswith("+48 h, Wed 25 Aug 12:00 UTC")
    assert dots.count() == 9 and float(dots.last.get_attribute("cx")) < float(first) - 20
    for label, name in (("cone and ellipses", "cone"), ("34 kt winds", "field-1"), ("guidance tracks", "aids")):
        layer = page.locator(f'#view [data-layer="{name}"]')
        assert not layer.is_visible()
        page.get_by_label(label, exact=True).check()
        assert layer.is_visible()
    assert (
        "34 kt or more" in page.locator(".key").inner_text()
        and "centre passes" not in page.locator(".key").inner_text()
    )
    assert "OFCL" in assert_labels_are_clear(page)
    keys = page.locator(".keys").inner_text()
    assert "Cone of 67%" in keys and "Guidance tracks" in keys and "Cluster 1" not in keys


def test_the_readout_at_a_site_is_that_of_the_table(visit):
    page = visit("demo")
    page.get_by_label("Show the whole forecast").click()
    rows = {
        row[0]: row[1:5]
        for row in (row.locator("td").all_inner_texts() for row in page.locator("#sites tbody tr").all())
    }
    for mark in page.locator("#overlay rect").all():
        mark.click(force=True)
        name, values = page.locator("#pointer").inner_text().split(": ")
        told = [
            chance.replace("under ", "<").replace("over ", ">")
            for chance in re.findall(r"(?:under |over )?\d+%", values)
        ]
        assert told == rows.pop(name)
    assert len(rows) < 2


def test_the_unit_and_the_zone_reach_every_word_map_and_chart(visit):
    page = visit("demo")
    page.select_option("#unit", label="km/h")
    page.select_option("#zone", "Asia/Tokyo")
    shown = page.evaluate("""() => [...document.querySelectorAll("main :is(p, td, th, label, text, output, .key)")]
        .filter((part) => part.checkVisibility()).map((part) => part.textContent).join("\\n")""")
    assert "1-minute mean wind (km/h)" in shown and "63 km/h winds" in shown and "4 Sep 09:00" in shown
    assert re.findall(r".{0,30}(?:\bkt\b|UTC)", shown) == []
    assert (
        page.locator('[data-unit="km/h"]').first.is_visible()
        and not page.locator('[data-unit="kt"]').first.is_visible()
    )


def test_a_places_name_stays_in_sight_while_its_table_scrolls(visit):
    table = visit("demo").locator(".card .scroll").nth(1)
    left = table.locator("td").first.bounding_box()["x"]
    table.evaluate("(table) => table.scrollTo(1000, 0)")
    assert table.locator("td").first.bounding_box()["x"] == pytest.approx(left, abs=1)


def test_zoom_and_pan_by_buttons_keys_wheel_and_drag(visit):
    page = visit("demo")
    opening = view(page)
    page.get_by_label("Show the whole forecast").click()
    whole, frame = view(page), page.locator("#view")
    assert opening[2] < whole[2], "it opens on the Bahamas, where people are at risk"
    page.get_by_label("Zoom in").click()
    assert view(page) == pytest.approx([whole[2] / 4, whole[3] / 4, whole[2] / 2, whole[3] / 2], abs=1)
    frame.press("ArrowRight")
    assert view(page)[0] > whole[2] / 4 + 20
    frame.press("0")
    assert view(page) == whole

    frame.hover(position={"x": 200, "y": 100})
    x, y = round(frame.bounding_box()["x"]) + 200, round(frame.bounding_box()["y"]) + 100
    page.mouse.move(x, y)
    place = page.locator("#pointer").inner_text()
    page.mouse.wheel(0, -300)
    page.wait_for_function("document.querySelector('#view').classList.contains('zoomed')")
    page.mouse.down()
    page.mouse.move(x - 40, y - 30, steps=4)
    page.mouse.up()
    page.mouse.move(x - 40, y - 30)
    assert page.locator("#pointer").inner_text() == place and view(page)[2] < 0.9 * whole[2]
    page.get_by_label("Show the whole forecast").click()
    assert view(page) == whole


def test_a_tap_gives_the_grids_values_and_two_fingers_zoom(visit, runs):
    page, grids = visit("demo"), xr.open_dataset(runs / "demo/products.nc").isel(time=-1)
    page.locator("#view").scroll_into_view_if_needed()
    box = page.locator("#overlay circle").nth(2).bounding_box()
    x, is_phone = box["x"] + box["width"] / 2, page.viewport_size["width"] < 500
    # Beside a town the readout is of that town, so the open sea is sought.
    for y in (box["y"] - above for above in (18, 24, 12, 30, 6)):
        (page.touchscreen.tap if is_phone else page.mouse.move)(x, y)
        readout = page.locator("#pointer").inner_text()
        if "°N" in readout:
            break
    pattern = r"(.+)°N (.+)°W: strike probability (under |over )?(\d+)%, 34 kt winds (under |over )?(\d+)%"
    lat, lon, strike_bound, strike, gale_bound, gale = re.match(pattern, readout).groups()
    there = grids.sel(lat=float(lat), lon=-float(lon), method="nearest")
    for name, bound, told in (
        ("strike_probability", strike_bound, strike),
        ("wind_probability_34kt", gale_bound, gale),
    ):
        excess = 100 * float(there[name]) - int(told)
        assert {"under ": excess < 0, "over ": excess > 0, None: abs(excess) <= 1.001}[bound], readout
    assert gale_bound != "under "
    if is_phone:
        whole, touch = view(page), page.context.new_cdp_session(page)
        for kind, span in (("touchStart", 20), ("touchMove", 40), ("touchMove", 60), ("touchEnd", 0)):
            fingers = [{"x": x + side * span, "y": y, "id": k} for k, side in enumerate((-1, 1)) if span]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert view(page)[2] == pytest.approx(whole[2] / 3, rel=0.05)


def test_labels_cover_neither_one_another_nor_the_track_at_any_zoom(visit):
    page = visit("demo")
    assert {"Miami", "4 Sep 00:00"} <= set(assert_labels_are_clear(page))
    page.get_by_label("clusters", exact=True).first.check()
    for _ in range(3):
        assert_labels_are_clear(page)
        page.get_by_label("Zoom in").click()


def test_nor_do_those_of_the_saved_map(visit):
    assert "Miami" in assert_labels_are_clear(
        visit("demo", "figures/map.svg"), "g[paint-order] text", f"g[clip-path] {MEAN}"
    )


def test_where_members_were_lost_the_pointer_says_unknown(visit):
    page = visit("lost")
    page.locator("#view").click(position={"x": 60, "y": page.locator("#view").bounding_box()["height"] / 2})
    assert "strike probability unknown, 34 kt winds unknown" in page.locator("#pointer").inner_text()


def test_the_free_control_is_a_layer_and_print_drops_the_controls(visit):
    page = visit("winds")
    assert page.locator('[data-layer="free"]').is_visible()
    page.get_by_label("free control").uncheck()
    assert not page.locator('[data-layer="free"]').is_visible()
    page.emulate_media(media="print")
    assert page.locator("#view").is_visible() and page.locator(".key").is_visible()
    assert not any(page.locator(part).first.is_visible() for part in ("#zoom", "#pointer", "#time", "fieldset"))
