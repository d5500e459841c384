"""What every page is built from: its frame, its look and pieces of SVG."""
