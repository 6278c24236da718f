"""Longitude and latitude are fitted in local metres, and come back in degrees."""

import copy
import json
import pickle

import numpy as np
import pyproj
import pytest

import manifit
from manifit.cli import main
from manifit.data.geographic import Geographic
from manifit.io.project import read_project, write_project
from manifit.runtime.work import Work
from manifit.sklearn import ManifoldFitter

PLACES = {"Zurich": (8.5, 47.1), "date line": (180, -17), "pole": (0, 90), "south": (-70, -53)}
SIGMA = 0.2


def from_centre(degrees, height=0):
    """Earth-centred metres on WGS 84, from the textbook."""
    lon, lat = np.radians(np.asarray(degrees)[:, :2].T)
    across = 6378137 / np.sqrt(1 - 0.00669437999014 * np.sin(lat) ** 2)
    level = (across + height) * np.cos(lat)
    up = (across * (1 - 0.00669437999014) + height) * np.sin(lat)
    return np.column_stack([level * np.cos(lon), level * np.sin(lon), up])


def dome(place, ambient=3, count=1500):
    """A noisy sphere or circle of 30 m around a place, as longitude, latitude and height."""
    rng = np.random.default_rng(0)
    local = rng.normal(size=(count, ambient))
    local *= 30 / np.linalg.norm(local, axis=1, keepdims=True)
    return Geographic(0, 1, place).to_degrees(local + rng.normal(0, SIGMA, local.shape))


def error(points, place):
    level = np.linalg.norm(from_centre(points) - from_centre([place]), axis=1)
    return np.sqrt(np.mean((np.hypot(level, points[:, 2:].sum(axis=1)) - 30) ** 2))


