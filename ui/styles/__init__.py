"""How the plugin's layers look on the map."""
