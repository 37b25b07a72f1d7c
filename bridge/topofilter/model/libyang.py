"""libyang behind one small interface, with an adapter for each of its two Python bindings."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Protocol

from topofilter.model.errors import Error


class Rejection(Exception):
    """libyang refused a module or a document."""

    def __init__(self, message: str, path: str | None = None, app_tag: str | None = None) -> None:
        super().__init__(message)
        self.message, self.path, self.app_tag = message, path or "", app_tag


class Context(Protocol):
    """Documents are configuration in RFC 7951 JSON. Every method may raise `Rejection`."""

    def load(self, module_text: str) -> None: ...

    def validate(self, document: str) -> None: ...

    def canonical(self, document: str) -> str:
        """Validate the document and print it again."""


def new_context(search_path: Sequence[str]) -> Context:
    """A context from the binding that TOPOFILTER_LIBYANG names, or else the one installed."""
    adapters: dict[str, tuple[str, Callable[[str], Context]]] = {
        "gnpy": ("oopt_gnpy_libyang", _Gnpy),
        "cesnet": ("libyang", _Cesnet),
    }
    wanted = os.environ.get("TOPOFILTER_LIBYANG")
    for name, (package, adapter) in adapters.items():
        if wanted in (None, "", name) and find_spec(package):
            return adapter(os.pathsep.join(search_path))
    if wanted:
        raise Error("TOPOFILTER_LIBYANG must name an installed binding: gnpy or cesnet")
    raise Error("libyang is missing; install the package `libyang` as docs/install.md describes")


class _Gnpy:
    """oopt-gnpy-libyang, whose wheel holds the library."""

    def __init__(self, search_path: str) -> None:
        import oopt_gnpy_libyang as ly

        ly.set_log_options(ly.LogOptions.Store)
        ly.set_log_level(ly.LogLevel.Error)
        self._ly = ly
        options = ly.ContextOptions.DisableSearchCwd | ly.ContextOptions.NoYangLibrary
        self._context = ly.Context(search_path, options)
        self._parsing = ly.ParseOptions.Strict | ly.ParseOptions.NoState
        self._checking = ly.ValidationOptions.NoState | ly.ValidationOptions.Present

    def load(self, module_text: str) -> None:
        self._call(self._context.parse_module, module_text, self._ly.SchemaFormat.YANG)

    def validate(self, document: str) -> None:
        self._parse(document)

    def canonical(self, document: str) -> str:
        tree = self._parse(document)
        return (tree and tree.print(self._ly.DataFormat.JSON, self._ly.PrintFlags.Siblings)) or "{}"

    def _parse(self, document: str) -> Any:
        arguments = document, self._ly.DataFormat.JSON, self._parsing, self._checking
        return self._call(self._context.parse_data, *arguments)

    def _call(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except self._ly.Error as error:
            reports = self._context.errors()
            self._context.clean_all_errors()
            if not reports:
                raise Rejection(str(error)) from None
            raise Rejection(reports[0].message, reports[0].data_path, reports[0].app_tag) from None


class _Cesnet:
    """CESNET's libyang package, built against the system's library."""

    def __init__(self, search_path: str) -> None:
        from _libyang import ffi, lib

        libyang = import_module("libyang")  # untyped here, whether it is installed or not
        # libyang 2 finds the path of an error only on request. Later ones always do.
        with suppress(TypeError):
            lib.ly_set_log_clb(ffi.NULL, True)

        def text(pointer: Any) -> str | None:
            return ffi.string(pointer).decode(errors="replace") if pointer else None

        class Reporting(libyang.Context):  # type: ignore[misc, name-defined]
            """The package joins libyang's reports into one string; this keeps the fields."""

            def error(self, message: str, *arguments: Any) -> Rejection:
                report = lib.ly_err_first(self.cdata) if self.cdata else None
                if not report:
                    return Rejection(message % arguments)
                path = text(report.data_path if hasattr(report, "data_path") else report.path)
                # libyang 2 has the path inside a sentence.
                if inner := re.search(r'(?s)[Dd]ata location "(.*)"', path or ""):
                    path = inner[1]
                rejection = Rejection(text(report.msg) or message, path, text(report.apptag))
                lib.ly_err_clean(self.cdata, ffi.NULL)
                return rejection

        self._context = Reporting(search_path)

    def load(self, module_text: str) -> None:
        self._context.parse_module_str(module_text)

    def validate(self, document: str) -> None:
        if tree := self._parse(document):
            tree.free()

    def canonical(self, document: str) -> str:
        tree = self._parse(document)
        if not tree:
            return "{}"
        try:
            return tree.first_sibling().print_mem("json", with_siblings=True) or "{}"
        finally:
            tree.free()

    def _parse(self, document: str) -> Any:
        return self._context.parse_data_mem(
            document, "json", strict=True, no_state=True, validate_present=True
        )
