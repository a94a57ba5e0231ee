"""The formats that are read, and how a file's format is told from its content and its name."""

import importlib
import re
import zipfile
from pathlib import Path
from typing import AnyStr, NamedTuple

from gwmodels.errors import InputError
from gwmodels.readers.files import chunks, decoding, ending, open_bytes
from gwmodels.readers.foreign import FOREIGN
from gwmodels.readers.options import MAX_FILE_BYTES, FileShape, ReadOptions
from gwmodels.readers.text import decoded

HEAD_BYTES = 2**16  # A longer head finds a signature below more comments, and takes longer to search.


class Format(NamedTuple):
    module: str
    """It holds `read_<format>`, a function from a path and the options to the file's shapes."""
    endings: str
    magic: bytes = b""
    """A pattern for the first bytes. It outranks the ending."""
    signature: str = ""
    """A pattern for the start of the text. It outranks the ending."""
    likeness: str = ""
    """A pattern that a table could match by chance. It counts unless the ending names another format."""


COMMENTS = r"(?:[ \t]*+(?:#.*+)?\n)*+[ \t]*+"
NUMBER = r"[-+.0-9][-+.0-9eE]*+"
FORMATS = {
    "table": Format("tables.shapes", ".csv .tsv .tab .txt .dat .asc .prn"),
    "spreadsheet": Format("tables.spreadsheets", ".xlsx .xlsm .xlsb .xls .ods", rb"\xd0\xcf\x11\xe0"),
    "npy": Format("arrays.numpy_files", ".npy", rb"\x93NUMPY"),
    "npz": Format("arrays.numpy_files", ".npz"),
    "mat": Format("arrays.matlab", ".mat", rb"MATLAB [57]\.\d MAT-file"),
    "h5ad": Format("arrays.anndata", ".h5ad", rb"\x89HDF\r\n"),
    "xyz": Format(
        "molecules.xyz",
        ".xyz .extxyz",
        signature=r"\s*+\d++ *\n.*Properties=",
        likeness=rf"\s*+\d++ *\n.*+\n\s*+[A-Z][a-z]?(\s++{NUMBER}){{3}}",
    ),
    "cif": Format(
        "molecules.cif", ".cif .mmcif", signature=rf"{COMMENTS}(?i:data_)\S*+\s++{COMMENTS}(_|loop_)"
    ),
    "sdf": Format("molecules.sdf", ".sdf .sd .mol", signature=r"(.*+\n){3}[ \d]{6,}V[23]000"),
    "mol2": Format("molecules.mol2", ".mol2", signature=rf"{COMMENTS}@<TRIPOS>"),
    "pdb": Format(
        "molecules.pdb",
        ".pdb .ent .pdbqt .pqr",
        likeness=r"(.*+\n)*?(ATOM  |HETATM).{24}([ \d-]{4}\.\d{3}){3}",
    ),
    "tps": Format("landmarks.tps", ".tps", signature=rf"{COMMENTS}(?i:LM3?) *= *\d"),
    "nts": Format(
        "landmarks.nts",
        ".nts",
        signature=r"(\s*+[\"'].*+\n)*+\s*+1[ \t]+\d+"
        r"(?i:[LBE]?[ \t]+\d+[LBE]?[ \t]+[01]\b.*dim *=|L[ \t]+\d+L?[ \t]+[01]\s)",
    ),
    "slicer": Format(
        "landmarks.slicer",
        ".fcsv .mrk.json",
        signature=r"# (Markups fiducial|Fiducial List) file|\s*+\{(?s:.{0,400})markups-schema",
    ),
    "pts": Format("landmarks.counted", ".pts", signature=r"\s*+version: *\S+\s++n_points:"),
    "amira": Format(
        "landmarks.counted",
        ".landmarkascii",
        signature=r"# (AmiraMesh|Avizo|HyperMesh).*ASCII(?s:.*)define Markers",
    ),
    "swc": Format(
        "neurons", ".swc .eswc", likeness=rf"{COMMENTS}[01][ \t]+\d+([ \t]+{NUMBER}){{4}}[ \t]+-1 *\n"
    ),
    "ply": Format("meshes", ".ply", rb"ply\r?\nformat binary", signature=r"ply\s++(format|comment) "),
    "obj": Format(
        "meshes",
        ".obj",
        likeness=rf"({COMMENTS}(mtllib|usemtl|o|g|s) .*+\n)*+{COMMENTS}v( ++{NUMBER}){{3}}.*+\n(?s:.*\n)?(f|v[nt]?) ",
    ),
    "off": Format("meshes", ".off", signature=rf"{COMMENTS}(ST)?C?N?OFF{COMMENTS}\d+ +\d+ +\d+ *\n"),
    "pcd": Format("meshes", ".pcd", signature=rf"{COMMENTS}VERSION .*+\nFIELDS "),
    "stl": Format("meshes", ".stl", signature=r"\s*+(?i:solid.*+\s++facet\s)"),
    "image": Format(
        "densities.images",
        ".png .jpg .jpeg .tif .tiff .bmp .gif .webp .pgm .pbm .ppm",
        rb"\x89PNG|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]|GIF8[79]a|RIFF.{4}WEBP|BM.{4}\x00{4}.{4}[\x0c(l|]\x00{3}",
    ),
    "mrc": Format("densities.maps", ".mrc .map .ccp4 .rec .mrcs", rb".{208}MAP [DA\x11][DA\x11]\x00\x00"),
}
ENDINGS = {suffix: name for name, format in FORMATS.items() for suffix in format.endings.split()}
# A member that shows what a zip archive is.
ZIP_MEMBERS = {"spreadsheet": r"xl/workbook\.\w+|content\.xml", "npz": r"[^/]+\.npy"}


