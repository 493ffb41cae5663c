import pytest
from PIL import ImageDraw


@pytest.fixture
def lettering(monkeypatch):
    """Every text that Pillow is given to draw, as (text, x, y)."""
    drawn, draw_text = [], ImageDraw.ImageDraw.text

    def spy(self, place, text, *arguments, **options):
        drawn.append((text, *place))
        draw_text(self, place, text, *arguments, **options)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", spy)
    return drawn
