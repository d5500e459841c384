"""The layers of a printed map, with the symbols of the map in QGIS."""
