"""Fit, forecast and score the samples behind docs/skill.md. No storm is in the fit that forecasts it.

Each sample prints its tables as Markdown, under the model that made them. That is the default one unless a heading says
trajectories. Run it again after a kill, and it goes on from where it was.
"""

import argparse
import gzip
import os
import subprocess
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ.get("BAROTROPE_DATA", "../shared/data")).resolve()
HURDAT = sorted(DATA.glob("tracks/archives/hurdat2*"))
BEST_TRACKS = [DATA / "guidance/bdecks", DATA / "recent/nhc/bdecks", *HURDAT]
BEST_TRACKS += [DATA / "tracks/archives/jtwc", DATA / "recent/jtwc"]
# The southern season of 2026 is here only as far as December 2025.
EVEN_YEARS = range(2016, 2025, 2)
WEATHER_LAB = DATA / "recent/weatherlab"
LEADS = [24, 48, 72, 96, 120]
FOLDS = 3
MAJOR_HURRICANE_KT = 96
POINTS = "model.kind = 'trajectory'"
VARIANTS = {
    "default": "",
    "points": POINTS,
    "points-early": f"{POINTS}\nguidance.late = false",
    "unshaped": f"{POINTS}\nguidance.ensembles = false",
}


@dataclass
class Sample:
    decks: list[Path]
    best_tracks: list[Path]
    """If there are none, the truth is the decks' own lead 0."""
    rivals: str
    """Aids to score beside ours."""
    years_left_out: Collection[int] = ()
    """If there are none, the storms are left out a third at a time."""
    guidance: str | None = None
    further: tuple[Path, ...] = ()
    """Files of the rivals."""
    every_hours: int = 6
    variants: tuple[str, ...] = ("default", "points-early")


@dataclass
class Fold:
    decks: list[Path]
    fitted: Path
    """Coefficients that never saw those storms."""


Starts = dict[str, list[str]]
"""The start times of each storm."""


def decks(*patterns: str) -> list[Path]:
    return sorted(path for pattern in patterns for path in DATA.glob(pattern))


SAMPLES = {
    "2025": Sample(
        decks("recent/nhc/advisories/a*2025*"),
        [DATA / "recent/nhc/bdecks"],
        "OFCL,FNV3",
        guidance="recent/weatherlab/{deck}",
        further=tuple(decks("recent/weatherlab/a[aec]*2025*")),
        variants=("default", "points", "points-early"),
    ),
    "west-pacific-2025": Sample(decks("recent/weatherlab/awp*"), [], "FNV3", every_hours=12, variants=("default",)),
    "south-2025": Sample(decks("recent/weatherlab/ash*"), [], "FNV3", variants=("default",)),
    "2023": Sample(
        decks("recent/nhc/advisories/a*2023*"),
        HURDAT,
        "OFCL",
        years_left_out=range(2023, 2027),
        guidance="recent/ecmwf/{time}-enfo-tf.bufr.gz",
        every_hours=24,
        variants=("default", "points", "unshaped"),
    ),
    "2017-2019": Sample(
        decks("guidance/adecks/a*2017*", "guidance/adecks/a*2019*"),
        [DATA / "guidance/bdecks"],
        "OFCL,JTWC,EMX,ECMF,AEMN,AVNO,WBAR",
        years_left_out=range(2016, 2027),
    ),
    "south": Sample(
        decks("guidance/adecks/ash*2015*"),
        [DATA / "guidance/bdecks"],
        "JTWC,AEMN,AVNO",
        years_left_out=range(2015, 2027),
        variants=("default", "points-early"),
    ),
}


