"""What the functions of the Python API share."""

import os
from pathlib import Path

DEFAULT_WORKSPACE = Path("workspace")
WORKSPACE_VARIABLE = "VINTAGECAST_WORKSPACE"


def workspace_path(workspace: str | os.PathLike[str] | None) -> Path:
    """The folder given, else the environment's, else ``./workspace``."""
    return Path(workspace or os.environ.get(WORKSPACE_VARIABLE) or DEFAULT_WORKSPACE).expanduser()
