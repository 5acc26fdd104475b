import os
from pathlib import Path

import pytest
from hypothesis import settings

import gensharpe as gs

# Test processes run side by side, and small matrices gain nothing from threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("GENSHARPE_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """Finds a real file or a reference answer, and skips the test where it is absent."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} is not in {SHARED}")
        return SHARED / name

    return find


@pytest.fixture(scope="session")
def edhec(shared):
    """The EDHEC indexes, and the T-bill return of each month."""
    returns = gs.read_returns(shared("data/edhec-hedgefundindices.csv"))
    factors = gs.read_returns(shared("data/french_F-F_Research_Data_Factors.CSV"))
    return returns, factors["RF"][returns.index]


@pytest.fixture(scope="session")
def industries(shared):
    return gs.read_returns(shared("data/french_30_Industry_Portfolios.CSV"))


@pytest.fixture
def cli():
    """Runs a command in this process. Any exception but a clean exit fails the test."""
    from typer.testing import CliRunner

    from gensharpe.cli import app

    def run(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


@pytest.fixture
def starter(cli, tmp_path, monkeypatch):
    """The current folder, just after `gensharpe init`."""
    monkeypatch.chdir(tmp_path)
    cli("init")
    return tmp_path
