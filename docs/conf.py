"""Sphinx's settings. The source is the whole checkout, so that links work there and on the site."""

import hope4genes

project = author = "Hope4Genes"
release = hope4genes.__version__
root_doc = "docs/index"
include_patterns = ["*.md", "docs/*.md", "docs/*.rst", "data/README.md", "data/*/README.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
html_theme = "furo"
html_title = "Hope4Genes"
html_show_copyright = False
add_module_names = False
