"""Cameras, and the ground that one picture shows."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Camera:
    """The sensor's width lies across the drone's heading, its height along it.

    ``interval_s`` is the least time from one picture to the next.
    """

    sensor_width_mm: float
    sensor_height_mm: float
    focal_length_mm: float
    image_width_px: int
    interval_s: float = 2.0

    def footprint_m(self, altitude_m: float) -> tuple[float, float]:
        """Ground shown across and along the heading."""
        scale = altitude_m / self.focal_length_mm
        return self.sensor_width_mm * scale, self.sensor_height_mm * scale

    def gsd_cm(self, altitude_m: float) -> float:
        return 100 * self.footprint_m(altitude_m)[0] / self.image_width_px

    def altitude_m(self, gsd_cm: float) -> float:
        return gsd_cm / self.gsd_cm(1.0)


@dataclass(frozen=True)
class Preset:
    label: str
    camera: Camera
    image_height_px: int
    nominal_flight_min: float


PRESETS = {
    "mavic-3e": Preset("Mavic 3E", Camera(17.3, 13.0, 12.29, 5280, 0.7), 3956, 45),
    "mavic-3-classic": Preset("Mavic 3 Classic", Camera(17.3, 13.0, 12.29, 5280), 3956, 46),
    "mavic-2-pro": Preset("Mavic 2 Pro", Camera(13.2, 8.8, 10.26, 5472), 3648, 31),
    "mini-2": Preset("Mini 2", Camera(6.3, 4.7, 4.49, 4000), 3000, 31),
    "mini-3-pro": Preset("Mini 3 Pro", Camera(9.6, 7.2, 6.9, 4000), 3000, 34),
    "mini-4-pro": Preset("Mini 4 Pro", Camera(9.6, 7.2, 6.72, 4032), 3024, 34),
    "air-2s": Preset("Air 2S", Camera(13.2, 8.8, 8.38, 5472), 3648, 31),
    "air-3": Preset("Air 3", Camera(9.6, 7.2, 6.9, 4032), 3024, 46),
    "air-3s": Preset("Air 3S", Camera(12.5, 9.375, 8.67, 8192), 6144, 45),
    "phantom-4-pro": Preset("Phantom 4 Pro", Camera(13.2, 8.8, 8.8, 5472), 3648, 30),
}
