"""A sample of each format, for any points in 3-D. One that needs a missing package skips its test."""

import io
import json
import struct
import tempfile
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

CORNERS = [[0, 0, 0.5], [1, 0, 0], [1, 1.25, 0], [0, 1, 0], [2, 2, 2], [-1.5, 3, 0.25]]


def each(template, points):
    return "".join(
        template.format(p=f"{x} {y} {z}", x=x, y=y, z=z, i=i) + "\n" for i, (x, y, z) in enumerate(points, 1)
    )


def ply(form, count, body):
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    faces = "element face 2\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\nelement vertex {count}\n{properties}{faces}end_header\n".encode() + body


def binary_ply(name, order, points):
    body = np.array(points, f"{order}f4").tobytes() + struct.pack(f"{order}B3iB4i", 3, 0, 1, 2, 4, 1, 2, 3, 4)
    return ply(f"binary_{name}_endian", len(points), body)


def atom(name, residue, point, record="ATOM", location=" ", rest=""):
    place = "{:8.3f}{:8.3f}{:8.3f}".format(*point)
    return f"{record:<6}    1 {name:<4}{location}{residue:>3} A   1    {place}{rest}\n"


def loop(category, items):
    return "loop_\n" + "".join(f"{category}{item}\n" for item in items.split())


def triangles(points):
    return [points[k : k + 3] for k in range(len(points) - 2)]


def text_stl(points):
    pytest.importorskip("trimesh")
    facets = (
        f"facet normal 0 0 1\nouter loop\n{each('vertex {p}', corners)}endloop\nendfacet\n"
        for corners in triangles(points)
    )
    return f"solid vertex solid\n{''.join(facets)}endsolid vertex solid\n"


def binary_stl(points):
    pytest.importorskip("trimesh")
    facets = [struct.pack("<12fH", 0, 0, 1, *np.ravel(corners), 0) for corners in triangles(points)]
    return b"solid, though binary".ljust(80) + struct.pack("<I", len(facets)) + b"".join(facets)


def mmcif(points):
    pytest.importorskip("gemmi")
    items = (
        "group_PDB id type_symbol label_atom_id label_comp_id label_seq_id Cartn_x Cartn_y Cartn_z occupancy"
    )
    return "data_a\n" + loop("_atom_site.", items) + each("ATOM {i} C CA ALA {i} {p} 1.00000000", points)


def crystal(points):
    pytest.importorskip("gemmi")
    cell = "data_a\n_cell_length_a 2\n_cell_length_b 4.0(1)\n_cell_length_c 8\n"
    atoms = each("C{i} {p} 0.01234567890", np.divide(points, (2, 4, 8)).tolist())
    return cell + loop("_atom_site_", "label fract_x fract_y fract_z U_iso_or_equiv") + atoms


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def xlsx(sheets):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def xls(sheets):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("xlwt").Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    return written(book.save)


def ods(sheets):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("odf.opendocument").OpenDocumentSpreadsheet()
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for row in rows:
            sheet.addElement(line := TableRow())
            for value in row:
                if isinstance(value, str):
                    line.addElement(cell := TableCell(valuetype="string"))
                    cell.addElement(P(text=value))
                else:
                    line.addElement(
                        TableCell() if value is None else TableCell(valuetype="float", value=value)
                    )
    return written(book.write)


def hdf5(datasets, start=b""):
    h5py = pytest.importorskip("h5py")
    with tempfile.TemporaryDirectory() as folder:
        with h5py.File(path := Path(folder) / "a", "w", userblock_size=512 if start else 0) as file:
            for name, values in datasets.items():
                file[name] = values
        return start + path.read_bytes()[len(start) :]


def mat(variables):
    return written(lambda file: savemat(file, variables))


def markups(points):
    listed = [{"label": f"F-{k}", "position": point} for k, point in enumerate(points)]
    schema = "markups-schema-v1.0.3.json#"
    return json.dumps({"@schema": schema, "markups": [{"coordinateSystem": "LPS", "controlPoints": listed}]})


