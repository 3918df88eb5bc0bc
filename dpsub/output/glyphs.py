"""Whether the pictures' font can show a name. A character that it lacks is drawn as a box."""

from collections.abc import Iterable

from dpsub.text import printable


def can_draw(names: Iterable[str]) -> bool:
    from matplotlib import font_manager, rcParams

    faces = (font_manager.FontProperties(family=[family]) for family in rcParams["font.family"])
    fonts = [font_manager.get_font(font_manager.findfont(face)) for face in faces]
    codes = {ord(char) for name in names for char in printable(name)}
    return all(any(font.get_char_index(code) for font in fonts) for code in codes)
