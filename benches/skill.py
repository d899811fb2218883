"""Fit, forecast and score the samples behind docs/skill.md. No storm is in the fit that forecasts it.

Each sample prints its tables as Markdown. The members are trajectories, which in calm air go where the
shallow-water model's do. Run it again after a kill, and it goes on from where it was.
"""

import argparse
import gzip
import os
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(os.environ.get("BAROTROPE_DATA", "../shared/data")).resolve()
HURDAT = sorted(DATA.glob("tracks/archives/hurdat2*"))
BEST_TRACKS = [DATA / "guidance/bdecks", DATA / "recent/nhc/bdecks", *HURDAT]
BEST_TRACKS += [DATA / "tracks/archives/jtwc", DATA / "recent/jtwc"]
EVEN_YEARS = range(2016, 2027, 2)
LEADS = [24, 48, 72, 96, 120]
FOLDS = 3
MAJOR_HURRICANE_KT = 96
VARIANTS = {"late": "", "early": "guidance.late = false", "unshaped": "guidance.ensembles = false"}


@dataclass
class Sample:
    decks: list[Path]
    best_tracks: list[Path]
    rivals: str
    """Aids to score beside ours."""
    years_left_out: Iterable[int] = ()
    """If there are none, the storms are left out a third at a time."""
    guidance: str | None = None
    further: tuple[Path, ...] = ()
    """Files of the rivals."""
    every_hours: int = 6
    has_ensembles: bool = True


def decks(*patterns: str) -> list[Path]:
    return sorted(path for pattern in patterns for path in DATA.glob(pattern))


SAMPLES = {
    "2025": Sample(
        decks("recent/nhc/advisories/a*2025*"),
        [DATA / "recent/nhc/bdecks"],
        "OFCL,FNV3",
        guidance="recent/weatherlab/{deck}",
        further=tuple(decks("recent/weatherlab/a[aec]*2025*")),
        has_ensembles=False,
    ),
    "2023": Sample(
        decks("recent/nhc/advisories/a*2023*"),
        HURDAT,
        "OFCL",
        years_left_out=range(2023, 2027),
        guidance="recent/ecmwf/{time}-enfo-tf.bufr.gz",
        every_hours=24,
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
        has_ensembles=False,
    ),
}


class Runner:
    def __init__(self, binary: Path, out: Path) -> None:
        self.binary, self.out = binary, out

    def call(self, *words: object) -> None:
        done = subprocess.run([str(word) for word in (self.binary, *words)], capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr[-2000:])

    def fit(self, name: str, years: Iterable[int], storms: list[str]) -> Path:
        folder = self.out / f"fit-{name}"
        if not (folder / "wind.json").exists():
            self.call(
                *("calibrate", DATA / "guidance/adecks", DATA / "recent/nhc/advisories"),
                *("--guidance", DATA / "recent/weatherlab", DATA / "recent/ecmwf"),
                *("--advisories", DATA / "nhc/advisories", "--best-track", *BEST_TRACKS),
                *("--shear", DATA / "environment/era5_shear.csv.gz"),
                *("--leave-out", ",".join(map(str, sorted({*years, *EVEN_YEARS})))),
                *(("--leave-out-storms", ",".join(storms)) if storms else ()),
                *("--out", folder),
            )
        return folder

    def sweep(self, name: str, sample: Sample, own: list[Path], fitted: Path, settings: str) -> Path:
        """Forecast every start of some decks that has an official forecast, and return the folder of the runs."""
        cases = ""
        for deck in own:
            best = sample.best_tracks[0 if len(sample.best_tracks) == 1 or deck.name.startswith("aal") else 1]
            cases += f"[[cases]]\nadecks = '{deck}'\nbest_track = '{best}'\nwith_aids = 'OFCL,JTWC'\n"
            cases += f"every_hours = {sample.every_hours}\n"
            cases += f"guidance = '{DATA / sample.guidance}'\n" if sample.guidance else ""
        plan = self.out / f"{name}.toml"
        plan.write_text(
            "keep_runs = true\n[config]\nrun = { members = 101, hours = 120 }\nmodel.kind = 'trajectory'\n"
            f"guidance.coefficients = '{fitted}/track.json'\nwind.coefficients = '{fitted}/wind.json'\n"
            f"{settings}\n{cases}"
        )
        self.call("sweep", plan, "--out", self.out / name)
        return self.out / name / "runs"

    def score(self, name: str, sample: Sample, variant: str, settings: str) -> Path:
        usable = [deck for deck in sample.decks if has_official(deck)]
        folds = [usable] if sample.years_left_out else [usable[k::FOLDS] for k in range(FOLDS)]
        runs = []
        for k, own in enumerate(folds):
            storms = [] if sample.years_left_out else [deck.name[1:9] for deck in own]
            fitted = self.fit(f"{name}-{k}", sample.years_left_out, storms)
            runs.append(self.sweep(f"{name}-{variant}-{k}", sample, own, fitted, settings))
        scores = self.out / f"scores-{name}-{variant}"
        self.call(
            *("verify", *runs, *sample.decks, *sample.further, "--best-track", *sample.best_tracks, "--run-starts"),
            *("--aid", f"mean,{sample.rivals}", "--reference", "mean", "--step", 24, "--out", scores),
        )
        return scores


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
        for line in gzip.decompress(deck.read_bytes()).decode(errors="replace").splitlines():
            cells = [cell.strip() for cell in line.split(",")]
            if cells[4:6] == ["CARQ", "0"] and int(cells[8]) >= MAJOR_HURRICANE_KT:
                starts.add((deck.name[1:9].upper(), pd.to_datetime(cells[2], format="%Y%m%d%H", utc=True)))
    return starts


