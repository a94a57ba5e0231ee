"""The settings of the site, which `make docs` builds into build/site."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "gwmodels"
author = copyright = "The gwmodels contributors"
release = installed_version("gwmodels")

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_click",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "repository_pages",
]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

default_role = "py:obj"  # In a docstring, `name` links to that name if the reference has it.
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # They use private aliases, so the docstrings say what each argument takes.
toc_object_entries_show_parents = "hide"

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"(?<!_plugin)\.py$",  # The plug-ins need solvers that may be absent.
    "download_all_examples": False,
    "notebook_extensions": set(),
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
    "within_subsection_order": [
        "compare_formulations.py",
        "my_formulation.py",
        "my_solver.py",
        "algorithm1.py",
        "from_pot.py",
        "superpose_molecules.py",
        "cluster_shapes.py",
        "*",
    ],
    "remove_config_comments": True,
}

html_theme = "furo"
html_title = f"gwmodels {release}"
html_static_path = ["_site/site.css"]
html_css_files = ["site.css"]
html_show_sourcelink = html_copy_source = False
