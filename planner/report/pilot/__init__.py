"""The one page that each pilot is handed."""