# Formats that do not announce their length, so that a file cut short may pass for whole.
OPEN_ENDED = {
    "a.csv": lambda p: "id;x;y;z\n" + each("{i};{x};{y};{z}", p).replace(".", ","),
    "a.txt": lambda p: "# corners\n" + each("{p}", p),
    "a.obj": lambda p: each("v {p}\nvn 0 0 1", p) + "f 1 2 3\n",
    "a.fcsv": lambda p: (
        "# Markups fiducial file version = 4.11\n" + each("n{i},{x},{y},{z},0,0,0,1,1,1,0,F,,", p)
    ),
}
CLOSED = {
    "molecule.xyz": lambda p: f"{len(p)}\n\n" + each("C {p}", p),
    "a.extxyz": lambda p: f"{len(p)}\nProperties=id:I:1:species:S:1:pos:R:3\n" + each("{i} C {p}", p),
    "scan.xyz": lambda p: each("{p} 255 0 17", p),
    "counted_scan.xyz": lambda p: f"{len(p)}\n" + each("{p} 255 0 17", p),
    "a.pdb": lambda p: "".join(atom(" CA", "ALA", point) for point in p) + "END\n",
    "protein.cif": mmcif,
    "crystal.cif": crystal,
    "a.sdf": lambda p: (
        f"a\n\n\n{len(p):3}  0  0  0  0  0  0  0  0  0999 V2000\n"
        + each("{x:10.4f}{y:10.4f}{z:10.4f} C   0  0", p)
        + "M  END\n$$$$\n"
    ),
    "v3000.mol": lambda p: (
        "a\n\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN ATOM\n"
        + each("M  V30 {i} C {x} -\nM  V30 {y} {z} 0", p)
        + "M  V30 END ATOM\nM  END\n"
    ),
    "a.mol2": lambda p: f"@<TRIPOS>MOLECULE\na\n{len(p)} 0\n@<TRIPOS>ATOM\n" + each("{i} C{i} {p} C.3", p),
    "a.tps": lambda p: f"LM3={len(p)}\n" + each("{p}", p),
    "a.nts": lambda p: f'"a comment\n1 1L {3 * len(p)} 0 dim=3\na\n' + each("{p}", p),
    "a.mrk.json": markups,
    "a.pts": lambda p: f"version: 1\nn_points: {len(p)}\n{{\n" + each("{p}", p) + "}\n",
    "a.landmarkAscii": lambda p: (
        f"# AmiraMesh 3D ASCII 2.0\ndefine Markers {len(p)}\n"
        + "Markers { float[3] Coordinates } @1\n@1\n"
        + each("{p}", p)
    ),
    "a.swc": lambda p: "# neuron\n" + each("{i} 3 {p} 0.5 -1", p),
    "a.off": lambda p: f"OFF\n{len(p)} 1 0\n" + each("{p}", p) + "3 0 1 2\n",
    "modelnet.off": lambda p: f"OFF{len(p)} 1 0\n" + each("{p}", p) + "3 0 1 2\n",
    "a.pcd": lambda p: f"VERSION .7\nFIELDS rgb x y z\nPOINTS {len(p)}\nDATA ascii\n" + each("7 {p}", p),
    "text.ply": lambda p: ply("ascii", len(p), (each("{p}", p) + "3 0 1 2\n4 1 2 3 4\n").encode()),
    "little.ply": lambda p: binary_ply("little", "<", p),
    "big.ply": lambda p: binary_ply("big", ">", p),
    "text.stl": text_stl,
    "binary.stl": binary_stl,
    "a.npy": lambda p: written(lambda file: np.save(file, p)),
    "a.npz": lambda p: written(lambda file: np.savez(file, points=p, scale=2.0)),
}
# Each reading starts a process.
DECODED_APART = {
    "a.xlsx": lambda p: xlsx({"wing": [[*"xyz"], *p]}),
    "a.xls": lambda p: xls({"wing": [[*"xyz"], *p]}),
    "a.ods": lambda p: ods({"wing": [[*"xyz"], *p]}),
    "a.mat": lambda p: mat({"points": p, "title": "wing"}),
    "new.mat": lambda p: hdf5({"points": np.transpose(p)}, b"MATLAB 7.3 MAT-file"),
    "a.h5ad": lambda p: hdf5({"obsm/spatial": p, "obsm/X_umap": np.ones((len(p), 2))}),
}
WRITERS = OPEN_ENDED | CLOSED | DECODED_APART


def sample(name, points=CORNERS):
    content = WRITERS[name](points)
    return content if isinstance(content, bytes) else content.encode()