def print_pairs(label: str, errors: pd.DataFrame) -> None:
    """Print the mean errors of two aids, on the cases that both have."""
    shared = errors.dropna().groupby("lead_hours")
    pairs = {lead: "{:.0f} / {:.0f} ({})".format(*both.mean(), len(both)) for lead, both in shared}
    print(row(label, (pairs.get(lead, "") for lead in LEADS)))


def print_gain_from_ensembles(out: Path, name: str) -> None:
    """Print the share of the energy score that track ensembles remove, with a 95% interval from resampling storms."""
    scores = {
        variant: pd.concat(map(pd.read_csv, out.glob(f"{name}-{variant}-*/sweep.csv")))
        .set_index(["lead_hours", "storm", "base_time"])
        .energy_score_km
        for variant in ("late", "unshaped")
    }
    random, gains = np.random.default_rng(0), {}
    for lead, cases in pd.DataFrame(scores).dropna().groupby("lead_hours"):
        storms = cases.groupby("storm").sum().to_numpy()
        shaped, unshaped = random.choice(storms, (2000, len(storms))).sum(axis=1).T
        low, high = np.percentile(100 * (1 - shaped / unshaped), [2.5, 97.5])
        gains[lead] = f"{100 * (1 - cases.late.sum() / cases.unshaped.sum()):.1f} ({low:.1f} to {high:.1f})"
    print(row("gain in energy score, %", (gains.get(lead, "") for lead in LEADS)))


def report(sample: Sample, scores: Path) -> None:
    cases = pd.read_csv(scores / "cases.csv").replace({"aid": {"JTWC": "OFCL", "ECMF": "EMX"}})
    cases["base_time"] = pd.to_datetime(cases.base_time, utc=True)
    errors = cases.pivot_table("error_km", ["lead_hours", "storm", "base_time"], "aid")
    for rival in errors.columns.drop("mean"):
        print_pairs(f"{rival} / ours", errors[[rival, "mean"]])
    majors = major_starts(sample)
    major = [(storm, start) in majors for _, storm, start in errors.index]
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
    parser.add_argument("--out", type=Path, default=Path("out/skill"))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    runner = Runner(args.binary.resolve(), args.out.resolve())
    for name in args.samples:
        sample = SAMPLES[name]
        for variant in VARIANTS if sample.has_ensembles else ("late", "early"):
            print(f"\n{name}, {VARIANTS[variant] or 'every default'}")
            report(sample, runner.score(name, sample, variant, VARIANTS[variant]))
        if sample.has_ensembles:
            print_gain_from_ensembles(runner.out, name)


if __name__ == "__main__":
    main()
