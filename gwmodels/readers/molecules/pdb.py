"""PDB, and the forms of it that AutoDock (PDBQT) and PDB2PQR write."""

import re
from functools import partial
from pathlib import Path

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError
from gwmodels.readers.elements import ELEMENTS
from gwmodels.readers.molecules.atoms import Site, macromolecule
from gwmodels.readers.options import FileShape, ReadOptions
from gwmodels.readers.text import Numbered, check_line_count, line_values, read_lines

# AutoDock's atom types that are not an element's symbol, or are another element's.
AUTODOCK_TYPES = {
    "A": "C", "G": "C", "GA": "C", "J": "C", "Q": "C", "CG": "C", "NA": "N", "NS": "N", "OA": "O", "OS": "O",
    "SA": "S", "HD": "H", "HS": "H",
}  # fmt: skip


def read_pdb(path: Path, options: ReadOptions) -> list[FileShape]:
    """Each MODEL is a shape."""
    check_line_count(path, rb"ATOM|HETATM")
    models: list[Numbered] = [[]]
    is_open = False
    for number, line in enumerate(read_lines(path, options.encoding), 1):
        if line.startswith(("ATOM", "HETATM")):
            models[-1].append((number, line))
        elif re.match(r"MODEL|END(MDL|\b)", line):  # Not AutoDock's ENDROOT and ENDBRANCH.
            is_open = line.startswith("MODEL")
            models.append([])
    models = [model for model in models if model]
    if not models:
        raise InputError("it has no ATOM or HETATM records")
    return [
        FileShape(str(number), partial(_model, model, is_open and number == len(models) > 1, options))
        for number, model in enumerate(models, 1)
    ]


def _model(atoms: Numbered, is_cut_short: bool, options: ReadOptions) -> Cloud:
    if is_cut_short:
        raise InputError("its last model has no ENDMDL; is the file truncated?")
    for number, line in atoms:
        if len(line.rstrip()) < 54:
            raise InputError(f"line {number} ends before its coordinates do; is the file truncated?")
    points = line_values(atoms, lambda line: (line[30:38], line[38:46], line[46:54]), 3)
    sites = [
        Site(line[12:16].strip(), line[21:27], line[16].strip(), line[17:20].strip() * (line[0] == "H"))
        for _, line in atoms
    ]
    return macromolecule(points, [_element(line) for _, line in atoms], sites, options)


def _element(line: str) -> str:
    """From its own columns, or else from the atom's name."""
    # AutoDock has a charge before those columns, and its atom type one column late.
    if docked := re.fullmatch(r" *[-+]?\d\.\d+ +([A-Za-z]{1,2})\d?\s*", line[66:]):
        stated = AUTODOCK_TYPES.get(docked[1], docked[1])
    else:
        stated = re.sub(r"\d?[-+]\d?|\s", "", line[76:80])
    for symbol in (stated.capitalize(), line[76:78].strip().capitalize()):
        if symbol in ELEMENTS:
            return symbol
    name, residue = line[12:16], line[17:20].strip()
    letters = name.lstrip(" 0123456789")[:2]
    # Two letters are one element where spelled as one, in an ion, as a halogen, or one column early.
    is_early = line.startswith("HETATM") and name.startswith(letters) and len(name.strip()) < 4
    is_one = letters.istitle() or name.strip() == residue or letters in ("CL", "BR") or is_early
    return letters.capitalize() if is_one and letters.capitalize() in ELEMENTS else letters[:1].upper()
