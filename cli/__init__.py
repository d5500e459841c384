"""The command line, and files and data frames outside QGIS."""
