"""The version. Sweeps store their cells under it, so it rises whenever a result may change."""

__version__ = "0.2.2"