class Runner:
    def __init__(self, binary: Path, out: Path, members: int) -> None:
        self.binary, self.out, self.members = binary, out, members

    def call(self, *words: object) -> None:
        done = subprocess.run([str(word) for word in (self.binary, *words)], capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr[-2000:])

    def fit(self, name: str, years: Collection[int], storms: list[str]) -> Path:
        folder = self.out / f"fit-{name}"
        if not (folder / "wind.json").exists():
            self.call(
                *("calibrate", DATA / "guidance/adecks", DATA / "recent/nhc/advisories"),
                *("--guidance", WEATHER_LAB, DATA / "recent/ecmwf"),
                *(() if 2025 in years else ("--forecasts", WEATHER_LAB)),
                *("--advisories", DATA / "nhc/advisories", "--best-track", *BEST_TRACKS),
                *("--shear", DATA / "environment/era5_shear.csv.gz"),
                *("--leave-out", ",".join(map(str, sorted({*years, *EVEN_YEARS})))),
                *(("--leave-out-storms", ",".join(storms)) if storms else ()),
                *("--out", folder),
            )
        return folder

    def truth(self, sample: Sample) -> list[Path]:
        """Return a sample's best tracks, or else a folder of b-decks made of each cycle's lead 0."""
        if sample.best_tracks:
            return sample.best_tracks
        folder = self.out / "leads-zero"
        folder.mkdir(exist_ok=True)
        for deck in sample.decks:
            path = folder / f"b{deck.stem[1:]}"
            if not path.exists():
                starts = {cells[2]: cells for cells in records(deck) if cells[5] == "0" and cells[11] == "34"}
                lines = (", ".join([*cells[:3], "", "BEST", *cells[5:]]) for _, cells in sorted(starts.items()))
                path.write_text("\n".join(lines) + "\n")
        return [folder]

    def sweep(self, name: str, sample: Sample, fold: Fold, settings: str, hours: int, starts: Starts | None) -> Path:
        """Forecast some starts of a fold, or else all that have the first rival's forecast. Return the folder."""
        truth = self.truth(sample)
        aids = "OFCL,JTWC" if sample.best_tracks else "FNV3"
        cases = ""
        for deck in fold.decks:
            if starts is not None and storm_of(deck) not in starts:
                continue
            best = truth[0 if len(truth) == 1 or deck.name.startswith("aal") else 1]
            cases += f"[[cases]]\nadecks = '{deck}'\nbest_track = '{best}'\nwith_aids = '{aids}'\n"
            cases += (
                f"every_hours = {sample.every_hours}\n" if starts is None else f"times = {starts[storm_of(deck)]}\n"
            )
            cases += f"guidance = '{DATA / sample.guidance}'\n" if sample.guidance else ""
        plan = self.out / f"{name}.toml"
        plan.write_text(
            f"keep_runs = true\n[config]\nrun = {{ members = {self.members}, hours = {hours}, backend = 'cpu' }}\n"
            f"guidance.coefficients = '{fold.fitted}/track.json'\nwind.coefficients = '{fold.fitted}/wind.json'\n"
            f"{settings}\n{cases}"
        )
        self.call("sweep", plan, "--out", self.out / name)
        return self.out / name

    def folds(self, name: str, sample: Sample) -> list[Fold]:
        usable = [deck for deck in sample.decks if has_official(deck) or not sample.best_tracks]
        if sample.years_left_out:
            return [Fold(usable, self.fit(name, sample.years_left_out, []))]
        storms = sorted({storm_of(deck) for deck in decks("recent/weatherlab/a*", "recent/nhc/advisories/a*2025*")})
        thirds = [storms[k::FOLDS] for k in range(FOLDS)]
        return [
            Fold([deck for deck in usable if storm_of(deck) in third], self.fit(f"third-{k}", [], third))
            for k, third in enumerate(thirds)
        ]

    def forecast(self, name: str, sample: Sample, variant: str) -> list[Path]:
        """Run a variant on a sample, and return the folders of its runs.

        Each start runs only as far as it can be verified, which halves the work. A quick sweep of trajectories
        finds how far that is.
        """
        runs = []
        for k, fold in enumerate(self.folds(name, sample)):
            scout = self.sweep(f"scout-{name}-{k}", sample, fold, POINTS, LEADS[-1], None)
            for hours, starts in starts_by_last_lead(scout / "sweep.csv").items():
                runs.append(self.sweep(f"{name}-{variant}-{k}-{hours}", sample, fold, VARIANTS[variant], hours, starts))
        return [folder / "runs" for folder in runs]

    def score(self, name: str, sample: Sample, variant: str, runs: list[Path]) -> Path:
        scores = self.out / f"scores-{name}-{variant}"
        if not (scores / "cases.csv").exists():
            self.call(
                *("verify", *runs, *sample.decks, *sample.further, "--best-track", *self.truth(sample), "--run-starts"),
                *("--aid", f"mean,{sample.rivals}", "--reference", "mean", "--step", 24, "--out", scores),
            )
        return scores


