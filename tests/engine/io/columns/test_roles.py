"""Which columns of a table are its coordinates."""

import csv

import numpy as np
import pytest
from sklearn import datasets

import manifit
from manifit.io.tables.text import bulk

COUNT, RANDOM = 400, np.random.default_rng(0)
U, V, W = RANDOM.random((3, COUNT))
STEPS = np.arange(COUNT)
COLUMNS = {
    "number": STEPS + 1000,
    "gappy": np.sort(RANDOM.choice(1200, COUNT, replace=False)),
    "shuffled": RANDOM.permutation(COUNT),
    "long": STEPS + 500_000,
    "north": (4_512_000 + 100 * U).round(3),
    "east": (612_000 + 100 * V).round(3),
    "level": (120 + 5 * W).round(3),
    "u": (100 * U).round(3),
    "v": (100 * V).round(3),
    "small": U.round(5),
    "tiny": V.round(5),
    "code": RANDOM.choice(["GND", "TOP", "EP"], COUNT),
    "kind": RANDOM.choice([101, 205, 730], COUNT),
    "cluster": RANDOM.integers(0, 5, COUNT),
    "half": STEPS % 2,
    "lat": (47.1 + 1e-5 * STEPS + 1e-5 * U).round(7),
    "lon": (8.5 + 1e-3 * np.sin(STEPS / 40)).round(7),
    "far lon": (-122.3 + 1e-3 * np.sin(STEPS / 40)).round(7),
    "unix": 1_700_000_000 + STEPS,
    "seconds": (STEPS / 10).round(1),
    "stamp": [f"2024-03-12T10:{n // 60:02}:{n % 60:02}Z" for n in STEPS],
    "steps": STEPS,
    "sorted": np.sort(U),
    "sine": np.sin(STEPS / 20).round(4),
    "cosine": np.cos(STEPS / 20).round(4),
    "wave": np.cos(STEPS / 33).round(4),
    "grid x": STEPS % 20,
    "grid y": STEPS // 20,
    "fine y": STEPS // 20 * 0.25,
    "terrace": (5 * U).round(),
    "scattered": RANDOM.choice(9000, COUNT, replace=False),
    "price": RANDOM.choice(10**7, COUNT, replace=False),
    "whole east": 612_000 + STEPS % 20 * 5,
    "whole north": 4_512_000 + STEPS // 20 * 5,
}
# The columns' values, with a star on the coordinates; and their names.
TABLES = [
    ("number,*north,*east,*level,code", "Point,Northing,Easting,Elevation,Code"),
    ("number,*east,*north,*level,kind", "P,E,N,Z,D"),
    ("gappy,*north,*east,*level,kind", "PT,N,E,EL,DESC"),
    ("shuffled,*u,*v,*level", "Pt No.,East (m),North (m),RL"),
    ("*north,*east,*level,cluster", "NORTHING_FT,EASTING_FT,ELEV_FT,FC"),
    ("long,*east,*north,*level", "Stn,UTM_E,UTM_N,Ortho Height"),
    ("number,*north,*east", "#,North,East"),
    ("*u,*v,*level", "X,Y,Height"),
    ("number,*u,*v,*level,kind", "Nr,X_coord,Y_coord,H,Art"),
    ("unix,*lat,*lon,*level,u", "time,latitude,longitude,altitude,speed"),
    ("stamp,*far lon,*lat,*level", "timestamp,location-long,location-lat,GPSAltitude"),
    ("seconds,*lat,*lon", "t,Lat,Lng"),
    ("*lat,*lon,*level,seconds", "site_lat,site_lon,ele,secs"),
    ("*u,*v,*level,cluster", "PC1,PC2,PC3,cluster"),
    ("cluster,*u,*v,*level", "seurat_clusters,a,b,c"),
    ("*small,*tiny,half", "a,b,moon"),
    ("number,*small,*tiny", "k,a,b"),
    ("unix,*u,*v,*level", "when,a,b,c"),
    ("*steps,*sine,*cosine", "wavelength,a,b"),
    ("*steps,*sine", "time,signal"),
    ("*sorted,*u,*v,*level", "a,b,c,d"),
    ("seconds,*sine,*cosine,*wave", "elapsed,a,b,c"),
    ("scattered,*u,*v,*level,code", "PNT,NOR,EAS,ELE,COD"),
    ("number,*u,*v,*level,kind", "Pt,Nth,Est,Elv,Cd"),
    ("*price,*u,*v,*level", "price,a,b,c"),
    ("*grid x,*grid y,*level", "i,j,value"),
    ("*grid x,*grid y,*u,*v,*level", "i,j,a,b,c"),
    ("*grid x,*fine y,*u,*v", "i,j,a,b"),
    ("*u,*fine y,*level,*grid x", "a,j,b,i"),
    ("*u,*v,*terrace", "a,b,c"),
    ("*whole east,*whole north,*terrace", "a,b,c"),
]


