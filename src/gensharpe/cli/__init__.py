"""The command line. Nothing here imports NumPy or pandas until a command runs."""

import atexit
import gc

from gensharpe.cli.commands import app


def main() -> None:
    # Most objects belong to the libraries and never die, so the collector need seldom visit them.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    app(prog_name="gensharpe")
