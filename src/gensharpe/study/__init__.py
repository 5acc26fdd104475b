"""YAML in, checked objects out."""

from gensharpe.study.loading import Study, open_study

__all__ = ["Study", "open_study"]
