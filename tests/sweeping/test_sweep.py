import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gensharpe as gs

SMOOTHING = "estimation.smoothing=" + ",".join(str(i / 10) for i in range(8))
FLAGS = [
    "prices.csv",
    "--objective",
    "gsr",
    "--cost",
    "10bp",
    "--set",
    "sweep.resamples=200",
    "--json",
]


@pytest.fixture
def sweep(cli, starter):
    def run(*more, code=0):
        return json.loads(cli("sweep", *FLAGS, *more, code=code).stdout)

    return run


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in Path(folder).glob("*.json")}


def started(*more):
    """A sweep in its own process, once it has stored two backtests."""
    command = [
        sys.executable,
        "-m",
        "gensharpe",
        "sweep",
        *FLAGS,
        "--grid",
        SMOOTHING,
        "--store",
        "cut",
    ]
    process = subprocess.Popen(
        [*command, *more],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(stored("cut")) < 2:
        assert process.poll() is None, process.communicate()
        time.sleep(0.02)
    return process


def test_cells_are_backtests_on_the_rows_they_share(sweep):
    grid = ["--grid", "backtest.window=60,240", "--grid", "cost=0,1%", "--rebalance", "yearly"]
    found = sweep(*grid, "--jobs", 1)
    returns = gs.read_returns("prices.csv")
    assert [cell["gsr"] for cell in found["cells"]] == sorted(
        (c["gsr"] for c in found["cells"]), reverse=True
    )
    for cell in found["cells"]:
        run = gs.backtest(
            returns,
            ["gsr", "sharpe"],
            window=int(cell["backtest.window"]),
            rebalance="yearly",
            cost=cell["cost"],
        )
        own, sharpe = gs.measures.gsr(run.returns[240 - len(returns) :]) * 12**0.5
        assert (cell["gsr"], cell["difference"]) == pytest.approx((own, own - sharpe))
        assert cell["p_value"] >= cell["p_uncorrected"]
    assert "corrected for the search" in found["verdict"]
    assert sweep(*grid, "--jobs", 2, "--store", "other")["cells"] == found["cells"]


def test_only_what_changed_is_run_again(sweep):
    def counts(*more):
        found = sweep("--rebalance", "yearly", "--jobs", 1, *more)
        return found["computed"], found["reused"]

    assert counts("--grid", "estimation.smoothing=0,0.5") == (3, 0)
    assert counts("--grid", "estimation.smoothing=0,50%,1") == (1, 3)
    assert counts("--grid", "estimation.smoothing=0", "--risk-free", "1%") == (2, 0)
    for name in stored(".gensharpe"):
        Path(".gensharpe", name).write_text('{"returns": [')
    assert counts("--grid", "estimation.smoothing=0") == (2, 0)


def test_a_failed_cell_does_not_stop_the_rest(sweep):
    grid = ["backtest.window=500,9999", "objective=gsr,gsr_power", "estimation.smoothing=0,0.5"]
    found = sweep("--rebalance", "yearly", "--jobs", 1, *(f"--grid={axis}" for axis in grid))
    errors = [cell["error"] for cell in found["cells"]]
    assert [bool(error) for error in errors] == [False] * 3 + [True] * 5
    assert sum("no smoothed form" in error for error in errors) == 2
    assert sum("Shorten the window" in error for error in errors) == 3


@pytest.mark.parametrize(
    ("grid", "words"),
    [
        ([], "nothing to sweep"),
        (["smoothing=0,1"], "Did you mean 'estimation.smoothing'"),
        (["estimation.smothing=0,1"], "Did you mean 'smoothing'"),
        (["estimation.smoothing=0,7"], "less than or equal to 1"),
        (["backtest.lag=0,x"], "--grid: backtest.lag"),
        (
            [f"{key}={'1,' * 30}1" for key in ("cost_horizon", "time_limit", "backtest.lag")],
            "past the limit",
        ),
    ],
    ids=range(6),
)
def test_a_bad_grid_is_refused_before_any_work(sweep, grid, words):
    assert words in sweep(*(f"--grid={axis}" for axis in grid), code=2)["error"]["message"]
    assert not stored(".gensharpe")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_loses_no_finished_cell(sweep, jobs):
    process = started("--jobs", jobs)
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "The same command resumes" in said
    assert "Traceback" not in said
    finished = stored("cut")
    resumed = sweep("--grid", SMOOTHING, "--store", "cut", "--jobs", 1)
    assert (resumed["reused"], resumed["computed"]) == (len(finished), 9 - len(finished))
    assert len(finished) < 9
    assert finished.items() <= stored("cut").items()


@pytest.fixture
def cluster(starter):
    """A scheduler and two workers, each a process of its own, on loopback."""
    from distributed import Client

    def start(*arguments):
        options = ["--scheduler-file", "scheduler.json", "--host", "127.0.0.1", "--no-dashboard"]
        options += ["--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *options], stderr=subprocess.DEVNULL
        )

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2)]
    try:
        with Client(scheduler_file="scheduler.json", timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_cluster_gives_the_serial_result_also_when_a_worker_dies(sweep, cluster):
    address, workers = cluster
    serial = sweep("--grid", SMOOTHING, "--jobs", 1)["cells"]
    assert sweep("--grid", SMOOTHING, "--scheduler", address, "--store", "whole")["cells"] == serial
    process = started("--scheduler", address)
    workers[0].kill()
    assert len(stored("cut")) < 9
    assert json.loads(process.communicate(timeout=120)[0])["cells"] == serial
