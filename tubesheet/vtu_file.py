"""An analysis's fields as a VTU file."""

from pathlib import Path

import meshio
import numpy as np

from dba.tensors import von_mises
from fe_backend.element import Array
from tubesheet.analysis_job import Product


def _in_space(planar: Array) -> Array:
    return np.pad(planar, ((0, 0), (0, 1)))


def _tensor(components: Array, shear_scale: float) -> Array:
    """VTK's order is xx, yy, zz, xy, yz, xz, with the tensor's own shear strain."""
    return np.pad(components * [1, 1, 1, shear_scale], ((0, 0), (0, 0), (0, 2)))


def save(product: Product, path: Path) -> None:
    """Cell values are the means of each element's integration points."""
    fields, (name, contour) = product.fields, product.contour
    at_points = {
        "stress": _tensor(fields.stress, 1.0),
        "von_mises_stress": von_mises(fields.stress),
        "plastic_strain": _tensor(fields.plastic_strain, 0.5),
        "equivalent_plastic_strain": fields.equivalent_plastic_strain,
        name: contour,
    }
    meshio.Mesh(
        _in_space(product.mesh.nodes),
        [("quad8", product.mesh.elements)],
        point_data={"displacement": _in_space(fields.displacement)},
        cell_data={key: [values.mean(axis=1)] for key, values in at_points.items()},
    ).write(path, file_format="vtu")