def save(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, delimiter=" " if path.suffix == ".xyz" else ",")
        table.writerows([header] if header else [])
        table.writerows(list(map(str, row)) for row in rows)


def read(tmp_path, spec, header, name="a.csv", **options):
    table = {key: COLUMNS[key.lstrip("*")] for key in spec.split(",")}
    save(tmp_path / name, header and header.split(","), zip(*table.values(), strict=True))
    dataset = manifit.read(tmp_path / name, **options)
    np.testing.assert_array_equal(dataset.points.T, [table[key] for key in table if "*" in key])
    return dataset


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("spec", "header"), TABLES)
def test_coordinates_are_told_from_the_rest(tmp_path, monkeypatch, spec, header, named):
    dataset = read(tmp_path, spec, named and header)
    assert bool(dataset.geographic) == ("lat" in spec)
    assert len(dataset.warnings) == any(key[0] != "*" for key in spec.split(","))
    if dataset.geographic:
        assert dataset.points[0, dataset.geographic.latitude] == COLUMNS["lat"][0]
    monkeypatch.setattr(bulk, "FROM_BYTES", 0)
    assert read(tmp_path, spec, named and header).warnings == dataset.warnings


@pytest.mark.parametrize(
    "spec",
    [
        "number,*north,*east,*level,code",
        "steps,*u,*v,*level",
        "*grid x,*grid y,*level,cluster",
        "*steps,*sine,*cosine",
        "*steps,*u,*level,cluster",
        "*east,*north,*level,u,v",
    ],
)
def test_a_point_format_has_three_coordinates(tmp_path, spec):
    assert read(tmp_path, spec, False, "a.xyz").columns == ("x", "y", "z")


def test_columns_without_a_header_keep_their_old_names_too(tmp_path):
    read(tmp_path, "number,*north,*east,*level", False, "a.xyz", columns="y,z,column4")
    read(tmp_path, "*number,*north,east,level", False, columns="x1,x2")
    read(tmp_path, "*number,*north,east,level", False, columns="column1,x")


@pytest.mark.parametrize("header", [False, True])
def test_tables_of_measurements_keep_every_column(tmp_path, header):
    digits = datasets.load_digits().data[:300].astype(int)
    counts = RANDOM.poisson(RANDOM.gamma(1, 30, 12), (300, 12))
    for values in (digits, counts, counts[counts[:, 0].argsort()], datasets.load_wine().data):
        save(tmp_path / "a.csv", header and range(values.shape[1]), values)
        np.testing.assert_array_equal(manifit.read(tmp_path / "a.csv").points, values)


def test_names_that_only_look_like_axes(tmp_path):
    read(tmp_path, "*u,*v,small,level", "x,y,w,h")
    read(tmp_path, "*small,*tiny,*u,*v", "pickup_lon,pickup_lat,dropoff_lon,dropoff_lat")
    read(tmp_path, "*small,*tiny,*u", "a,b,reaction time")
    read(tmp_path, "*seconds,*sine,*cosine,*wave", "position,a,b,c")


@pytest.mark.parametrize("header", ["xpos,ypos,zpos,error", "Easting,Northing,TVD,error"])
def test_names_of_axes_leave_other_measurements_as_fields(tmp_path, header):
    read(tmp_path, "*u,*v,*level,small", header)


def test_formats_with_fixed_axes_get_the_easting_as_x(tmp_path):
    survey = read(tmp_path, "number,*north,*east,*level", "P,N,E,Z")
    for name in ("a.ply", "a.las", "a.pcd", "b.xyz"):
        manifit.write(tmp_path / name, survey)
        written = manifit.read(tmp_path / name).points
        np.testing.assert_allclose(written, survey.points[:, [1, 0, 2]], atol=1e-3, rtol=0)
