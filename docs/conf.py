"""The settings of the site, which `make docs` builds into build/site."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

from sphinx_gallery.sorting import ExplicitOrder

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
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    "command_help",
    "repository_pages",
]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

smartquotes_action = "D"  # Dashes only, since quotes in a docstring are those of Python strings.
default_role = "py:obj"  # In a docstring, `name` links to that name if the reference has it.
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # They use private aliases, so the docstrings say what each argument takes.
napoleon_use_param = False  # Keeps arguments that are described together on one line.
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
    "within_subsection_order": ExplicitOrder(
        [
            "compare_formulations.py",
            "my_formulation.py",
            "my_solver.py",
            "algorithm1.py",
            "from_pot.py",
            "superpose_molecules.py",
            "cluster_shapes.py",
            "cbc_plugin.py",
            "copt_plugin.py",
            "maingo_plugin.py",
            "*",
        ]
    ),
    "remove_config_comments": True,
}

copybutton_exclude = ".linenos, .gp, .go"  # Copy a command without its prompt and its output.
html_theme = "furo"
html_title = f"gwmodels {release}"
html_static_path = ["_site/site.css", "_site/measured.css"]
html_css_files = ["site.css"]
html_show_sourcelink = html_copy_source = False
