"""Everything that needs QGIS: the Processing provider, map styles and the mission panel."""
