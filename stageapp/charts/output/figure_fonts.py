"""Finds fonts for letters that matplotlib's own lack, such as a label in Chinese."""

from functools import cache

from matplotlib import font_manager

_USUAL = "DejaVu Sans"


def families_for(text: str) -> list[str]:
    """The usual family, then as few of this machine's as will cover the rest of the text."""
    families = [_USUAL]
    missing = {ord(letter) for letter in text if letter.isprintable() and not letter.isascii()}
    for family in _candidates():
        if not missing:
            break
        if covered := missing & _letters(family):
            missing -= covered
            families.append(family)
    return list(dict.fromkeys(families))


def _candidates() -> list[str]:
    upright = {
        font.name
        for font in font_manager.fontManager.ttflist
        # The "Last Resort" font claims every letter, and draws a box for each.
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    }
    return [_USUAL, *sorted(upright, key=lambda name: ("Sans" not in name, name))]


@cache
def _letters(family: str) -> frozenset[int]:
    try:
        wanted = font_manager.FontProperties(family=[family])
        path = font_manager.findfont(wanted, fallback_to_default=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):  # a font that was removed, or is damaged
        return frozenset()