def format_by_name(path: Path) -> str | None:
    return "slicer" if path.name.lower().endswith(".mrk.json") else ENDINGS.get(ending(path))


def identify(path: Path, options: ReadOptions) -> str:
    if path.is_dir():
        raise InputError("it is a folder, not a file")
    if (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"it has {size / 1e9:.1f} GB, and the limit is {MAX_FILE_BYTES / 1e9:g} GB")
    if options.format is not None:
        if options.format not in FORMATS:
            raise InputError(f"format must be one of {', '.join(FORMATS)}, not {options.format!r}")
        return options.format
    head = next(chunks(path, MAX_FILE_BYTES, HEAD_BYTES), b"")
    if not head:
        raise InputError("it is empty")
    named = format_by_name(path)
    if head.startswith(b"PK\x03\x04") and (zipped := _zipped_format(path, named)):
        return zipped
    if found := next((name for name, format in FORMATS.items() if _starts(head, format.magic)), None):
        return found
    if _is_binary_stl(head, path):
        return "stl"
    text = decoded(head, options.encoding, errors="replace")
    if named == "spreadsheet" and "\0" not in text and not head.startswith(b"PK"):
        named = "table"  # Instruments write text and call it .xls.
    # Whoever chooses columns takes the text for a table.
    is_table = named in (None, "table") and options.columns is not None
    if not is_table and (found := next((n for n, f in FORMATS.items() if _starts(text, f.signature)), None)):
        return found
    _refuse_foreign(head, "" if is_table else text, ending(path))
    if named in (None, "table") and not is_table:
        return next((name for name, format in FORMATS.items() if _starts(text, format.likeness)), "table")
    return named or "table"


def _refuse_foreign(head: bytes, text: str, suffix: str) -> None:
    found = [item for item in FOREIGN if _starts(head, item.magic) or _starts(text, item.signature)]
    # People give a plain list of numbers any ending.
    if not re.fullmatch(rb".*+\n[-+.,;eE\d\s]+", head):
        found += [item for item in FOREIGN if suffix in item.endings.split()]
    if found:
        raise InputError(f"it is {found[0].name}, which is not read. {found[0].advice}")


def read_shapes(path: Path, format: str, options: ReadOptions) -> list[FileShape]:
    if options.distances:
        from gwmodels.readers.distances import read_distances

        return read_distances(path, format, options)
    module = importlib.import_module(f"gwmodels.readers.{FORMATS[format].module}")
    shapes: list[FileShape] = getattr(module, f"read_{format}")(path, options)
    if not shapes:
        raise InputError("it holds no points")
    if options.format is None and format != (format_by_name(path) or "table"):
        return [shape.noting(f"read as the format {format}, by its content") for shape in shapes]
    return shapes


def _starts(head: AnyStr, pattern: AnyStr) -> bool:
    return bool(pattern and re.match(pattern, head, re.DOTALL if isinstance(head, bytes) else 0))


def _zipped_format(path: Path, named: str | None) -> str | None:
    try:
        with decoding("zip archive"), open_bytes(path) as file, zipfile.ZipFile(file) as archive:
            members = archive.namelist()
    except InputError:
        return named if named in ZIP_MEMBERS else None
    for name, member in ZIP_MEMBERS.items():
        if any(re.fullmatch(member, item) for item in members):
            return name
    return None


def _is_binary_stl(head: bytes, path: Path) -> bool:
    """It starts with 80 bytes of free text, so only its length shows it."""
    return len(head) > 84 and path.stat().st_size == 84 + 50 * int.from_bytes(head[80:84], "little")
