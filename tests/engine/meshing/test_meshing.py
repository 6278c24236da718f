import json

import numpy as np
import pytest
import pyvista
import trimesh
from plyfile import PlyData
from scipy.spatial import KDTree

import manifit
from manifit.cli import main
from manifit.io.meshes.writing import write_mesh
from manifit.meshing import build_mesh
from manifit.runtime.work import Work
from manifit.samples import SHAPES
from tests.support.clouds import error, noisy_sphere, sample, three_handles


def meshed(points, resolution=None, fields=None, **options):
    fit = manifit.fit(points, **options)
    return build_mesh(manifit.Dataset(points, fields or {}), fit, resolution, Work()), fit


def checked(mesh):
    """As trimesh sees it, once VTK has found every edge manifold."""
    surface = pyvista.PolyData.from_regular_faces(mesh.vertices, mesh.triangles)
    assert (
        surface.extract_feature_edges(
            boundary_edges=False, feature_edges=False, manifold_edges=False
        ).n_cells
        == 0
    )
    result = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
    assert result.is_winding_consistent
    return result


@pytest.mark.parametrize(("name", "euler", "volume"), [("sphere", 2, 4.189), ("torus", 0, 2.418)])
@pytest.mark.parametrize("resolution", [None, 25, 120])
def test_closed_shapes(name, euler, volume, resolution):
    mesh, fit = meshed(sample(name, seed=11), resolution)
    solid = checked(mesh)
    assert (solid.is_watertight, solid.euler_number, solid.body_count) == (True, euler, 1)
    assert solid.volume == pytest.approx(volume, rel=0.02)
    assert error(name, mesh.vertices) < 1.5 * error(name, fit.points)
    off = np.abs(fit.project(mesh.vertices[::9]) - mesh.vertices[::9])
    assert np.quantile(off, 0.999) < 1e-3
    assert off.max() < 3e-3  # a vertex stays put where settling would fold a triangle


def test_three_handles():
    solid = checked(meshed(three_handles(12_000, 0.03, seed=11))[0])
    assert (solid.is_watertight, solid.euler_number, solid.volume > 0) == (True, -4, True)


@pytest.mark.parametrize("seed", [11, 12])
def test_the_swiss_roll_is_one_sheet_without_bridges(seed):
    mesh, _ = meshed(sample("swiss-roll", seed=seed))
    sheet = checked(mesh)
    assert (sheet.is_watertight, sheet.euler_number, sheet.body_count) == (False, 1, 1)
    assert sheet.edges_unique_length.max() < 2  # the layers are 6.3 apart
    assert sheet.area == pytest.approx(21 * 89.4, rel=0.08)


def test_the_bunny_scan_keeps_its_open_border(bunny_path):
    points = manifit.read(bunny_path).points
    mesh, _ = meshed(points)
    assert not checked(mesh).is_watertight
    assert np.quantile(KDTree(points).query(mesh.vertices)[0], 0.99) < 0.0015  # 2.5 spacings
    assert np.quantile(KDTree(mesh.vertices).query(points)[0], 0.99) < 0.001


@pytest.mark.parametrize(
    ("name", "closed"), [("helix", False), ("six-fold", True), ("flat-curve", True)]
)
@pytest.mark.parametrize("method", ["auto", "paper"])
def test_curves_are_one_ordered_line(name, closed, method):
    mesh, _ = meshed(
        sample(name, seed=11, sigma=None if method == "auto" else 0.003), method=method
    )
    (line,) = mesh.lines
    assert (line[0] == line[-1]) == closed
    truth = SHAPES[name].place(np.linspace(0, 1, 5000)[:, None])
    lengths = [
        np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in (mesh.vertices[line], truth)
    ]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.05)
    tube = checked(mesh.solid())
    assert (tube.is_watertight, tube.euler_number, tube.volume > 0) == (
        True,
        0 if closed else 2,
        True,
    )


def test_separate_pieces_stay_separate():
    ring, ball = sample("six-fold", 3000, 0.005), sample("sphere", 3000, 0.01)
    assert len(meshed(np.vstack([ring, ring + 3]))[0].lines) == 2
    solid = checked(meshed(np.vstack([ball, ball + 3]))[0])
    assert (solid.euler_number, solid.body_count) == (4, 2)
    assert solid.volume == pytest.approx(2 * 4.189, rel=0.03)


def test_more_dimensions():
    mesh, _ = meshed(sample("torus-20d", 5000))
    assert checked(mesh).euler_number == 0
    assert "principal components" in mesh.warnings[0]
    with pytest.raises(manifit.InputError, match="only curves and surfaces"):
        meshed(noisy_sphere(2000, 3, 5, 0.01))


@pytest.mark.parametrize("suffix", [".ply", ".obj", ".stl", ".vtp", ".glb", ".gltf"])
def test_exports_by_independent_readers(tmp_path, suffix):
    far = np.array([6e5, 5e6, 0]) * (suffix != ".stl")
    points = sample("sphere", 2000, 0.01)
    red = np.where(points[:, 2] > 0, 255, 0).astype(np.uint8)
    mesh, _ = meshed(points + far, fields={"red": red, "green": 0 * red, "blue": 255 - red})
    notes = write_mesh(path := tmp_path / f"a{suffix}", mesh, Work())
    if suffix == ".vtp":
        data = pyvista.read(path)
        solid = trimesh.Trimesh(
            data.points, data.regular_faces, vertex_colors=data["RGB"], process=False
        )
    else:
        solid = trimesh.load_mesh(
            path, process=suffix == ".stl", **{"skip_materials": True} if "gl" in suffix else {}
        )
    if "gl" in suffix:  # whose Y is up
        solid.vertices = solid.vertices[:, [0, 2, 1]] * (1, -1, 1)
    np.testing.assert_allclose(solid.triangles, mesh.vertices[mesh.triangles], rtol=0, atol=1e-6)
    if suffix == ".stl":
        assert "no colours" in notes[0]
    else:
        reds, heights = solid.visual.vertex_colors[:, 0], solid.vertices[:, 2]
        assert (reds[heights > 0.2].min(), reds[heights < -0.2].max()) == (255, 0)


def test_the_command_writes_lines_and_tubes(tmp_path, capsys):
    np.save(source := tmp_path / "helix.npy", sample("helix", 3000, 0.02))
    for suffix in ("ply", "obj", "vtp", "stl"):
        assert (
            main(
                [
                    "mesh",
                    str(source),
                    "-o",
                    str(tmp_path / f"a.{suffix}"),
                    "--resolution",
                    "30",
                    "--json",
                ]
            )
            == 0
        )
        summary = json.loads(capsys.readouterr().out)
    count = summary["vertices"]
    assert (summary["dim"], summary["points"], summary["lines"]) == (1, 3000, 1)
    assert PlyData.read(tmp_path / "a.ply")["edge"]["vertex2"].tolist() == list(range(1, count))
    assert pyvista.read(tmp_path / "a.vtp").lines.tolist() == [count, *range(count)]
    assert pyvista.read(tmp_path / "a.obj").n_lines == 1
    assert trimesh.load_mesh(tmp_path / "a.stl").is_watertight
