import pytest

from gensharpe.papers import reproduce


@pytest.fixture(scope="session")
def exhibits():
    return {exhibit.key: exhibit for exhibit in reproduce()}
