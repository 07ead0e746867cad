"""Fonts for labels that matplotlib's own cannot draw, as Japanese or Chinese ones."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text

from cpue_helpers.core.results import Note, note

_USUAL = "DejaVu Sans"
_NO_FONT = (
    "No font on this computer has some characters in the figures' labels, so they appear as boxes. "
    "Install one that has them, such as Noto Sans CJK for Japanese or Chinese, and run again."
)


def _lacking(path: str, characters: frozenset[str]) -> frozenset[str]:
    with suppress(OSError, RuntimeError):  # a damaged font has nothing to offer
        font = font_manager.get_font(path)
        return frozenset(each for each in characters if not font.get_char_index(ord(each)))
    return characters


@cache
def _families(characters: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """The installed fonts that draw these characters, and any that none of them has."""
    families = [_USUAL]
    # Matplotlib's own list is made once, and would miss a font that was installed since.
    paths = sorted(font_manager.findSystemFonts()) if characters else []
    left = {path: _lacking(path, characters) for path in paths}
    for path in sorted(paths, key=lambda path: (len(left[path]), "Regular" not in path)):
        if characters - left[path]:
            with suppress(OSError, RuntimeError, NotImplementedError):  # a font of bitmaps
                font_manager.fontManager.addfont(path)
                families.append(font_manager.get_font(path).family_name)
                characters &= left[path]
    return families, characters


def _unusual(figure: Figure) -> frozenset[str]:
    ticks = [text for ax in figure.axes for text in ax.get_xticklabels() + ax.get_yticklabels()]
    texts = "".join(text.get_text() for text in [*ticks, *figure.findobj(Text)])
    characters = frozenset(each for each in texts if not each.isascii())
    return _lacking(font_manager.findfont(_USUAL), characters)


@contextmanager
def for_labels(figure: Figure) -> Iterator[None]:
    """Draw with whatever fonts the labels need, and without a warning for each character."""
    if not (unusual := _unusual(figure)):
        yield
        return
    families, log = _families(unusual)[0], logging.getLogger("matplotlib.font_manager")
    for text in figure.findobj(Text):
        text.set_fontfamily(families)
    level = log.level
    log.setLevel(logging.ERROR)  # it remarks on each font that has no bold
    try:
        with rc_context({"font.family": families}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        log.setLevel(level)


def notes_on(figure: Figure) -> list[Note]:
    """One note, if a label cannot be drawn."""
    return [note("no_font", _NO_FONT)] if _families(_unusual(figure))[1] else []
