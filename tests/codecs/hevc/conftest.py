import pytest

from tests.codecs.h264.streams import variant


@pytest.fixture
def x265_stream(tmp_path):
    """Puts one of tools.fuzz.encoded's variants in a file."""

    def save(name: str):
        path = tmp_path / f"{name}.265"
        path.write_bytes(variant(name))
        return path

    return save
