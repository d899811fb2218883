"""`barotrope cycle` on the 2025 season: replays with and without kills, and the site in Chromium.

BAROTROPE_REPLAY=2025090100,2025103118 replays all of September and October, which takes some minutes.
"""

import gzip
import json
import os
import random
import re
import subprocess
import time
from datetime import UTC, datetime

import pandas as pd
import pytest
from conftest import BINARY, DATA, MARKUP, SCREENS

# Humberto and Imelda both threaten Bermuda, while Narda dies in the Pacific.
FIRST, LAST = os.environ.get("BAROTROPE_REPLAY", "2025092806,2025092900").split(",")
SMALL = ["--members", "20", "--hours", "96", "--set", "model.kind=trajectory", "--settle", "0", "--back-hours", "0"]


class Feed:
    """Fills an inbox with what had been issued by each cycle. At 00 UTC, DeepMind's tracks come late."""

    def __init__(self):
        patterns = {"nhc": "nhc/advisories/a*2025*", "best": "nhc/bdecks/b*2025*", "lab": "weatherlab/a[aec]*2025*"}
        self.decks = {
            f"{source}/{path.stem}": gzip.decompress(path.read_bytes()).decode().splitlines(keepends=True)
            for source, pattern in patterns.items()
            for path in sorted((DATA / "recent").glob(pattern))
        }

    def deliver(self, inbox, cycle, sources):
        for name, lines in self.decks.items():
            cycles = [line.split(",", 3)[2].strip() for line in lines]
            if name.startswith(sources) and cycle in cycles:
                (inbox / name).parent.mkdir(parents=True, exist_ok=True)
                (inbox / name).write_text("".join(line for line, own in zip(lines, cycles) if own <= cycle))

    def replay(self, folder, call):
        (folder / "inbox").mkdir(parents=True)
        for cycle in pd.date_range(*pd.to_datetime([FIRST, LAST], format="%Y%m%d%H"), freq="6h"):
            for sources in [("nhc", "best"), ("lab",)] if cycle.hour == 0 else [("nhc", "best", "lab")]:
                self.deliver(folder / "inbox", f"{cycle:%Y%m%d%H}", sources)
                call(folder)
        return folder


def start(folder, *options):
    command = [BINARY, "cycle", "--inbox", "inbox", "--out", "site", *SMALL, *options]
    return subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def undisturbed(folder, *options):
    process = start(folder, *options)
    said = process.communicate()[1]
    # Best tracks begin before advisories do, with nothing to guide a forecast.
    problems = json.loads((folder / "site/status.json").read_text())["problems"]
    assert process.returncode == (3 if problems else 0), said
    assert all("neither a forecast of it nor winds" in problem for problem in problems), said


def published(folder):
    site = folder / "site"
    files = (path for path in site.rglob("*") if path.is_file() and ".cycle" not in path.parts)
    return {str(path.relative_to(site)): path for path in files if path.name != "status.json"}


def assert_nothing_is_partial(folder):
    for page in [*folder.glob("site/index.html"), *folder.glob("site/storms/*/index.html")]:
        text = page.read_text()
        assert text.rstrip().endswith("</html>"), page
        assert all((page.parent / link).is_file() for link in re.findall(r'href="([^"#:]+\.html)"', text)), page
    for run in folder.glob("site/storms/*/20*"):
        assert all((run / name).is_file() for name in ("report.html", "products.nc", "run.json", "cycle.json")), run


@pytest.fixture(scope="module")
def feed():
    return Feed()


@pytest.fixture(scope="module")
def season(feed, tmp_path_factory):
    return feed.replay(tmp_path_factory.mktemp("season"), undisturbed)


def test_kills_change_nothing(feed, season, tmp_path):
    chance, kills = random.Random(1), []

    def disturbed(folder):
        for longest in (0.1, 0.6):
            process = start(folder)
            time.sleep(chance.uniform(0, longest))
            process.kill()
            process.communicate()
            kills.append(process.returncode < 0)
            assert_nothing_is_partial(folder)
        undisturbed(folder)

    ours, expected = published(feed.replay(tmp_path, disturbed)), published(season)
    assert sum(kills) >= 3 and len(expected) > 100
    assert sorted(ours) == sorted(expected)
    assert [name for name in ours if ours[name].read_bytes() != expected[name].read_bytes()] == []


def test_a_call_with_nothing_new_touches_only_its_status(season):
    def stamps():
        return {name: path.stat().st_mtime_ns for name, path in published(season).items()}

    before = stamps()
    undisturbed(season)
    status = json.loads((season / "site/status.json").read_text())
    assert stamps() == before and status["forecast"] == []


def test_late_guidance_is_in_the_run(season):
    guidance = pd.read_csv(season / "site/storms/AL092025/2025092900/guidance.csv")
    record = json.loads((season / "site/storms/AL092025/2025092900/run.json").read_text())
    assert len(guidance) > 0 and record["guidance"]["cycles"]["FNV3"] == "2025-09-29T00:00:00Z"


