"""Files for flight apps and map viewers."""

from .options import FORMATS, ExportOptions

__all__ = ["FORMATS", "ExportOptions"]
