"""An observation in a few lines, for the terminal and the Processing log."""

from __future__ import annotations

from typing import Any

from ..text.wording import counted, duration


def summary_lines(figures: dict[str, Any]) -> list[str]:
    lines = [
        f"{counted(figures['photos'], 'photo')}, {figures['unusable_photos']:,} unusable"
        + (f" ({counted(figures['duplicates'], 'duplicate')})" if figures["duplicates"] else "")
    ]
    if figures["max_age_s"] is not None:
        lines += [
            f"As of {figures['at_time']}: {figures['covered_pct']:.1f}% covered, "
            f"{figures['unseen_points']:,} of {counted(figures['points'], 'point')} never seen",
            f"Oldest picture: {duration(figures['max_age_s'])}; "
            f"longest gap: {duration(figures['max_gap_s'])}",
        ]
    for camera in figures["cameras"]:
        clock = _either_way(camera["offset_s"], "slow", "fast", "taken as it is")
        lines.append(f"{camera['camera']}: clock {clock} ({camera['basis']})")
    rows = figures["sorties"]
    for row in (row for row in rows if row["photos"]):
        lines.append(
            f"{row['drone']} sortie {row['sortie']} ({row['confidence']}): "
            f"missed {row['missed']:,} of {row['planned_photos']:,}, "
            f"began {_either_way(row['late_start_s'], 'late', 'early', 'on time')}, "
            f"ended {_either_way(row['late_end_s'], 'late', 'early', 'on time')}"
        )
    if waiting := sum(row["status"] == "no photos" for row in rows):
        lines.append(f"No photos yet of {counted(waiting, 'sortie')} that should have left by then")
    return [*lines, *figures["advice"]]


def _either_way(time_s: float, over: str, under: str, exact: str) -> str:
    if not round(time_s):
        return exact
    return f"{duration(abs(time_s), exact=True)} {over if time_s > 0 else under}"