def starts_by_last_lead(table: Path) -> dict[int, Starts]:
    """Group a sweep's starts by the last of the reported leads at which they verify."""
    rows = pd.read_csv(table, parse_dates=["base_time"]).dropna(subset="control_error_km")
    last_leads = rows[rows.lead_hours.isin(LEADS)].groupby(["storm", "base_time"]).lead_hours.max()
    groups: dict[int, Starts] = {}
    for (storm, start), hours in zip(last_leads.index, last_leads):
        groups.setdefault(int(hours), {}).setdefault(storm, []).append(f"{start:%Y%m%d%H}")
    return groups


def storm_of(deck: Path) -> str:
    return deck.name[1:9].upper()


def records(deck: Path) -> Iterator[list[str]]:
    for line in gzip.decompress(deck.read_bytes()).decode(errors="replace").splitlines():
        yield [cell.strip() for cell in line.split(",")]


def has_official(deck: Path) -> bool:
    content = gzip.decompress(deck.read_bytes())
    return b"OFCL," in content or b"JTWC," in content


def ours(table: Path) -> pd.DataFrame:
    return pd.read_csv(table).query("ensemble == 'barotrope'")


def row(label: str, cells: Iterable[str]) -> str:
    return f"| {label} | {' | '.join(cells)} |"


def major_starts(sample: Sample) -> set[tuple[str, pd.Timestamp]]:
    """Return the storm and time of each advisory that found a major hurricane."""
    starts = set()
    for deck in sample.decks:
        for cells in records(deck):
            if cells[4:6] == ["CARQ", "0"] and int(cells[8]) >= MAJOR_HURRICANE_KT:
                starts.add((storm_of(deck), pd.to_datetime(cells[2], format="%Y%m%d%H", utc=True)))
    return starts


def print_pairs(label: str, errors: pd.DataFrame) -> None:
    """Print the mean errors of two aids, on the cases that both have."""
    shared = errors.dropna().groupby("lead_hours")
    pairs = {lead: "{:.0f} / {:.0f} ({})".format(*both.mean(), len(both)) for lead, both in shared}
    print(row(label, (pairs.get(lead, "") for lead in LEADS)))


def swept(out: Path, names: Iterable[str], variant: str) -> pd.DataFrame:
    """Return the rows of some samples' sweeps at the leads that are reported."""
    rows = pd.concat(pd.read_csv(table) for name in names for table in out.glob(f"{name}-{variant}-*/sweep.csv"))
    rows["base_time"] = pd.to_datetime(rows.base_time, utc=True)
    return rows[rows.lead_hours.isin(LEADS)].set_index(["lead_hours", "storm", "base_time"])


def print_change(label: str, score: pd.Series, reference: pd.Series) -> None:
    """Print a score's change from a reference in %, on the same cases, with a 95% interval from resampling storms."""
    random, changes = np.random.default_rng(0), {}
    for lead, cases in pd.DataFrame({"score": score, "reference": reference}).dropna().groupby("lead_hours"):
        storms = cases.groupby("storm").sum().to_numpy()
        scores, references = random.choice(storms, (2000, len(storms))).sum(axis=1).T
        low, high = np.percentile(100 * (scores / references - 1), [2.5, 97.5])
        change = 100 * (cases.score.sum() / cases.reference.sum() - 1)
        changes[lead] = f"{change:.1f} ({low:.1f} to {high:.1f}; {len(cases)})"
    print(row(label, (changes.get(lead, "") for lead in LEADS)))


