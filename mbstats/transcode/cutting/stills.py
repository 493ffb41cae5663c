"""A frame as a picture: upright, in square pixels and in RGB, as a player shows it."""

from fractions import Fraction
from io import BytesIO

from av.video.frame import VideoFrame
from PIL import Image

from mbstats.media.display import Display, turn_of, upright
from mbstats.transcode.cutting.recipe import Box, Recipe
from mbstats.transcode.cutting.reshaping import check_box, even_part

JPEG_QUALITY = 95  # as PySceneDetect writes them


def still_of(
    frame: VideoFrame, name: str, display: Display, recipe: Recipe, area: Box | None
) -> bytes:
    """The content of its file. `name` is the video's."""
    image, aspect = display.unturned(frame, (frame.width, frame.height)), display.pixel_aspect
    if area is not None:
        image = _cropped(image, even_part(area))
    turned = upright(image, turn_of(frame))
    if turned.size != image.size:
        aspect = 1 / aspect
    if isinstance(recipe.crop, Box):
        check_box(recipe.crop, *turned.size, name)
        turned = _cropped(turned, recipe.crop)
    size = max(1, round(turned.width * aspect)), turned.height
    if recipe.resize is not None:
        size = recipe.resize.for_shape(Fraction(*size))
    file, picture = BytesIO(), turned.resize(size, Image.Resampling.BICUBIC)
    if recipe.still_format == "png":
        picture.save(file, "PNG")
    else:
        picture.save(file, "JPEG", quality=JPEG_QUALITY)
    return file.getvalue()


def _cropped(image: Image.Image, box: Box) -> Image.Image:
    return image.crop((box.x, box.y, box.x + box.width, box.y + box.height))
