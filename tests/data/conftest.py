import pytest

from gensharpe.data import DataOptions, load


@pytest.fixture
def write(tmp_path):
    """Saves text, bytes or a DataFrame under a name, and gives the path."""

    def save(content, name="data.csv", encoding="utf-8"):
        if hasattr(content, "to_csv"):
            content = content.to_csv()
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def read(write):
    """Loads the content of a file."""

    def loaded(content, risk_free=None, **options):
        return load(DataOptions(path=write(content), **options), risk_free)

    return loaded
