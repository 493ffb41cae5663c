import itertools

import pytest


@pytest.fixture
def saved(tmp_path):
    """Puts a raw stream in a file of its own."""
    names = itertools.count()

    def save(stream: bytes):
        path = tmp_path / f"{next(names)}.264"
        path.write_bytes(stream)
        return path

    return save
