"""A YANG-driven bridge between NETCONF/RESTCONF topology filters and PCEP.

The names here are the public API. They load on first use, so that a command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from topofilter.api import Decoding, decode, encode, validate
    from topofilter.model.errors import Error, WiderError
    from topofilter.translate.encoder import Translation

__all__ = ["Decoding", "Error", "Translation", "WiderError", "decode", "encode", "validate"]

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'topofilter' has no attribute {name!r}")
        home = "model.errors" if name.endswith("Error") else "api"
        return getattr(import_module(f"topofilter.{home}"), name)

    def __dir__():
        return __all__
