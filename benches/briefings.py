"""Check the briefing of every advisory in some decks against its own tables, and against the advisory.

    python benches/briefings.py target/release/barotrope DECK... [--every N] [--set KEY=VALUE]...

It looks for statements that disagree, for a place with an even chance of hurricane-force winds that is not told so, and
for an official landfall within 120 h that is not mentioned. The decks must be of NHC's basins. It exits with 1 if it
finds any fault.
"""

import argparse
import gzip
import itertools
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

ASSETS = Path(__file__).resolve().parents[1] / "assets"
CHANCE = r"(?:under |over )?\d+%"
WINDS = {"gales": 34, "storm-force winds": 50, "hurricane-force winds": 64}
SAFFIR_SIMPSON = {0: "tropical depression", 34: "tropical storm"}
SAFFIR_SIMPSON |= {kt: f"Category {k} hurricane" for k, kt in enumerate([64, 83, 96, 113, 137], start=1)}
STAGES = {"DB": "disturbance", "WV": "disturbance", "LO": "low", "EX": "post-tropical", "PT": "post-tropical"}
STAGES |= {"SD": "subtropical depression", "SS": "subtropical storm"}
TEXTS = dict.fromkeys(["island", "end_of_gales", "median_gales"], str)
COMPASS = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"]


@dataclass
class Advisory:
    deck: Path
    time: str
    # The fields of its CARQ line, and the official forecast's longitude and latitude at each lead.
    analysis: list[str]
    official: dict[int, tuple[float, float]]


@dataclass
class Briefing:
    # The lines to read aloud, and then all of them as one text.
    lead: list[str]
    text: str
    places: pd.DataFrame
    coasts: pd.DataFrame


def degrees(field: str) -> float:
    return int(field[:-1]) / (-10 if field[-1] in "SW" else 10)


def advisories(deck: Path) -> Iterator[Advisory]:
    text = gzip.decompress(deck.read_bytes()).decode() if deck.suffix == ".gz" else deck.read_text()
    rows = [[field.strip() for field in line.split(",")] for line in text.splitlines()]
    for time, group in itertools.groupby(sorted(rows, key=lambda row: row[2]), lambda row: row[2]):
        cycle = list(group)
        analyses = [row for row in cycle if row[4:6] == ["CARQ", "0"]]
        forecast = [row for row in cycle if row[4] == "OFCL" and 0 < int(row[5]) <= 120]
        if analyses and forecast and abs(degrees(analyses[0][6])) <= 55:
            track = {int(row[5]): (degrees(row[7]), degrees(row[6])) for row in [analyses[0], *forecast]}
            yield Advisory(deck, time, analyses[0], dict(sorted(track.items())))


class Atlas:
    """The shipped coasts and their countries, read without the program."""

    def __init__(self) -> None:
        pairs = np.frombuffer(gzip.decompress((ASSETS / "coast-10m.bin.gz").read_bytes()), "<i4").reshape(-1, 2)
        rings, start = [], 0
        while start < len(pairs):
            kind, count = pairs[start]
            lon, lat = pairs[start + 1 : start + 1 + count].cumsum(axis=0).T / 100
            if kind == 0 and count > 3:
                rings.append(shapely.LinearRing(np.column_stack([np.unwrap(lon, period=360), lat])))
            start += 1 + count
        self.coasts = shapely.STRtree(rings)
        points, self.countries, country = [], [], ""
        for line in gzip.decompress((ASSETS / "gazetteer.tsv.gz").read_bytes()).decode().splitlines():
            kind, *fields = line.split("\t")
            if kind == "country":
                country = fields[0]
            elif kind == "shore":
                shore = np.array(fields[1:], dtype=int).reshape(-1, 2).cumsum(axis=0)[:, ::-1] / 100
                points.extend(shore)
                self.countries += [country] * len(shore)
        self.shore = shapely.STRtree(shapely.points(points))

    def landfalls(self, track: dict[int, tuple[float, float]]) -> set[str]:
        """The countries where a track comes ashore."""
        line = shapely.LineString(np.unwrap(list(track.values()), period=360, axis=0))
        found = set()
        for ring in self.coasts.geometries[self.coasts.query(line, predicate="intersects")]:
            crossings = sorted(shapely.get_parts(ring.intersection(line)), key=lambda at: line.project(at.centroid))
            starts_ashore = shapely.Polygon(ring).contains(shapely.Point(line.coords[0]))
            found |= {self.countries[self.shore.nearest(at)] for at in crossings[int(starts_ashore) :: 2]}
        return found


def agrees(told: str, share: float) -> bool:
    percent = float(re.findall(r"\d+", told)[0])
    if told.startswith("under"):
        return 100 * share < percent + 0.01
    return 100 * share > percent - 0.01 if told.startswith("over") else abs(100 * share - percent) <= 0.51


def percents(text: str) -> list[int]:
    return [0 if bound == "under " else int(number) for bound, number in re.findall(r"(under |over )?(\d+)%", text)]


def faults_of_present(advisory: Advisory, briefing: Briefing) -> Iterator[str]:
    fields, present = advisory.analysis, briefing.lead[0]
    if f"-minute winds of {fields[8]} kt" not in present and "1-minute" in present:
        yield f"the present wind is not the advisory's {fields[8]} kt"
    if STAGES.get(fields[10], "") not in present or (
        fields[10] not in STAGES and re.search("low |distur|post-|subtr", present)
    ):
        yield f"the present stage is not the advisory's {fields[10]}"
    if len(fields) > 26 and fields[26].isdigit() and int(fields[26]) >= 2:
        ways = {COMPASS[round((int(fields[25]) + doubt) / 45) % 8] for doubt in (-1, 1)}
        if not any(f"moving {way} at {fields[26]} kt" in present for way in ways):
            yield f"the present motion is not the advisory's {fields[25]} degrees at {fields[26]} kt"
    if (
        "1-minute" in present
        and (now := re.search(r"maximum 1-minute wind is (\d+) kt", briefing.text))
        and now[1] != fields[8]
    ):
        yield f"the maximum wind is told both as {fields[8]} and as {now[1]} kt"


