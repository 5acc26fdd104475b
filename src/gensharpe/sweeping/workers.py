"""Where backtests run. Each worker gets the data once, and then only settings."""

import uuid
from collections.abc import Generator, Mapping
from contextlib import suppress
from typing import Any

from gensharpe.common.errors import InputError, missing_extra
from gensharpe.common.panel import Panel
from gensharpe.sweeping.tasks import Outcome, Task, run

Finished = Generator[tuple[str, Outcome | str], None, None]

_WAIT = 15  # seconds, for a scheduler to answer and for its first worker
_PANELS: dict[str, Panel] = {}  # in a worker's process: the data of each sweep that it serves


def _keep(token: str, panel: Panel) -> None:
    _PANELS[token] = panel


def _work(token: str, key: str, task: Task) -> tuple[str, Outcome | str]:
    return key, run(task, _PANELS[token])


def _forget(token: str) -> None:
    _PANELS.pop(token, None)


def on_cores(tasks: Mapping[str, Task], panel: Panel, jobs: int | None) -> Finished:
    """Outcomes as they finish, from so many local processes; by default one per core."""
    from joblib import Parallel, cpu_count, delayed, parallel_config

    jobs = min(jobs or cpu_count(), len(tasks))
    if jobs <= 1:
        yield from ((key, run(task, panel)) for key, task in tasks.items())
        return
    token = uuid.uuid4().hex
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(
            jobs,
            return_as="generator_unordered",
            batch_size=1,
            initializer=_keep,
            initargs=(token, panel),
        )
        yield from pool(delayed(_work)(token, key, task) for key, task in tasks.items())


def on_cluster(tasks: Mapping[str, Task], panel: Panel, address: str) -> Finished:
    """Outcomes as they finish, from the workers of the Dask scheduler at ``address``."""
    try:
        from distributed import Client, WorkerPlugin, as_completed
    except ImportError:
        raise missing_extra("dask", "A sweep on a cluster") from None
    token = f"gensharpe-{uuid.uuid4().hex}"

    class Data(WorkerPlugin):
        """Unlike scattered data, a plugin survives lost workers and reaches those that join."""

        def setup(self, worker: Any) -> None:
            _keep(token, panel)

        def teardown(self, worker: Any) -> None:
            _forget(token)

    try:
        client = Client(address, timeout=_WAIT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and pass the address that it prints."
        ) from None
    with client:
        _check_workers(client, address)
        client.register_plugin(Data(), name=token)
        try:
            futures = {
                client.submit(_work, token, key, task, key=f"{token}-{key}"): key
                for key, task in tasks.items()
            }
            for future in as_completed(futures, loop=client.loop):
                try:
                    yield future.result()
                except Exception as error:
                    yield futures[future], f"The cluster lost it: {type(error).__name__}: {error}"
        finally:
            with suppress(OSError, ValueError):
                client.unregister_worker_plugin(token)


def _check_workers(client: Any, address: str) -> None:
    def version() -> str:  # defined here, so that it travels to workers that lack the package
        try:
            return str(__import__("gensharpe").__version__)
        except ImportError:
            return "none"

    try:
        client.wait_for_workers(1, timeout=_WAIT)
    except TimeoutError:
        raise InputError(f"The scheduler has no worker. Start one: dask worker {address}") from None
    for worker, found in client.run(version).items():
        if found != version():
            raise InputError(
                f"The worker {worker} has gensharpe version {found}, not {version()}. Install "
                "the same release on every worker."
            )
