"""The certificate file: a NumPy .npz archive of plain numbers."""

import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gwmodels.errors import CertificateError, InputError
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.output import PathLike, replacing

VERSION = 1
# A larger limit admits larger proofs, and lets a damaged file take more memory.
MAX_BYTES = 4 * 10**9
# The master problem has one dimension more than this, and Qhull does not cope with more than 7.
MAX_AXIS_PRODUCT = 6


class Certificate(NamedTuple):
    """Two claims, and the evidence for each. `verify` defines the terms."""

    value: float
    lower_bound: float
    rows: Ints
    columns: Ints
    masses: Floats
    x_axes: Floats
    """Orthonormal columns, of shape (dimensions of x, axes)."""
    y_axes: Floats
    directions: Floats
    """Shape (cuts, axes of x, axes of y)."""
    prices: Floats
    """Shape (cuts, points of y that have weight)."""


DIMENSIONS = dict(zip(Certificate._fields, (0, 0, 1, 1, 1, 2, 2, 3, 2), strict=True))


def save(certificate: Certificate, path: PathLike) -> None:
    with replacing(path) as file:
        np.savez(file, gwmodels_certificate=VERSION, **certificate._asdict())


def load(path: PathLike) -> Certificate:
    arrays = {}
    try:
        with zipfile.ZipFile(Path(path)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_BYTES / 1e9:g} GB")
            for name in ("gwmodels_certificate", *Certificate._fields):
                with archive.open(f"{name}.npy") as member:
                    arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
                if (version := arrays["gwmodels_certificate"].item()) != VERSION:
                    raise CertificateError(
                        f"{path} is a certificate of version {version}, and this gwmodels reads version "
                        f"{VERSION}; upgrade gwmodels"
                    )
    except CertificateError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except Exception as error:  # Archives and array headers fail in many ways when damaged.
        raise CertificateError(f"{path} is truncated, corrupt or not a certificate: {error}") from error
    fields = []
    for name, dimensions in DIMENSIONS.items():
        array, is_index = arrays[name], name in ("rows", "columns")
        kinds = "iu" if is_index else "iuf"
        if array.ndim != dimensions or array.dtype.kind not in kinds or not np.isfinite(array).all():
            raise CertificateError(f"{path} is corrupt: {name} has the wrong shape or type, or is not finite")
        fields.append(array.astype(np.int64 if is_index else np.float64) if dimensions else float(array))
    return Certificate._make(fields)
