"""Finds the folders that the wheel carries beside the code."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["alembic", "demo", "frontend"]) -> Path:
    """The folder inside an installed package, or at the top of a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "_bundled" / name
    return installed if installed.is_dir() else package.parent.parent / name
