"""What users stored with a release opens in every later one, and means the same.

The folder of a released format is never edited. A new format gets a folder of its own.
"""

import json
import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "format-1"
WEIGHTS = json.loads((STORED / "weights.json").read_text())


@pytest.fixture
def stored(starter):
    shutil.copytree(STORED, starter, dirs_exist_ok=True)


def test_every_stored_file_is_opened():
    assert {p.relative_to(STORED).as_posix() for p in STORED.rglob("*.yaml")} == WEIGHTS.keys()


@pytest.mark.parametrize("name", WEIGHTS)
@pytest.mark.usefixtures("stored")
def test_a_stored_file_gives_the_same_weights(cli, name):
    source = ["us-market", "--objective", name] if name.startswith("strategies") else [name]
    result = cli("optimize", *source, "--plugin", "strategies/custom.py", "--json")
    expected = {key: pytest.approx(weights, abs=1e-5) for key, weights in WEIGHTS[name].items()}
    assert json.loads(result.stdout)["weights"] == expected
