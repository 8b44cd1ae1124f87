"""The colours of every figure."""

import numpy as np

# Okabe and Ito's palette, without the yellow that vanishes on white.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#9A9A9A"
_DARK_TO_LIGHT = np.array(
    [(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (200, 224, 32)]
)


def ordered_colors(count: int) -> list[str]:
    """Return the palette's, or if it has too few, a ramp from dark to light."""
    if count <= len(COLORS):
        return list(COLORS[:count])
    places = np.linspace(0, 1, count)
    stops = np.linspace(0, 1, len(_DARK_TO_LIGHT))
    mixed = np.transpose([np.interp(places, stops, channel) for channel in _DARK_TO_LIGHT.T])
    return ["#{:02x}{:02x}{:02x}".format(*color) for color in mixed.round().astype(int)]
