"""A table of text, for the terminal, Markdown, LaTeX and CSV. A user's names stay text in each."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import rich.table
from rich import box
from rich.console import Console
from rich.text import Text

from gwmodels.runtime.output import replacing
from gwmodels.runtime.spreadsheets import printable, write_csv

LATEX_WIDTH = 120  # Characters that fit across a page in \scriptsize.
LATEX_SPECIALS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # They would be read as options of \\.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files."""
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    keys: int = 1
    """How many leading columns are repeated when the table is too wide and is split."""

    def show(self) -> None:
        console = Console(highlight=False)
        if not console.is_terminal:
            console.width = 160
        console.print(Text(printable(self.title), "bold"))
        for headers, *rows in self._panels(console.width):
            panel = rich.table.Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
            for header in headers:
                panel.add_column(Text(header), overflow="fold")
            for row in rows:
                panel.add_row(*map(Text, row))
            console.print()
            console.print(panel)
        console.print()
        for lines, style in ((self.notes, ""), (self.warnings, "bold red")):
            for line in lines:
                console.print(Text(printable(line), style), soft_wrap=True)

    def save(self, folder: Path) -> None:
        for ending, text in ((".md", self.markdown()), (".tex", self.latex())):
            with replacing(folder / (self.name + ending)) as file:
                file.write(text.encode(errors="replace"))
        write_csv(folder / f"{self.name}.csv", [self.headers, *self.rows])

    def markdown(self) -> str:
        lines = [[_markdown(cell) for cell in row] for row in (self.headers, *self.rows)]
        lines.insert(1, ["---"] * len(self.headers))
        paragraphs = [
            f"### {_markdown(self.title)}",
            *(f"**{_markdown(warning)}**" for warning in self.warnings),
            "\n".join(f"| {' | '.join(line)} |" for line in lines),
            *map(_markdown, self.notes),
        ]
        return "\n\n".join(paragraphs) + "\n"

    def latex(self) -> str:
        lines = [r"% Needs \usepackage{booktabs}."]
        panels = list(self._panels(LATEX_WIDTH))
        for panel in panels:
            headers, *rows = (" & ".join(map(_latex, row)) + r" \\" for row in panel)
            remarks = [*self.warnings, *(self.notes if panel is panels[-1] else ())]
            caption = self.title if panel is panels[0] else f"{self.title} (continued)"
            lines += [
                r"\begin{table}",
                rf"\caption{{{_latex(caption)}}}",
                r"\centering\scriptsize",
                rf"\begin{{tabular}}{{{'l' * len(panel[0])}}}",
                *(r"\toprule", headers, r"\midrule", *rows, r"\bottomrule"),
                r"\end{tabular}",
                *(rf"\par\smallskip\raggedright {_latex(remark)}" for remark in remarks),
                r"\end{table}",
            ]
        return "\n".join(lines) + "\n"

    def _panels(self, width: int) -> Iterator[list[list[str]]]:
        """The headers and rows, in groups of columns that fit the width."""
        lines = [[printable(cell) for cell in row] for row in (self.headers, *self.rows)]
        widths = [max(map(len, column)) + 3 for column in zip(*lines, strict=True)]
        keys, groups = list(range(self.keys)), [list[int]()]
        for column in range(self.keys, len(widths)):
            if groups[-1] and sum(widths[index] for index in (*keys, *groups[-1], column)) > width + 3:
                groups.append([])
            groups[-1].append(column)
        for group in groups:
            yield [[line[index] for index in keys + group] for line in lines]


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", printable(text))


def _latex(text: str) -> str:
    return printable(text).translate(str.maketrans(LATEX_SPECIALS))
