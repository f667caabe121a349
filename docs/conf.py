"""The manual as a site. `make docs` builds it."""

import omrs

project = "omrs"
release = omrs.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinxcontrib.mermaid",
]
templates_path = ["_templates"]
exclude_patterns = ["_templates"]

# The pages use only what GitHub renders too.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["mermaid"]
myst_heading_anchors = 3

default_role = "py:obj"
autodoc_member_order = "bysource"
# The annotations use private aliases, so the docstrings give the shapes in words.
autodoc_typehints = "none"
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"omrs {release}"
html_show_copyright = False
