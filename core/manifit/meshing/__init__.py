"""A mesh of a fitted curve or surface."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from manifit.data.conversion import Conversion
from manifit.data.dataset import Dataset
from manifit.data.mesh import Mesh
from manifit.fitting.fit import Fit
from manifit.fitting.surface import Surface
from manifit.io.columns.axes import xyz_order
from manifit.io.columns.fields import colours_of
from manifit.meshing.curves import trace_curves
from manifit.meshing.surfaces import mesh_surface
from manifit.methods.cloud import Cloud
from manifit.methods.parameters import DIM
from manifit.runtime.arrays import Floats
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work

_FEWEST = 12


def build_mesh(
    dataset: Dataset,
    fit: Fit,
    resolution: int | None,
    work: Work,
    axes: Floats | None = None,
    scales: Floats | None = None,
    exported: bool = True,
) -> Mesh:
    """Beyond three coordinates, it is seen along the (3, D) `axes`, or else the principal ones.

    `scales` are what the columns were divided by for the fit. Unless it is to be `exported`, the
    mesh stays in the fit's units.
    """
    surface, ambient, work = fit.details.surface, fit.points.shape[1], work.part(0, 1, "Meshing")
    if fit.dim > 2 or fit.dim >= ambient:
        raise InputError(
            f"The fit has dimension {fit.dim} in {ambient} coordinates, and only curves and "
            "surfaces have a mesh. Set the dimension d to 1 or 2, or export the points."
            if ambient > 2
            else "These points fill their plane. Set the dimension d to 1 to trace a curve.",
            DIM.name,
        )
    points, warnings = fit.points[surface.on_it], []
    if len(np.unique(points[:1000], axis=0)) < _FEWEST and len(np.unique(points, axis=0)) < _FEWEST:
        raise InputError(f"A mesh needs at least {_FEWEST} distinct points. Give more points.")
    if ambient > 3:
        seen = "the view's projection" if axes is not None else "their principal components 1–3"
        warnings.append(f"The points have {ambient} coordinates, and were meshed in {seen}.")
    axes = _principal_axes(points) if axes is None or ambient <= 3 else axes
    if fit.dim == 1:  # traced in its own space, where it does not cross itself
        places, lines, resolution = trace_curves(points, surface, resolution, work)
        mesh, seen_at = Mesh(places @ axes.T, lines=lines, resolution=resolution), places
    else:
        if ambient > 3:
            points = points @ axes.T
            surface = Surface(Cloud(points), points, np.ones(len(points), np.bool_), 2)
        mesh = mesh_surface(points, surface, resolution, work)
        seen_at = mesh.vertices
    if (colours := colours_of(dataset.fields)) is not None:
        nearest = KDTree(points, balanced_tree=False).query(seen_at)[1]
        mesh = replace(mesh, colours=colours[fit.rows[fit.details.surface.on_it][nearest]])
    if ambient <= 3:
        mesh = _placed(mesh, dataset, dataset.conversion(scales) if exported else Conversion())
    return replace(mesh, crs=dataset.crs if ambient <= 3 else "", warnings=tuple(warnings))


def _placed(mesh: Mesh, dataset: Dataset, conversion: Conversion) -> Mesh:
    """With the easting or longitude as x."""
    ambient, order = dataset.points.shape[1], xyz_order(dataset.coordinate_names)
    vertices = mesh.vertices.copy()
    places = conversion.from_fit(vertices[:, :ambient], wrapped=False)
    vertices[:, :ambient] = places[:, order]
    mirrored = np.linalg.det(np.eye(ambient)[order]) < 0
    triangles = np.ascontiguousarray(mesh.triangles[:, ::-1]) if mirrored else mesh.triangles
    globe = dataset.geographic and replace(dataset.geographic, longitude=0, latitude=1)
    return replace(mesh, vertices=vertices, triangles=triangles, geographic=globe)


def _principal_axes(points: Floats) -> Floats:
    """(3, D); the coordinate axes themselves where there are no more than three."""
    if points.shape[1] <= 3:
        return np.eye(3, points.shape[1])
    some = points[:: points.size // 1_000_000 + 1]
    axes = np.linalg.svd(some - some.mean(axis=0), full_matrices=False)[2][:3]
    return axes * np.sign(axes[np.arange(3), np.abs(axes).argmax(axis=1)])[:, None]
