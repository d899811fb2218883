"""A sample of the audit that docs/products.md reports for whole seasons."""

import subprocess
import sys

from conftest import BINARY, DATA, ROOT


def test_briefings_agree_with_their_tables_and_mention_every_official_landfall():
    decks = sorted((DATA / "recent/nhc/advisories").glob("a*202[35].dat.gz"))
    command = [
        sys.executable,
        ROOT / "benches/briefings.py",
        BINARY,
        *decks,
        "--every=37",
        "--set=model.kind=trajectory",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