@pytest.fixture(params=SCREENS)
def page(request, browser):
    page, complaints = browser.new_page(**SCREENS[request.param]), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda complaint: complaints.append(complaint))
    page.clock.set_fixed_time(datetime(2025, 9, 29, 5, tzinfo=UTC))
    yield page
    page.close()
    assert complaints == []


def assert_fits(page):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def test_the_index_leads_to_each_storms_trends_and_briefing(page, season):
    page.goto((season / "site/index.html").as_uri())
    assert_fits(page)
    assert page.locator(".overview svg").first.is_visible() and not page.locator(".stale").first.is_visible()
    assert {"HUMBERTO", "IMELDA"} <= set(re.findall(r"\w+", page.locator(".overview section").inner_text().upper()))
    rows = page.locator("tbody tr").all_inner_texts()
    bermuda = next(k for k, row in enumerate(rows) if "Bermuda" in row)
    assert "and also" in rows[bermuda + 1] and all(id in "".join(rows[bermuda:][:2]) for id in ("AL08", "AL09"))

    page.locator('a[href="storms/AL082025/index.html"]').first.click()
    assert_fits(page)
    assert {"Since the last cycle", "Trends", "Scores so far"} <= set(page.locator("h2").all_inner_texts())
    assert page.locator("figure svg").count() == 2
    page.get_by_text("The whole briefing").click()
    assert page.url.endswith("2025092900/report.html") and page.locator("#view").is_visible()
    page.get_by_text("All storms").click()
    assert page.url.endswith("site/index.html")


def test_the_index_puts_the_greatest_threat_first(page, season):
    page.goto((season / "site/index.html").as_uri())
    summary, storms = page.locator("#headline").inner_text(), page.locator(".overview h3").all_inner_texts()
    assert f"The greatest threat is from {storms[0].split()[0].title()}" in summary and "NARDA" in storms[-1]
    assert page.get_by_text("Forecast peak within").count() == len(storms)
    headings = page.locator("h2").all_inner_texts()
    assert headings.index("Places at risk") < headings.index("Notes for the operator")


def test_the_unit_and_the_zone_hold_across_links_reloads_and_back(page, season):
    def is_respelt():
        text = page.locator("#headline").inner_text()
        return "mph" in text and not re.search(r"\bkt\b|UTC", text + page.locator("header .subtitle").inner_text())

    page.goto((season / "site/index.html").as_uri())
    page.locator('a[href="storms/AL092025/index.html"]').first.click()
    assert not is_respelt()
    page.select_option("#unit", label="mph")
    page.select_option("#zone", "Atlantic/Bermuda")
    for move in (page.reload, page.get_by_text("The whole briefing").click, page.go_back, page.go_back):
        move()
        page.wait_for_load_state()
        assert is_respelt(), page.url
    assert page.url.endswith("site/index.html")


def test_a_replaced_run_says_so_and_links_to_the_newest(page, season):
    page.goto((season / "site/storms/AL092025/2025092818/report.html").as_uri())
    page.locator("#replaced a").click()
    page.wait_for_load_state("networkidle")
    assert page.url.endswith("2025092900/report.html") and not page.locator("#replaced").is_visible()


@pytest.mark.parametrize("name", ["index.html", "storms/AL082025/index.html", "storms/AL082025/2025092900/report.html"])
def test_a_page_is_out_of_date_by_the_readers_clock(page, season, name):
    page.clock.set_fixed_time(datetime(2025, 9, 30, 1, tzinfo=UTC))
    page.goto((season / "site" / name).as_uri())
    warning = page.locator(".stale").first
    assert "25 h" in warning.inner_text() and warning.bounding_box()["y"] < 300


def test_markup_in_a_storms_or_a_places_name_stays_text(page, tmp_path):
    (tmp_path / "inbox").mkdir()
    storm = {"storm": "AL992025", "name": MARKUP, "max_wind_kt": 90}
    fixes = {"time": ["2025092818", "2025092900"], "lat": [22, 22.5], "lon": [-70, -71]}
    pd.DataFrame(storm | fixes).to_csv(tmp_path / "inbox/storm.csv", index=False)
    aid = {"aid": "OFCL", "base_time": "2025092900", "lead_hours": [0, 96], "lat": [22.5, 28], "lon": [-71, -79]}
    pd.DataFrame(storm | aid).to_csv(tmp_path / "inbox/aid.csv", index=False)
    undisturbed(tmp_path, "--site", f"{MARKUP}=22.6,-71.5")
    for name in ("index.html", "storms/AL992025/index.html", "storms/AL992025/2025092900/report.html"):
        page.goto((tmp_path / "site" / name).as_uri())
        assert page.locator("img").count() == 0 and MARKUP.lower() in page.locator("body").inner_text().lower()
        assert_fits(page)