def save(path, points, header):
    np.savetxt(path, points, "%.10f", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_local_metres_are_true_and_reversible(place):
    points = dome(place, 2, 200)
    globe = Geographic.around(points, 0, 1)
    local, true = globe.to_metres(points), from_centre(points)
    np.testing.assert_allclose(
        np.linalg.norm(np.diff(local, axis=0), axis=1),
        np.linalg.norm(np.diff(true, axis=0), axis=1),
        atol=1e-4,
    )
    np.testing.assert_allclose(from_centre(globe.to_degrees(local)), true, atol=1e-6, rtol=0)


@pytest.mark.parametrize("ambient", [2, 3])
@pytest.mark.parametrize("place", PLACES.values(), ids=PLACES)
def test_python_and_the_command_fit_in_metres(tmp_path, capsys, place, ambient):
    order = [1, 0, 2][:ambient]
    header = ",".join(["lat", "lon", "height"][:ambient])
    source = save(tmp_path / "a.csv", dome(place, ambient)[:, order], header)
    data = manifit.read(source)
    fit = manifit.fit(data.points)
    manifit.write(tmp_path / "b.csv", data.with_points(fit.points))
    assert main(["fit", str(source), "-o", str(tmp_path / "c.csv"), "--json"]) == 0
    (said,) = json.loads(capsys.readouterr().out)["warnings"]
    assert "local metres" in said
    assert data.warnings == (said,)
    assert (tmp_path / "b.csv").read_text() == (tmp_path / "c.csv").read_text()
    written = np.loadtxt(tmp_path / "c.csv", delimiter=",", skiprows=1)[:, order]
    assert fit.noise == pytest.approx(SIGMA, rel=0.15)
    assert error(written, place) < SIGMA / 2
    assert np.abs(written[:, 0]).max() <= 180
    assert error(fit.project(np.array(data.points[:200]))[:, order], place) < SIGMA / 2
    assert np.allclose(np.linalg.norm(fit.normals, axis=1), 1)


def test_longitudes_to_360_and_heights_in_feet(tmp_path):
    points = dome((0, 50))
    points[:, 0] %= 360
    points[:2, 1] = np.nan, 999
    feet = np.array([1, 1, 0.3048])
    data = manifit.read(save(tmp_path / "a.csv", points / feet, "Longitude,Latitude,Elev (ft)"))
    fitted = ManifoldFitter().fit_transform(data.points[2:]) * feet
    assert error(fitted, (0, 50)) < SIGMA / 2
    assert fitted[:, 0].min() >= 0
    np.testing.assert_array_equal(manifit.fit(data.points).points[:2], data.points[:2])


def test_a_mesh_has_the_longitude_as_x_and_faces_outwards(tmp_path):
    source = save(tmp_path / "a.csv", dome((180, -17))[:, [1, 0, 2]], "lat,lon,alt")
    assert main(["mesh", str(source), "-o", str(tmp_path / "a.ply")]) == 0
    mesh = manifit.read(tmp_path / "a.ply")
    assert error(mesh.points, (180, -17)) < SIGMA
    assert np.ptp(mesh.points[:, 0]) < 1
    corners = (mesh.points - mesh.points.mean(axis=0))[mesh.faces.corners.reshape(-1, 3)]
    assert np.linalg.det(corners).sum() > 0


def test_only_copies_and_rows_are_still_degrees(tmp_path):
    data = manifit.read(save(tmp_path / "a.csv", dome((8, 47)), "lon,lat,h"))
    write_project(tmp_path / "a.manifit", {"data": data}, Work())
    points, stored = data.points, read_project(tmp_path / "a.manifit", Work())["data"].points
    twins = stored, points.copy(), copy.deepcopy(points), pickle.loads(pickle.dumps(points))
    for same in (*twins, points[::2], points[points[:, 2] > 0, :]):
        assert same.conversion.geographic == data.geographic
    for other in (points * 2, points[:, :2], points[0], points.mean(axis=0), np.asarray(points)):
        assert type(other) is np.ndarray
    assert type(points.max()) is np.float64


def test_withheld_points_pass_through(tmp_path):
    points, withheld = dome((8, 47)), np.arange(1500) < 100
    points[withheld, 2] += 1
    table = np.column_stack([points, withheld])
    data = manifit.read(save(tmp_path / "a.csv", table, "lon,lat,h,withheld"), "lon,lat,h")
    fit = manifit.fit(data.points, drop_outliers=True)
    np.testing.assert_array_equal(fit.points[:100], data.points[:100])
    assert fit.warnings[0].startswith("100 of 1,500 points are marked as withheld")
    with pytest.raises(manifit.InputError, match="Every point"):
        manifit.fit(data.points[:100])


@pytest.mark.parametrize(
    ("crs", "degrees", "height_unit"),
    [("EPSG:4326", True, 1), ("EPSG:4269+6360", True, 0.3048), ("EPSG:2992+5703", False, 3.2808)],
)
def test_a_coordinate_system_tells_the_units(tmp_path, crs, degrees, height_unit):
    manifit.write(tmp_path / "a.ply", manifit.Dataset(dome((8, 47), count=20), crs=crs))
    data = manifit.read(tmp_path / "a.ply")
    assert bool(data.geographic) == degrees
    assert data.height_unit == pytest.approx(height_unit, rel=1e-4)


def test_a_las_file_in_degrees(shared_data, tmp_path):
    source = shared_data / "clouds" / "las" / "epsg_4326.las"
    assert main(["fit", str(source), "-o", str(tmp_path / "a.las")]) == 0
    degrees = [manifit.read(path).points.T for path in (source, tmp_path / "a.las")]
    longitude, latitude, _ = np.median(degrees[0], axis=1)
    plane = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    before, after = (np.column_stack([*plane(x, y), z]) for x, y, z in degrees)
    # It is a forest, so the points move by up to a tree's height, as they would in metres.
    assert np.linalg.norm(after - before, axis=1).max() < np.ptp(before[:, 2])
    assert np.median(np.linalg.norm(after - manifit.fit(before).points, axis=1)) < 0.1
