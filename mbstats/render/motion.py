"""Draws a shot's motion over the foot of its tile."""

import cmath

from PIL import Image, ImageDraw

from mbstats.base.model import Motion
from mbstats.export.shots import camera_move
from mbstats.media.display import Size
from mbstats.render import style

FULL_ACTIVITY = 0.1  # widths a second, at which the rose fills its disc
SMOOTHING = 4  # Pillow draws with hard edges, so the rose is drawn this much larger
SHADE = (20, 23, 28, 200)
PETAL_GAP = 0.06  # radians


def draw_motion(
    page: Image.Image, motion: Motion, corner: Size, tile: Size, type_size: int
) -> None:
    """The camera's move and the activity on the left, and a rose of directions on the right."""
    inset, side = type_size // 3, 3 * type_size
    left, right, bottom = (
        corner[0] + inset,
        corner[0] + tile[0] - inset,
        corner[1] + tile[1] - inset,
    )
    if tile[1] < side + 2 * inset:
        side = 0
    else:
        rose = _rose(motion, side)
        page.paste(rose, (right - side, bottom - side), rose)
    face, move = style.font(round(0.88 * type_size)), camera_move(motion)
    room = right - left - side - 3 * inset
    texts = (
        f"{move}  ·  activity {motion.activity:.2f}",
        f"{move}  ·  {motion.activity:.2f}",
        move,
    )
    text = next((text for text in texts if face.getlength(text) <= room), motion.camera)
    draw = ImageDraw.Draw(page, "RGBA")
    top = bottom - type_size - 2 * inset
    draw.rounded_rectangle(
        (left, top, left + face.getlength(text) + 2 * inset, bottom), inset, SHADE
    )
    colour = style.INK if motion.camera == "static" else style.MOTION
    draw.text((left + inset, (top + bottom) / 2), text, colour, face, "lm")


def _rose(motion: Motion, side: int) -> Image.Image:
    """A petal's area is the activity in its direction."""
    radius = side * SMOOTHING // 2
    image = Image.new("RGBA", (2 * radius, 2 * radius))
    draw = ImageDraw.Draw(image)
    draw.circle((radius, radius), radius - 1, SHADE)
    draw.circle((radius, radius), SMOOTHING, style.FAINT_INK)
    strength = min(motion.activity / FULL_ACTIVITY, 1)
    for place, share in enumerate(motion.directions):
        half = cmath.pi / len(motion.directions)
        length = 0.9 * radius * min(max(2 * share * strength, 0), 1) ** 0.5
        angles = [-2 * half * place + lean * (half - PETAL_GAP) for lean in (-1, 0, 1)]
        tips = [cmath.rect(length, angle) for angle in angles]
        draw.polygon([(radius + at.real, radius + at.imag) for at in (0j, *tips)], style.MOTION)
    return image.resize((side, side), Image.Resampling.BOX)
