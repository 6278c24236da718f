import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import manifit
from manifit import InputError
from manifit.analysis import comparison
from manifit.analysis.comparison import Reference, align, from_pairs, moved_by
from manifit.runtime.work import Work

BOX = trimesh.creation.box([2, 4, 6]).subdivide().subdivide()


def motion(degrees, shift):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(
        np.array([2, -1, 2]) * np.radians(degrees) / 3
    ).as_matrix()
    matrix[:3, 3] = shift
    return matrix


@pytest.mark.parametrize("form", ["shared", "soup", "inside out", "disagreeing"])
def test_distances_from_a_box_are_exact_far_from_the_origin(form):
    points = np.random.default_rng(0).uniform(-4, 4, (5000, 3))
    beyond = np.abs(points) - [1, 2, 3]
    truth = np.linalg.norm(beyond.clip(0), axis=1) + beyond.max(axis=1).clip(None, 0)
    vertices, faces = np.array(BOX.vertices), np.array(BOX.faces)
    if form == "soup":
        vertices, faces = vertices[faces].reshape(-1, 3), np.arange(faces.size).reshape(-1, 3)
    elif form == "inside out":
        faces = faces[:, ::-1]
    elif form == "disagreeing":
        faces[::2], truth = faces[::2, ::-1], np.abs(truth)
    points[0], truth[0], far = np.inf, np.nan, motion(40, 5e6)
    faces = np.vstack([faces, faces[0, [0, 0, 1]]])  # without area
    reference = Reference(moved_by(vertices, far), faces, Work())
    found = reference.distances(moved_by(points, far), Work())
    assert found == pytest.approx(truth, abs=1e-7, nan_ok=True)
    assert reference.signed == (form != "disagreeing")


def test_the_side_is_right_around_a_sharp_spike():
    spike = trimesh.creation.cone(0.1, 2, sections=3)
    points = np.random.default_rng(0).normal([0, 0, 2], 0.3, (3000, 3))
    heights = np.einsum("nfi,fi->nf", points[:, None] - spike.triangles[:, 0], spike.face_normals)
    found = Reference(spike.vertices, spike.faces, Work()).distances(points, Work())
    assert np.array_equal(found < 0, (heights < 0).all(axis=1))


def test_a_cloud_has_sides_only_with_normals():
    floor = np.mgrid[:5, :5, :1].reshape(3, -1).T
    normals = dict(zip(("nx", "ny", "nz"), np.tile([[0], [0], [1.0]], 25), strict=True))
    points = [[1, 1, -0.5], [2, 2, 0.25]]
    assert manifit.compare(points, floor)["distances"].tolist() == [0.5, 0.25]
    result = manifit.compare(points, manifit.Dataset(floor, normals), tolerance=0.3)
    assert result["distances"].tolist() == [-0.5, 0.25]
    assert [result[key] for key in ("mean", "bias", "max", "within")] == [0.375, -0.125, 0.5, 0.5]


def test_pairs_give_their_motion():
    source, truth = np.random.default_rng(0).normal(size=(3, 3)), motion(160, 1e5)
    assert from_pairs(source, moved_by(source, truth)) == pytest.approx(truth, abs=1e-8)
    for bad, cause in ((source[:2], "three pairs"), (np.outer([0, 1, 2], [1, 1, 1]), "a line")):
        with pytest.raises(InputError, match=cause):
            from_pairs(bad, bad)


def test_other_units_are_refused_but_not_a_small_piece():
    reference = Reference(BOX.vertices, BOX.faces, Work())
    points = trimesh.sample.sample_surface(BOX, 50_000, seed=0)[0]
    for factor in (1000, 25.4, 0.1, 0.001):
        with pytest.raises(InputError, match="units"):
            comparison.require_same_units(points * factor, reference)
    comparison.require_same_units(
        points[np.linalg.norm(points - [1, 2, 3], axis=1) < 0.2], reference
    )
    comparison.require_same_units(points[points[:, 2] > 2] + 100, reference)


@pytest.mark.parametrize("case", ["turned over", "half a cloud", "clutter"])
def test_a_noisy_fandisk_is_laid_on_its_mesh(case, shared_data):
    mesh, rng = manifit.read(shared_data / "meshes" / "fandisk.off"), np.random.default_rng(0)
    reference, start, noise = comparison.reference_of(mesh, Work()), np.eye(4), 0.003
    points, moved = rng.normal(reference.sample, noise), motion(6, 0.02)
    if case == "turned over":
        start, moved = None, motion(140, 30)
    elif case == "clutter":
        points = np.vstack([points, rng.normal(points, 0.3)[:3000]])
    else:
        dense = trimesh.Trimesh(mesh.points, mesh.faces.corners.reshape(-1, 3), process=False)
        dense = trimesh.sample.sample_surface(dense, 40_000, seed=0)[0]
        reference = Reference(dense[dense[:, 0] > np.median(dense[:, 0])], None, Work())
    matrix = align(moved_by(points, moved), reference, Work(), start)
    assert np.linalg.norm(moved_by(points, matrix @ moved) - points, axis=1).mean() < noise / 2
