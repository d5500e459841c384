"""Text in and out: numbers as people type them, wording, markup and colours."""
