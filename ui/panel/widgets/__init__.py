"""The parts that the panel and its dialogs are built from."""
