"""Sphinx's settings. scripts/docs runs it on the folder that stage.py fills."""

import re
from itertools import cycle
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import setheory

project, release, author = "setheory", setheory.__version__, "The setheory developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc", "sphinx_gallery.gen_gallery"]
exclude_patterns = ["gallery/*.md", "sg_execution_times.rst", "gallery/sg_execution_times.rst"]
default_role = "py:obj"
toc_object_entries_show_parents = "hide"
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_attributes_as_param_list = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False
sphinx_gallery_conf = {
    "examples_dirs": str(Path(__file__).resolve().parents[2] / "examples"),
    "gallery_dirs": "gallery",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "write_computation_times": False,
    "show_signature": False,
    "capture_repr": (),
    "abort_on_example_error": True,
}

html_theme = "pydata_sphinx_theme"
html_title = f"setheory {release}"
html_theme_options = {"header_links_before_dropdown": 8, "secondary_sidebar_items": ["page-toc"]}
html_sidebars = {"index": []}
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"  # which, unlike MathJax, needs no network
html_copy_source = html_show_copyright = False


def _inline_math(writer: Any, node: Any) -> None:
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def _display_math(writer: Any, node: Any) -> None:
    writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def _keep_formulas_plain(*arguments: Any) -> None:
    """In a docstring M* and M** are symbols, whose stars must not be read as markup."""
    lines = arguments[-1]
    lines[:] = [line if ">>>" in line else re.sub(r"(?<=M)\*+", _escaped, line) for line in lines]


def _escaped(stars: re.Match[str]) -> str:
    return stars[0].replace("*", r"\*")


def _lower_subscripts(app: Any, tree: Any, page: str) -> None:
    """The pages write ρ_SE, which reads well as plain text."""
    for text in [*tree.findall(nodes.Text)]:
        parts = re.split(r"(?<=[ρχ])_([A-Z]{1,2})\b", text)
        if len(parts) > 1 and not isinstance(text.parent, nodes.literal | nodes.FixedTextElement):
            kinds = cycle([nodes.Text, lambda part: nodes.subscript(text=part)])
            text.parent.replace(
                text, [kind(part) for part, kind in zip(parts, kinds, strict=False)]
            )


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_inline_math, None), (_display_math, None))
    app.connect("autodoc-process-docstring", _keep_formulas_plain, priority=100)
    app.connect("doctree-resolved", _lower_subscripts)
