"""The command line. Nothing here imports NumPy or pandas until a command runs."""

from gensharpe.cli.commands import app


def main() -> None:
    app(prog_name="gensharpe")
