"""Colours that are the same on the map, on the printed pages and in Google Earth."""

ALERT = "#b2182b"  # hazards and faults
# From light to dark, so that the order survives colour blindness and a grey print.
GAP_COLOURS = ("#ffffff", "#dadaeb", "#9e9ac8", "#6a51a3", "#2d004b")

# Okabe and Ito's set without its yellow, which is lost on paper, then from Paul Tol's muted set.
_COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#882255", "#999933", "#117733", "#aa4499", "#000000",
)  # fmt: skip


def drone_colour(index: int) -> str:
    """``#rrggbb`` for the drone at that place in ``plan.drones``. Colours repeat after twelve."""
    return _COLOURS[index % len(_COLOURS)]
