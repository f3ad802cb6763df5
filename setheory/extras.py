"""Optional dependencies."""

import importlib
from types import ModuleType

from setheory.errors import MissingExtraError


def require(module: str, extra: str, feature: str) -> ModuleType:
    """Import `module`, or say which extra brings it and how to install that."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{feature} needs the package {module.partition('.')[0]}, which comes with the extra "
            f"'{extra}'. In a checkout of setheory, run: pip install \".[{extra}]\""
        ) from error
