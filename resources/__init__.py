"""Files that ship with the application."""

from pathlib import Path

FOLDER = Path(__file__).parent
# An installation holds a copy of docs/; a checkout has the original.
MANUAL = FOLDER / "manual" if (FOLDER / "manual").is_dir() else FOLDER.parent / "docs"
