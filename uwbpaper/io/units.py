"""Units of length."""

METRES = {
    "mm": 1e-3,
    "cm": 1e-2,
    "dm": 0.1,
    "m": 1.0,
    "km": 1e3,
    "in": 0.0254,
    "ft": 0.3048,
    "yd": 0.9144,
}

_SPELLED = {
    "mm": "millimetre millimeter",
    "cm": "centimetre centimeter",
    "dm": "decimetre decimeter",
    "m": "metre meter",
    "km": "kilometre kilometer",
    "in": "inch inche",
    "ft": "foot feet",
    "yd": "yard",
}


def unit_named(text: str) -> str | None:
    """The symbol of the unit that `text` names, or None."""
    text = text.removeprefix("in ")
    for symbol, names in _SPELLED.items():
        if text == symbol or text.removesuffix("s") in names.split():
            return symbol
    return None
