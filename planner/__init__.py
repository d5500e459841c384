"""Everything that plans. Nothing here imports QGIS or Qt."""
