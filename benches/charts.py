"""Draw docs/skill.png and docs/speed.png from the manual's own tables, so that each figure stands in one place.

python benches/charts.py
"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

DOCS = Path(__file__).resolve().parents[1] / "docs"
LEAD_HOURS = [24, 48, 72, 120]
OURS, RIVAL, SECOND_RIVAL = "#1f5fa8", "#c8641b", "#7a7a7a"


def table(page: str, first_heading: str) -> list[list[str]]:
    """The rows of a page's table, without their emphasis."""
    text = (DOCS / page).read_text()
    lines = text[text.index(f"| {first_heading} |") :].split("\n\n")[0].splitlines()[2:]
    return [[re.sub(r"[*`]", "", cell).strip() for cell in line.split("|")[1:-1]] for line in lines]


def draw_skill() -> None:
    rows = table("skill.md", "Sample | Forecast")
    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    comparisons = [(0, "On the guidance that the forecaster had"), (6, "With the guidance that came later")]
    for panel, (first_row, title) in zip(panels, comparisons):
        rival, ours, cases = rows[first_row : first_row + 3]
        panel.plot(LEAD_HOURS, [float(km) for km in rival[2:]], "o-", color=RIVAL, label=rival[1])
        panel.plot(LEAD_HOURS, [float(km) for km in ours[2:]], "o-", color=OURS, label=ours[1])
        panel.set_xticks(LEAD_HOURS, [f"{hour} h\n{count}" for hour, count in zip(LEAD_HOURS, cases[2:])])
        panel.set(title=title, xlabel="Lead, and number of cases", ylim=(0, 300))
        panel.legend(frameon=False, loc="lower right")
    panels[0].set_ylabel("Mean track error in 2025 (km)")
    figure.savefig(DOCS / "skill.png", dpi=100)


def draw_speed() -> None:
    forecast = table("performance.md", "Their time, divided by ours")[1]
    large, many = table("performance.md", "Two Zen 3 cores, AVX2")
    jobs = {"A forecast's stepping": forecast[1:3], "One large grid": large[2:4], "Many small grids": many[2:4]}
    figure, panel = plt.subplots(figsize=(7, 3), layout="constrained")
    places = np.arange(len(jobs))
    for column, (peer, colour) in enumerate([("Devito", RIVAL), ("JAX", SECOND_RIVAL)]):
        ratios = [float(row[column]) for row in jobs.values()]
        panel.bar_label(panel.barh(places + 0.36 * column - 0.18, ratios, 0.34, color=colour, label=peer), fmt="%.1f")
    panel.axvline(1, color=OURS, label="barotrope")
    panel.set_yticks(places, list(jobs))
    panel.set(xlabel="Time taken, as a multiple of barotrope's (two CPU cores, AVX2)", xlim=(0, 9))
    panel.invert_yaxis()
    panel.legend(frameon=False, loc="lower right")
    figure.savefig(DOCS / "speed.png", dpi=100)


if __name__ == "__main__":
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    draw_skill()
    draw_speed()
