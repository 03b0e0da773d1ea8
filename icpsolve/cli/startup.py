"""Keeps a slow import out of every run."""

import os
import sys
from importlib import import_module
from types import ModuleType

_METADATA = "importlib.metadata"


def import_gmpy2_quickly() -> None:
    """gmpy2 imports importlib.metadata, and with it email, zipfile and more, only to look up its own version.

    For the length of that import, a stand-in reads the version from the name of the folder beside the package, and
    leaves any other question to the real module. Only the command does this: it owns its process.
    """
    if _METADATA in sys.modules or "gmpy2" in sys.modules:
        return

    def real_attribute(name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(_METADATA) is stand_in:
            del sys.modules[_METADATA]
        return getattr(import_module(_METADATA), name)

    def version(package: str) -> object:
        location = getattr(sys.modules.get(package), "__file__", None)
        entries = os.listdir(os.path.dirname(os.path.dirname(location))) if location else []
        for entry in entries:
            if entry.startswith(f"{package}-") and entry.endswith(".dist-info"):
                return entry.removeprefix(f"{package}-").removesuffix(".dist-info")
        return real_attribute("version")(package)  # type: ignore[operator]

    stand_in = ModuleType(_METADATA)
    vars(stand_in).update(version=version, __getattr__=real_attribute)
    sys.modules[_METADATA] = stand_in
    try:
        import_module("gmpy2")
    finally:
        if sys.modules.get(_METADATA) is stand_in:
            del sys.modules[_METADATA]
