"""Molecules: XYZ, with one frame or many, and PDB."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import InputError
from gwmodels.readers.cells import is_number
from gwmodels.readers.options import ReadOptions, Shape, check_point_count
from gwmodels.readers.sampling import subset
from gwmodels.readers.tables import table_shapes
from gwmodels.readers.text import numbers, read_lines

PERIODIC_TABLE = """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As
Se Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb
Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr"""
SYMBOLS = {str(number): symbol for number, symbol in enumerate(PERIODIC_TABLE.split(), 1)}

Numbered = list[tuple[int, str]]


def read_xyz(path: Path, options: ReadOptions) -> list[Shape]:
    """Frames of a count, a title and that many atoms. Any other .xyz is a scanner's table."""
    lines = read_lines(path, options.encoding)
    while not lines[-1].strip():
        lines.pop()
    start = next((k for k, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), 0)
    if not _starts_molecule(lines[start : start + 3]):
        return table_shapes(lines, options, scan=True)
    check_point_count(len(lines))
    frames: list[tuple[str, Numbered, int]] = []
    starts = [start]
    # A frame ends at the next count, so that a frame of the wrong length spoils no other.
    for k in range(start + 2, len(lines)):
        if k > starts[-1] + 1 and _is_count(lines[k]):
            starts.append(k)
    for first, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        atoms = [(k + 1, lines[k]) for k in range(first + 2, end) if lines[k].strip()[:1] not in ("", "#")]
        frames.append(("".join(lines[first + 1 : first + 2]).strip(), atoms, int(lines[first])))
    titles = [title for title, _, _ in frames]
    titled = len(set(titles)) == len(titles) and all(re.fullmatch(r"[^\s=]{1,40}", title) for title in titles)
    return [
        Shape(title if titled else str(number), partial(_xyz_frame, atoms, count, options))
        for number, (title, atoms, count) in enumerate(frames)
    ]


def _is_count(line: str) -> bool:
    return re.fullmatch(r"\s*[0-9]{1,12}\s*", line) is not None


def _starts_molecule(lines: list[str]) -> bool:
    """A scan may start with a count too, but then has a point where the title would be."""
    if not _is_count(lines[0]):
        return False
    title, atom = (line.split() for line in [*lines, "", ""][1:3])
    return not (len(title) == len(atom) >= 3 and all(map(is_number, title + atom)))


def _xyz_frame(atoms: Numbered, count: int, options: ReadOptions) -> Cloud:
    if len(atoms) != count:
        raise InputError(f"it announces {count} atoms but has {len(atoms)}; is the file truncated?")
    if options.atoms == "ca":
        raise InputError("an XYZ file does not name its alpha carbons; --atoms ca needs a PDB file")
    rows = [line.split() for _, line in atoms]
    points = numbers([row[1:4] for row in rows], [number for number, _ in atoms], 3)
    elements = [SYMBOLS.get(row[0]) or re.sub(r"(?<=\D)\d+$", "", row[0]).capitalize() for row in rows]
    return _without_hydrogen(replace(as_cloud(points, name="the frame"), labels=tuple(elements)), options)


def read_pdb(path: Path, options: ReadOptions) -> list[Shape]:
    """Each MODEL is a shape."""
    models: list[Numbered] = [[]]
    is_open = False
    for number, line in enumerate(read_lines(path, options.encoding), 1):
        if line.startswith(("ATOM", "HETATM")):
            models[-1].append((number, line))
        elif line.startswith(("MODEL", "END")):
            is_open = line.startswith("MODEL")
            models.append([])
    models = [model for model in models if model]
    if not models:
        raise InputError("it has no ATOM or HETATM records")
    check_point_count(sum(map(len, models)))
    return [
        Shape(str(number), partial(_pdb_model, model, is_open and number == len(models) > 1, options))
        for number, model in enumerate(models, 1)
    ]


def _pdb_model(atoms: Numbered, is_cut_short: bool, options: ReadOptions) -> Cloud:
    if is_cut_short:
        raise InputError("its last model has no ENDMDL; is the file truncated?")
    for number, line in atoms:
        if len(line.rstrip()) < 54:
            raise InputError(f"line {number} ends before its coordinates do; is the file truncated?")
    points = numbers([(line[30:38], line[38:46], line[46:54]) for _, line in atoms], [n for n, _ in atoms], 3)
    lines = [line for _, line in atoms]
    elements = tuple(map(_element, lines))
    first_location: dict[str, str] = {}
    keep = [line[16] == " " or first_location.setdefault(line[21:27], line[16]) == line[16] for line in lines]
    notes = [f"left out {keep.count(False)} atoms at alternate locations"] if not all(keep) else []
    if options.atoms == "ca":
        keep = [
            kept and line[12:16].strip() == "CA" and element == "C"
            for kept, line, element in zip(keep, lines, elements, strict=True)
        ]
        notes.append("alpha carbons only")
    elif hetero := Counter(line[17:20].strip() for line in lines if line.startswith("HETATM")):
        notes.append(f"includes {hetero.total()} HETATM records ({', '.join(list(hetero)[:5])})")
    cloud = replace(as_cloud(points), labels=elements, notes=tuple(notes))
    return _without_hydrogen(_keeping(cloud, keep, "alpha carbons"), options)


def _element(line: str) -> str:
    """From its own columns, or from the atom name, which a two-letter element starts one column early."""
    if (stated := line[76:78].strip().capitalize()) in SYMBOLS.values() or stated == "D":
        return stated
    name, residue = line[12:16], line[17:20].strip()
    early = name[:2].capitalize()
    may_be_metal = name.strip() == residue or (line.startswith("HETATM") and len(name.strip()) < 4)
    return early if may_be_metal and early in SYMBOLS.values() else name.lstrip(" 0123456789")[:1].upper()


def _without_hydrogen(cloud: Cloud, options: ReadOptions) -> Cloud:
    if options.atoms != "heavy":
        return cloud
    keep = [element not in ("H", "D") for element in cloud.labels or ()]
    return _keeping(replace(cloud, notes=(*cloud.notes, "no hydrogen")), keep, "heavy atoms")


def _keeping(cloud: Cloud, keep: list[bool], wanted: str) -> Cloud:
    if not any(keep):
        raise InputError(f"it has no {wanted}")
    return cloud if all(keep) else subset(cloud, np.flatnonzero(keep), np.ones(sum(keep)))
