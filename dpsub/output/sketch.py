"""A simple picture as a list of shapes, which becomes a PNG without Matplotlib.

Every run draws one, and importing Matplotlib would take a third of the command's time.
"""

import importlib.util
import io
from dataclasses import dataclass, field
from pathlib import Path

from dpsub.output import pictures
from dpsub.output.writing import write_bytes

# In printer's points from the top left corner.
Point = tuple[float, float]

_FONT_SIZE, _PIXELS_A_POINT = 9, 200 / 72
# Shapes are drawn this many times too large, and then shrunk, to smooth their edges.
_FINER = 2


@dataclass
class Sketch:
    width: float
    height: float
    polygons: list[tuple[list[Point], str]] = field(default_factory=list)
    # With their colours and widths.
    lines: list[tuple[list[Point], str, float]] = field(default_factory=list)
    # Each is centred in height, and has the point at its "left", "center" or "right".
    texts: list[tuple[Point, str, str]] = field(default_factory=list)

    def box(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
        self.polygons.append((corners, colour))

    def save(self, path: Path) -> None:
        """In the format that the suffix names."""
        (self._as_png if path.suffix.lower() == ".png" else self._as_vectors)(path)

    def _as_png(self, path: Path) -> None:
        from PIL import Image, ImageDraw, ImageFont

        def pixels(points: list[Point], finer: int = _FINER) -> list[Point]:
            return [(x * _PIXELS_A_POINT * finer, y * _PIXELS_A_POINT * finer) for x, y in points]

        [(width, height)] = pixels([(self.width, self.height)])
        image = Image.new("RGB", (round(width), round(height)), "white")
        pen = ImageDraw.Draw(image)
        for points, colour in self.polygons:
            pen.polygon(pixels(points), colour)
        for points, colour, thickness in self.lines:
            pen.line(pixels(points), colour, round(thickness * _PIXELS_A_POINT * _FINER))
        image = image.reduce(_FINER)
        pen, font = ImageDraw.Draw(image), ImageFont.truetype(_font(), _FONT_SIZE * _PIXELS_A_POINT)
        for point, text, side in self.texts:
            anchor = {"left": "lm", "center": "mm", "right": "rm"}[side]
            pen.text(pixels([point], 1)[0], text, "black", font, anchor)
        image.save(content := io.BytesIO(), "PNG", dpi=(200, 200), compress_level=3)
        write_bytes(path, content.getvalue())

    def _as_vectors(self, path: Path) -> None:
        with pictures.picture(self.width / 72, self.height / 72) as figure:
            figure.set_layout_engine(None)
            axes = figure.add_axes((0, 0, 1, 1), xlim=(0, self.width), ylim=(self.height, 0))
            axes.set_axis_off()
            for points, colour in self.polygons:
                axes.fill(*zip(*points, strict=True), color=colour, linewidth=0)
            for points, colour, thickness in self.lines:
                axes.plot(*zip(*points, strict=True), color=colour, linewidth=thickness)
            for point, text, side in self.texts:
                axes.text(*point, text, size=_FONT_SIZE, ha=side, va="center")
            pictures.save(figure, path)


def _font() -> Path:
    """That of the other pictures."""
    package = importlib.util.find_spec("matplotlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
