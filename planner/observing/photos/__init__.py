"""Photos, their files and their tags. Nothing here writes to the folder that they are in."""
