"""Tripos MOL2."""

import re
from functools import partial
from pathlib import Path

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError
from gwmodels.readers.elements import leading_element
from gwmodels.readers.molecules.atoms import molecule
from gwmodels.readers.options import FileShape, ReadOptions, shape_names
from gwmodels.readers.text import Numbered, line_values, read_lines

NOT_ATOMS = ("LP", "Du")  # Lone pairs and dummies.


def read_mol2(path: Path, options: ReadOptions) -> list[FileShape]:
    """Each MOLECULE is a shape."""
    records: list[dict[str, Numbered]] = []
    section: Numbered = []
    for number, line in enumerate(map(str.strip, read_lines(path, options.encoding)), 1):
        if line.upper().startswith("@<TRIPOS>"):
            title = line[9:].upper()
            if title == "MOLECULE" or not records:
                records.append({})
            section = records[-1].setdefault(title, [])
        elif not line.startswith("#"):
            section.append((number, line))
    if not records:
        raise InputError("it has no @<TRIPOS>MOLECULE")
    names = shape_names(["".join(name for _, name in record.get("MOLECULE", [])[:1]) for record in records])
    return [
        FileShape(name, partial(_record, record, options))
        for name, record in zip(names, records, strict=True)
    ]


def _record(record: dict[str, Numbered], options: ReadOptions) -> Cloud:
    atoms = [row for row in record.get("ATOM", []) if row[1]]
    counts = " ".join(line for _, line in record.get("MOLECULE", [])[1:]).split()
    if not counts or not re.fullmatch("[0-9]{1,12}", counts[0]):
        raise InputError("its MOLECULE does not give the number of atoms; is the file truncated?")
    if int(counts[0]) != len(atoms):
        raise InputError(f"it announces {counts[0]} atoms but has {len(atoms)}; is the file truncated?")
    for number, line in atoms:
        if len(line.split()) < 6:
            raise InputError(f"line {number} ends before its atom's type; is the file truncated?")
    points = line_values(atoms, lambda line: line.split()[2:5], 3)
    return molecule(points, [_element(*line.split()[1:6:4]) for _, line in atoms], options)


def _element(name: str, kind: str) -> str:
    """SYBYL's types start with the element. In a force field's, such as ca or HO, its name must agree."""
    symbol = kind.partition(".")[0]
    if symbol in NOT_ATOMS:
        return symbol
    is_element = symbol.istitle() or "." in kind or symbol.upper() in ("CL", "BR")
    is_metal = symbol.upper() == name.rstrip("0123456789").upper() and symbol[:1].upper() not in "CHNOSP"
    return leading_element(symbol if is_element or is_metal else symbol[:1])
