"""Printable pages: the briefing report and the fleet sizing chart."""