def faults_of_figures(briefing: Briefing) -> Iterator[str]:
    for name, kt in re.findall(r"an? (tropical \w+|Category \d hurricane) \(1-minute winds of (\d+) kt", briefing.text):
        if name != SAFFIR_SIMPSON[max(least for least in SAFFIR_SIMPSON if least <= int(kt))]:
            yield f"{kt} kt is no {name}"
    told = " ".join(line for line in briefing.lead if "at each listed" not in line)
    if len(set(re.findall(r"under (\d+)%", told))) > 1 or len(set(re.findall(r"over (\d+)%", told))) > 1:
        yield "there is more than one pair of bounds"
    for town, wind, chance in re.findall(
        rf"At ([^,]+),[^.]*? the chance of ([a-z -]+) \(\d+ kt or more\) is ({CHANCE})", told
    ):
        shares = briefing.places[briefing.places.name == town][f"wind_probability_{WINDS[wind]}kt"]
        if len(shares) and not any(agrees(chance, share) for share in shares):
            yield f"{town}'s {chance} is not that of places.csv"
    for chance in re.findall(rf"the core passes over (?:it|its coast) is ({CHANCE})", told):
        if not any(agrees(chance, share) for share in briefing.coasts.core_probability):
            yield f"the core's {chance} is not in landfalls.csv"
    if (briefing.coasts.probability > briefing.coasts.core_probability).any():
        yield "the centre is likelier to cross a coast than the core is to pass over it"
    if (briefing.places.end_of_gales.fillna("9999") < briefing.places.median_gales).any():
        yield "gales end before they begin"


def faults_of_verdicts(briefing: Briefing) -> Iterator[str]:
    for line in briefing.lead:
        if re.match(r"Within[^:]*? (is|are) expected to", line) and max(percents(line)) < 50:
            yield f"what is expected has no even chance: {line}"
        if (
            re.match(r"Within \d+ h, [^.]*? may (be|have)", line)
            and "expected" not in line
            and max(percents(line)) > 50
        ):
            yield f"what is likely is told as only possible: {line}"
        if bound := re.search(r"is under (\d+)% at each listed", line):
            most = max([*briefing.places.wind_probability_34kt, *briefing.coasts.core_probability, 0])
            if 100 * most > int(bound[1]):
                yield f"{bound[0]}, and one has {most}"


def faults_of_silence(advisory: Advisory, briefing: Briefing, atlas: Atlas) -> Iterator[str]:
    lead = " ".join(briefing.lead)
    hit = briefing.places[briefing.places.wind_probability_64kt > 0.5].fillna({"island": ""})
    for country, island in set(zip(hit.country, hit.island)):
        lines = [line for line in briefing.lead[1:] if country in line and island in line]
        in_full = rf"\(\d+ kt or more\) is ({CHANCE})"
        in_list = rf"are also expected in .*?{re.escape(country)}[^%]*?({CHANCE})\)"
        pattern = f"(?i)hurricane-force winds (?:{in_full}|{in_list})"
        if not any(percents(told or listed)[0] >= 50 for line in lines for told, listed in re.findall(pattern, line)):
            yield f"{island or country} has an even chance of hurricane-force winds, and is not told so"
    for country in atlas.landfalls(advisory.official):
        if country not in lead:
            yield f"the official landfall in {country} is not mentioned"


def audit(binary: str, settings: list[str], advisory: Advisory, atlas: Atlas) -> list[str]:
    with tempfile.TemporaryDirectory() as out:
        command = [binary, "forecast", "-q", "--storm", str(advisory.deck), "--time", advisory.time, "--out", out]
        command += ["--backend", "cpu", *(f"--set={setting}" for setting in settings)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            return [f"the forecast failed: {done.stderr.strip()}"]
        lines = done.stdout.splitlines()
        lead = list(itertools.takewhile(lambda line: " starts at " not in line, lines))
        briefing = Briefing(
            lead, done.stdout, pd.read_csv(f"{out}/places.csv", dtype=TEXTS), pd.read_csv(f"{out}/landfalls.csv")
        )
    return [
        *faults_of_present(advisory, briefing),
        *faults_of_figures(briefing),
        *faults_of_verdicts(briefing),
        *faults_of_silence(advisory, briefing, atlas),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("decks", nargs="+", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take one advisory in so many")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options, atlas = parser.parse_args(), Atlas()
    chosen = [advisory for deck in options.decks for advisory in advisories(deck)][:: options.every]
    counts: dict[bool, int] = defaultdict(int)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for advisory, faults in zip(
            chosen, pool.map(lambda one: audit(options.binary, options.set, one, atlas), chosen)
        ):
            counts[bool(faults)] += 1
            for fault in faults:
                print(f"{advisory.deck.name} {advisory.time}: {fault}", flush=True)
    landfalls = sum(bool(atlas.landfalls(advisory.official)) for advisory in chosen)
    print(f"{len(chosen)} briefings, {landfalls} with an official landfall: {counts[True]} have faults")
    sys.exit(1 if counts[True] or not chosen else 0)


if __name__ == "__main__":
    main()
