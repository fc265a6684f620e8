"""Users' text in a figure: never a formula, and never a row of boxes."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.text import Text

from cachesim.notes import log
from cachesim.text import escaped, printable


def as_typed(label: Text) -> Text:
    """A character that no installed font has is written as its code."""
    text, families = printable(label.get_text(), lines=True), list(label.get_fontfamily())
    lacking = set() if text.isascii() else set(text) - {"\n"}
    for family in [*families, *(_installed() if lacking else ())]:
        if found := lacking and lacking & _characters(family):
            families += [family] * (family not in families)
            lacking -= found
    if lacking:
        _say_lacking(text)
        text = "".join(escaped(each) if each in lacking else each for each in text)
    label.set(text=text, fontfamily=families, parse_math=False, usetex=False)
    return label


@cache
def _installed() -> list[str]:
    """Families, the sans-serif first. matplotlib's own list lacks fonts that came after it."""
    manager = font_manager.fontManager
    # The user did not choose these fonts, and any weight of one is better than boxes.
    logging.getLogger(font_manager.__name__).addFilter(
        lambda record: "find font weight" not in record.getMessage()
    )
    for path in sorted(set(font_manager.findSystemFonts()) - {x.fname for x in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # such as a font of coloured pictures
            manager.addfont(path)
    names = {font.name for font in manager.ttflist if not font.name.startswith("Last Resort")}
    return sorted(names, key=lambda name: ("Sans" not in name, "Mono" in name, name))


@cache
def _characters(family: str) -> frozenset[str]:
    try:
        properties = font_manager.FontProperties(family=[family])
        font = font_manager.get_font(font_manager.findfont(properties, fallback_to_default=False))
        return frozenset(map(chr, font.get_charmap()))
    except (OSError, RuntimeError, ValueError):
        return frozenset()


@cache
def _say_lacking(text: str) -> None:
    log.warning(
        "No installed font has all the letters of %s, so the plot shows their codes. Install one "
        "that does, such as Noto Sans CJK.",
        text,
    )
