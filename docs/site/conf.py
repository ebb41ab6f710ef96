"""Sphinx's settings. ``build.py`` gathers the pages and runs it."""

import inspect
import sys
from pathlib import Path
from typing import Any

import cpreport
from cpreport.fit.losses import Loss

sys.path.insert(0, str(Path(__file__).parent))
from reference_pages import public_objects

project = "cpreport"
release = cpreport.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
nitpicky = True
smartquotes = False  # it would turn the -- of a flag into a dash
myst_heading_anchors = 3

add_module_names = False
toc_object_entries = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
napoleon_custom_sections = [("Attributes", "params_style")]
python_maximum_signature_line_length = 100

html_theme = "furo"
html_title = f"cpreport {release}"
html_show_copyright = html_copy_source = html_domain_indices = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

_OBJECTS = public_objects()


def _signature(
    app: Any, what: str, name: str, found: Any, options: Any, arguments: str | None, returns: Any
) -> tuple[str, str | None] | None:
    """Users construct the losses alone. A function names the kind of result that it returns."""
    if arguments is None:
        return None
    if inspect.isclass(found):
        return (arguments if issubclass(found, Loss) else ""), None
    kind = getattr(found, "__annotations__", {}).get("return")
    kind = getattr(kind, "__name__", kind)
    return arguments, kind if kind in _OBJECTS else None


def _by_short_name(app: Any, environment: Any, node: Any, text: Any) -> Any:
    """A docstring names public things without their modules."""
    target = node["reftarget"]
    if node["refdomain"] != "py" or target.partition(".")[0] not in _OBJECTS:
        return None
    module, _ = _OBJECTS[target.partition(".")[0]]
    return environment.get_domain("py").resolve_xref(
        environment, node["refdoc"], app.builder, "obj", f"{module}.{target}", node, text
    )


def _with_dashes(app: Any, what: str, name: str, found: Any, options: Any, lines: list) -> None:
    """Napoleon puts two hyphens after each name, and counts on smart quotes."""
    lines[:] = [line.replace("** -- ", "** – ") for line in lines]


def setup(app: Any) -> None:
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-process-docstring", _with_dashes, priority=600)
    app.connect("missing-reference", _by_short_name)
