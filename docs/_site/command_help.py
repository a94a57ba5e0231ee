"""The Sphinx directive `command-help`, which shows what `--help` prints for every command.

sphinx-click does not serve here. It shows click's internal marker as the default of each flag that has none.
"""

from collections.abc import Iterator

import click
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.util.typing import ExtensionMetadata

from gwmodels.cli import main

WIDTH = 88  # What fits the page.


def contexts(context: click.Context) -> Iterator[click.Context]:
    """This one, and those of all the commands below it."""
    yield context
    if isinstance(group := context.command, click.Group):
        for name in group.list_commands(context):
            command = group.get_command(context, name)
            yield from contexts(click.Context(command, context, name, **command.context_settings))


class CommandHelp(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        top = click.Context(main, None, "gwmodels", terminal_width=WIDTH, **main.context_settings)
        return [self._section(context.command_path, context.get_help()) for context in contexts(top)]

    def _section(self, title: str, text: str) -> nodes.section:
        heading, block = nodes.title(text=title), nodes.literal_block(text, text, language="text")
        return nodes.section("", heading, block, ids=[nodes.make_id(title)])


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_directive("command-help", CommandHelp)
    return {"parallel_read_safe": True}
