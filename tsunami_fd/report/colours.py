"""The colours that all figures share, and one for each magnitude."""

import numpy as np

WATER, SEA, GROUND, EARTH, GUIDE = "#17406b", "#dcecf7", "#ece4d8", "#6b5335", "#8a8a8a"

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_PALETTE = {
    6.5: "#999999",
    7.0: "#56b4e9",
    7.5: "#0072b2",
    8.0: "#009e73",
    8.5: "#e69f00",
    9.0: "#d55e00",
    9.5: "#cc79a7",
    10.0: "#5d2a5e",
}


def magnitude_colour(mw: float) -> str:
    """The colour of a magnitude, as "#rrggbb". It depends on the value alone; between half units it is a blend.

    Args:
        mw: The moment magnitude.
    """
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in _PALETTE.values()]).T
    return "#" + bytes(round(float(np.interp(mw, list(_PALETTE), channel))) for channel in channels).hex()
