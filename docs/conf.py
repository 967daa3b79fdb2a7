"""Sphinx's settings for `make docs`. The source folder is the repository, so that pages can link to the notebooks."""

import inspect
from pathlib import Path

from pygments.lexers import TextLexer

import bayes_ss

project, release = "bayes_ss", bayes_ss.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
root_doc = "docs/index"
include_patterns = ["docs", "docs/**", "notebooks", "notebooks/*.ipynb", "CONTRIBUTING.md"]
exclude_patterns = ["docs/templates"]
templates_path = [str(Path(__file__).parent / "templates")]

myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks are committed with their outputs, and a test runs them
autodoc_typehints = "none"
autodoc_preserve_defaults = True
numpydoc_show_class_members = False
default_role = "code"
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = "bayes_ss"
html_show_copyright = html_show_sourcelink = html_copy_source = False
html_sidebars = {"docs/index": [], "docs/first-analysis": []}


def skip_the_engine_s_members(app, what, name, member, skip, options):
    """Members that are for users have an example. A family's own methods are for those who write one."""
    if getattr(member, "__qualname__", "").startswith("Family.") and app.env.docname.endswith(".Family"):
        return name.startswith("_")
    return skip or ">>>" not in (inspect.getdoc(member) or "")


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("autodoc-skip-member", skip_the_engine_s_members)
