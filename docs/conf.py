"""Sphinx's settings for the site. `make docs` builds it into `build/docs`.

The source folder is the checkout, so that a relative link means the same here as in the repository.
"""

import shutil
import tomllib
from pathlib import Path

from docutils import nodes
from pygments.lexers import TextLexer
from sphinx.application import Sphinx

ROOT = Path(__file__).parents[1]

project = "metrocrew"
release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
copyright = "The metrocrew contributors"

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/**.md", "docs/*.rst"]
exclude_patterns = [".*", "build", "results", "runs", "tests"]
highlight_language = "text"
default_role = "literal"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 600  # With an empty cache, a cell compiles the kernels that it needs.
nb_merge_streams = True
nb_output_stderr = "remove"

autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
python_use_unqualified_type_names = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"metrocrew {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False

CONTENTS = {
    "Tutorials": [
        "docs/notebooks/first-schedule",
        "docs/notebooks/the-paper",
        "docs/notebooks/change-the-model",
        "docs/notebooks/write-a-method",
        "docs/notebooks/column-generation",
        "docs/notebooks/feed-to-duties",
    ],
    "Manual": [
        "docs/usage",
        "docs/own-line",
        "docs/operators",
        "docs/duty-types",
        "docs/formulations",
        "docs/methods",
        "docs/certificates",
        "docs/own-method",
        "docs/own-problem",
        "docs/suites",
        "docs/gate",
        "docs/instances",
        "docs/results",
        "docs/records",
    ],
    "Reference": ["docs/api", "docs/references", "CHANGELOG", "CONTRIBUTING"],
}


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Add what only the site can show: the table of contents, and each notebook's download."""
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"
    elif name.startswith("docs/notebooks/"):
        file = f"{Path(name).name}.ipynb"
        source[0] += f"\nTo run this page in Jupyter, download {{nb-download}}`{file}`.\n"


def wrap_long_code(app: Sphinx, tree: nodes.document, name: str) -> None:
    """Let only long code break across lines, so that `--time-limit S` stays whole."""
    for literal in tree.findall(nodes.literal):
        if len(literal.astext()) <= 26 or " " not in literal.astext():
            literal["classes"].append("whole")


def write_index(app: Sphinx, error: Exception | None) -> None:
    """Make the README the page that opens first."""
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("doctree-resolved", wrap_long_code)
    app.connect("build-finished", write_index)
