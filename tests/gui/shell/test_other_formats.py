"""Meshes and depth images in the window."""

import numpy as np
import trimesh
from PIL import Image

from tests.support.meshes import BRICKS, seen_by_trimesh


def test_a_depth_image_is_points_only_with_its_matrix(launch, tmp_path):
    app, noise = launch(), np.random.default_rng(0).integers(8, size=(30, 40))
    Image.fromarray((1000 + 5 * np.arange(40) + noise).astype(np.uint16)).save(
        depth := tmp_path / "depth.png"
    )
    app.drop(depth)
    assert "camera-intrinsics.txt" in app.fit.error.label.text()
    (matrix := tmp_path / "camera-intrinsics.txt").write_text("50 0 20\n0 50 15\n0 0 1")
    app.drop(depth, matrix)
    assert app.window.workspace is app.fit
    assert app.document.data.original.grid == (30, 40)
    Image.fromarray(noise.astype(np.uint8)).save(picture := tmp_path / "photo.png")
    app.window.opening.files([picture], ask=False)
    app.wait()
    assert app.window.workspace is app.window.workspaces.images


def test_a_mesh_dropped_with_its_parts_is_exported_with_them(launch, tmp_path):
    app, ball = launch(), trimesh.creation.icosphere(3)
    places = ball.vertices[:, :2] / 2 + 0.5
    ball.vertices += np.random.default_rng(0).normal(0, 0.015, ball.vertices.shape)
    ball.visual = trimesh.visual.TextureVisuals(places, image=Image.fromarray(BRICKS))
    ball.export(tmp_path / "ball.obj")
    app.drop(*sorted(tmp_path.iterdir()))
    (tmp_path / "out").mkdir()
    app.answer(tmp_path / "out" / "clean")
    app.menu("Fitted points")
    (fitted,) = seen_by_trimesh(tmp_path / "out" / "clean.obj")
    assert np.linalg.norm(fitted.vertices, axis=1).std() < 0.01
    np.testing.assert_allclose(fitted.visual.uv, places, atol=1e-7)
    np.testing.assert_array_equal(fitted.visual.material.image, BRICKS)
