"""What goes to stderr: notes, progress and errors."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer

from gensharpe.common.errors import GensharpeError
from gensharpe.common.text import printable

_COLOURS = {"Warning": "yellow", "Error": "red"}


def tell(text: str, kind: str = "") -> None:
    lead = typer.style(f"{kind}: ", fg=_COLOURS[kind], bold=True) if kind else ""
    typer.echo(lead + typer.style(printable(text), dim=not kind), err=True)


@contextmanager
def reporting_errors(as_json: bool = False) -> Iterator[None]:
    """Turn an error into one message and its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="replace")  # a name that the terminal cannot spell is no failure
    try:
        yield
    except GensharpeError as error:
        tell(str(error), "Error")
        if as_json:
            kind = next(c.__name__ for c in type(error).__mro__ if c.__name__ != "SettingError")
            typer.echo(json.dumps({"format": 1, "error": {"type": kind, "message": str(error)}}))
        raise typer.Exit(error._exit_code) from None
    except KeyboardInterrupt:
        tell("Stopped.")
        raise typer.Exit(130) from None


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. In a log, a line every ten seconds."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if console.is_terminal:
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last = console.get_time()

    def log(done: int, total: int) -> None:
        nonlocal last
        if console.get_time() - last > 10:
            last = console.get_time()
            tell(f"{title}: {done:,} of {total:,}")

    yield log
