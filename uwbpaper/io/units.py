"""Units of length."""

_UNITS = {
    "mm": (1e-3, "millimetre millimeter"),
    "cm": (1e-2, "centimetre centimeter"),
    "dm": (0.1, "decimetre decimeter"),
    "m": (1.0, "metre meter"),
    "km": (1e3, "kilometre kilometer"),
    "in": (0.0254, "inch inche"),
    "ft": (0.3048, "foot feet"),
    "yd": (0.9144, "yard"),
}
METRES = {symbol: metres for symbol, (metres, _) in _UNITS.items()}


def unit_named(text: str) -> str | None:
    """The symbol of the unit that `text` names, or None."""
    text = text.removeprefix("in ")
    for symbol, (_, names) in _UNITS.items():
        if text == symbol or text.removesuffix("s") in names.split():
            return symbol
    return None