def print_model_against_points(out: Path, names: list[str]) -> None:
    """Print what the shallow-water model changes, and how far its mean strays from its control."""
    model, points = swept(out, names, "default"), swept(out, names, "points")
    print(f"\n{' and '.join(names)}, the default model against trajectories")
    print_change("change in the mean's error, %", model.mean_error_km, points.mean_error_km)
    print_change("change in energy score, %", model.energy_score_km, points.energy_score_km)
    majors = set().union(*(major_starts(SAMPLES[name]) for name in names))
    major = model[[(storm, start) in majors for _, storm, start in model.index]]
    east_deg = ((major.mean_lon - major.control_lon + 180) % 360 - 180) * np.cos(np.radians(major.control_lat))
    gaps = (111.2 * np.hypot(major.mean_lat - major.control_lat, east_deg)).groupby("lead_hours")
    print(row("mean to control for major hurricanes, km", (f"{km.mean():.0f} ({km.count()})" for _, km in gaps)))


def report(sample: Sample, scores: Path) -> None:
    cases = pd.read_csv(scores / "cases.csv").replace({"aid": {"JTWC": "OFCL", "ECMF": "EMX"}})
    cases["base_time"] = pd.to_datetime(cases.base_time, utc=True)
    errors = cases.pivot_table("error_km", ["lead_hours", "storm", "base_time"], "aid")
    for rival in errors.columns.drop("mean"):
        print_pairs(f"{rival} / ours", errors[[rival, "mean"]])
    majors = major_starts(sample)
    major = [(storm, start) in majors for _, storm, start in errors.index]
    if "OFCL" in errors:
        print_pairs("OFCL / ours, major hurricanes", errors.loc[major, ["OFCL", "mean"]])
    ensemble = ours(scores / "ensemble_scores.csv").set_index("lead_hours").reindex(LEADS)
    for column in ("cases", "spread_error_ratio", "inside_cone_pct", "energy_score_km"):
        print(row(column, (f"{value:g}" for value in ensemble[column])))
    strikes = ours(scores / "strike_scores.csv").set_index("lead_hours").reindex(LEADS)
    print(row("strike Brier score x 1000", (f"{1000 * score:.2f}" for score in strikes.brier_score)))
    parts = ours(scores / "spread_skill.csv").pivot(index="part", columns="lead_hours", values="spread_error_ratio")
    for part, ratios in parts.reindex(columns=LEADS).iterrows():
        print(row(str(part), (f"{ratio:.2f}" for ratio in ratios)))
    print(
        pd.read_csv(scores / "intensity_scores.csv")
        .query("lead_hours in @LEADS and aid in ['median', 'OFCL', 'JTWC']")
        .to_string(index=False)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("samples", nargs="*", default=list(SAMPLES), help=", ".join(SAMPLES))
    parser.add_argument("--variants", nargs="+", default=list(VARIANTS), choices=VARIANTS)
    parser.add_argument("--out", type=Path, default=Path("out/skill"))
    parser.add_argument("--members", type=int, default=101)
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    runner = Runner(args.binary.resolve(), args.out.resolve(), args.members)
    for name in args.samples:
        sample = SAMPLES[name]
        variants = [variant for variant in sample.variants if variant in args.variants]
        for variant in variants:
            runs = runner.forecast(name, sample, variant)
            if variant not in ("points", "unshaped"):
                print(f"\n{name}, {VARIANTS[variant] or 'every default'}")
                report(sample, runner.score(name, sample, variant, runs))
        if {"points", "unshaped"} <= set(variants):
            shaped, unshaped = (swept(runner.out, [name], variant) for variant in ("points", "unshaped"))
            print(f"\n{name}, trajectories")
            print_change("change in energy score from ensembles, %", shaped.energy_score_km, unshaped.energy_score_km)
    compared = [name for name in ("2023", "2025") if name in args.samples]
    if compared and {"default", "points"} <= set(args.variants):
        print_model_against_points(runner.out, compared)


if __name__ == "__main__":
    main()
