"""A grid of pixels in longitude and latitude, on which photos are painted from the top down."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Callable

import numpy as np

from ...geo.arrays import row_blocks
from ...options.observing import MAX_OVERVIEW_SIDE_PX
from ..photos.imaging import GeoTiff
from ..photos.model import Site, View

_TILE_PX = 256
_MESH_NODES = 25  # along a photo; between them the terrain is taken to be flat
_BLOCK_PX = 1 << 17
_PROBE_M = 10.0


class Canvas:
    """It holds all the views, with pixels of ``pixel_m`` on the ground or larger if it must."""

    def __init__(self, views: Sequence[View], site: Site, pixel_m: float) -> None:
        self._site = site
        corners = self._lonlat(np.vstack([view.outline for view in views]))
        probes = self._lonlat(np.eye(3, 2) * _PROBE_M)
        degrees_per_m = np.diagonal(probes[:2] - probes[2]) / _PROBE_M
        size_m = np.ptp(corners, axis=0) / degrees_per_m
        self.pixel_m = max(pixel_m, float(size_m.max()) / (MAX_OVERVIEW_SIDE_PX - 1))
        self._step = degrees_per_m * self.pixel_m * (1, -1)
        self._origin = np.array([corners[:, 0].min(), corners[:, 1].max()])
        width_px, height_px = np.ceil(size_m / self.pixel_m).astype(int).tolist()
        self._rgba = np.zeros((height_px, width_px), dtype="<u4")  # 0 until it is painted

    def paint_under(self, view: View, read_pixels: Callable[[], np.ndarray]) -> None:
        """Fill what is still empty of the view's ground. A hidden photo is not even read."""
        rows, columns = self._empty_box(view)
        if not rows.size:
            return
        nodes = np.linspace((columns[0], rows[0]), (columns[-1] + 1, rows[-1] + 1), _MESH_NODES)
        lon, lat = (self._origin + self._step * (nodes + 0.5)).T
        x, y = self._site.projection.to_local(*np.meshgrid(lon, lat))
        mesh = view.to_camera(x, y, self._site).astype(np.float32)
        across = _between_nodes(mesh.swapaxes(1, 2), np.arange(len(columns)) / len(columns))
        across, down_shares = across.swapaxes(1, 2).copy(), np.arange(len(rows)) / len(rows)
        source = None
        for block in row_blocks(len(rows), len(columns), _BLOCK_PX):
            first, last = rows[block][[0, -1]]
            target = self._rgba[first : last + 1, columns[0] : columns[-1] + 1]
            right, down, ahead = _between_nodes(across, down_shares[block])
            wanted = (target == 0) & (np.maximum(np.abs(right), np.abs(down)) < ahead)
            if wanted.any():
                source = _packed(read_pixels()) if source is None else source
                (height_px, width_px), ahead = source.shape, 2 * ahead[wanted]
                row = ((down[wanted] / ahead + 0.5) * height_px).astype(np.int32)
                column = ((right[wanted] / ahead + 0.5) * width_px).astype(np.int32)
                target[wanted] = source[row.clip(0, height_px - 1), column.clip(0, width_px - 1)]

    def geotiff(self) -> GeoTiff:
        (west, north), (height_px, width_px) = self._origin.tolist(), self._rgba.shape
        transform = (west, float(self._step[0]), 0.0, north, 0.0, float(self._step[1]))
        halvings = max(math.ceil(math.log2(max(height_px, width_px) / _TILE_PX)), 1)
        return GeoTiff(width_px, height_px, transform, [2 << level for level in range(halvings)])

    def strips(self) -> Iterator[tuple[int, np.ndarray]]:
        """A row of tiles at a time, since a JPEG tile that is written twice loses quality."""
        for top in range(0, len(self._rgba), _TILE_PX):
            strip = self._rgba[top : top + _TILE_PX]
            yield top, np.moveaxis(strip.view(np.uint8).reshape(*strip.shape, 4), 2, 0)

    def _empty_box(self, view: View) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns of the least box around the empty pixels near the view."""
        places = (self._lonlat(view.outline) - self._origin) / self._step
        left, top = np.maximum(places.min(axis=0), 0).astype(int)
        right, bottom = places.max(axis=0).astype(int) + 1
        empty = self._rgba[top:bottom, left:right] == 0
        rows, columns = np.flatnonzero(empty.any(axis=1)), np.flatnonzero(empty.any(axis=0))
        if not rows.size:
            return rows, columns
        return top + np.arange(rows[0], rows[-1] + 1), left + np.arange(columns[0], columns[-1] + 1)

    def _lonlat(self, xy: np.ndarray) -> np.ndarray:
        """Longitudes run on past 180°, so that a site on that meridian stays in one piece."""
        projection = self._site.projection
        lon, lat = projection.to_lonlat(xy[:, 0], xy[:, 1])
        return np.column_stack([lon - 360 * np.round((lon - projection.lon) / 360), lat])


def _between_nodes(values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Interpolates along the second axis, at shares of it from 0 to just under 1."""
    node, rest = np.divmod(shares * (_MESH_NODES - 1), 1)
    node, rest = node.astype(int), rest.astype(np.float32)[:, None]
    return values[:, node] + np.diff(values, axis=1)[:, node] * rest


def _packed(pixels: np.ndarray) -> np.ndarray:
    """Each pixel's red, green, blue and a full alpha as one number."""
    rgba = np.full((*pixels.shape[1:], 4), 255, dtype=np.uint8)
    for band, values in enumerate(pixels):
        rgba[..., band] = values
    return rgba.view("<u4")[..., 0]
