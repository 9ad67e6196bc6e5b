"""Finds installed fonts for the letters that a figure's own font lacks, such as Chinese ones."""

import contextlib
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIRST_UNUSUAL = 0x250  # every text font has the Latin letters below it


def _unusual_texts(figure: "Figure") -> list[tuple[Any, set[str]]]:
    from matplotlib.text import Text

    texts = [*figure.texts, *(text for part in (*figure.legends, *figure.axes) for text in part.findobj(Text))]
    letters = [{letter for letter in text.get_text() if ord(letter) >= _FIRST_UNUSUAL} for text in texts]
    return [(text, unusual) for text, unusual in zip(texts, letters, strict=True) if unusual]


@cache
def _family_with(letter: str) -> str | None:
    from matplotlib.font_manager import fontManager, get_font

    for font in sorted(
        fontManager.ttflist, key=lambda font: (font.name != "DejaVu Sans", "Sans" not in font.name, font.name)
    ):
        with contextlib.suppress(OSError, RuntimeError):
            if "Last Resort" not in font.name and get_font(font.fname).get_char_index(ord(letter)):
                return str(font.name)
    return None


def add_fallback_fonts(figure: "Figure") -> None:
    for text, letters in _unusual_texts(figure):
        text.set_fontfamily(
            [*text.get_fontfamily(), *sorted({_family_with(letter) or "" for letter in letters} - {""})]
        )


def letters_without_a_font(figure: "Figure") -> list[str]:
    return sorted({letter for _, letters in _unusual_texts(figure) for letter in letters if not _family_with(letter)})
