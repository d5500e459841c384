"""How one try at laying out the drones' air gives up."""

import numpy as np


class BlockedError(Exception):
    """The message is a clause that says what found no room."""


class StrandedError(BlockedError):
    """A drone finds no way to some ``points`` of its sector, which another drone might."""

    def __init__(self, message: str, points: np.ndarray) -> None:
        super().__init__(message)
        self.points = points
