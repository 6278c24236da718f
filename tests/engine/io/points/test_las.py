"""LAS and LAZ, as laspy writes and reads them."""

import struct
from dataclasses import replace

import laspy
import lazrs
import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

import manifit
from manifit.data.crs import units_of
from tests.support.point_files import ball, las_data, patch

NOISY, TRUTH = (20 * each + [500_000, 4_000_000, 100] for each in ball())
DEGREES = ball()[0] * [1e-3, 1e-3, 100] + [8, 47, 400]


def stored(path, las):
    las.write(path)
    return path


def rewritten(path, *suffixes):
    for suffix in suffixes:
        dataset, path = manifit.read(path), path.with_name(f"{path.stem}_{suffix}")
        manifit.write(path, dataset)
    return path


def test_a_fitted_laz_is_hardly_larger_and_keeps_the_fit(shared_data, tmp_path):
    las = laspy.read(shared_data / "clouds" / "scans" / "autzen_trim.laz")
    las.points = las.points[:8000]
    dataset = manifit.read(source := stored(tmp_path / "a.laz", las))
    fit = manifit.fit(dataset.points)
    path = tmp_path / "b.laz"
    assert manifit.write(path, dataset.with_points(fit.points)) == []
    assert path.stat().st_size < 1.3 * source.stat().st_size
    error = np.linalg.norm(laspy.read(path).xyz - fit.points, axis=1)
    assert np.median(error) < np.median(fit.uncertainty) / 5


@pytest.mark.parametrize(("scale", "finer"), [(0.25, 0.0025), (0.1, 0.001), (0.001, 0.001)])
def test_steps_are_divided_by_ten_until_they_keep_the_fit(tmp_path, scale, finer):
    dataset = manifit.read(stored(tmp_path / "a.las", las_data(NOISY, scales=scale)))
    fitted = np.vstack([dataset.points[:50], TRUTH[50:]])
    manifit.write(tmp_path / "b.las", dataset.with_points(fitted))
    las = laspy.read(tmp_path / "b.las")
    assert (las.header.scales >= finer).all()
    assert np.abs(las.xyz - fitted).max() < 0.02
    np.testing.assert_allclose(las.xyz[:50], fitted[:50], rtol=0, atol=2e-9)


def test_points_that_were_not_moved_keep_their_steps(tmp_path):
    source = stored(tmp_path / "a.las", las_data(NOISY, scales=[0.01, 0.01, 0.0025]))
    before, after = laspy.read(source), laspy.read(rewritten(source, ".laz"))
    assert after.header.scales.tolist() == [0.01, 0.01, 0.0025]
    assert np.array_equal(after.xyz, before.xyz)


def test_degrees_get_steps_of_their_own(tmp_path):
    source = las_data(DEGREES, scales=[1e-5, 1e-5, 1], keys={1024: 2, 2048: 4326})
    dataset = manifit.read(stored(tmp_path / "a.las", source))
    fitted = ball()[1] * [1e-3, 1e-3, 100] + [8, 47, 400]
    manifit.write(tmp_path / "b.las", dataset.with_points(fitted))
    assert (np.abs(laspy.read(tmp_path / "b.las").xyz - fitted) * [1e5, 1e5, 1]).max() < 0.06


@given(st.integers(-40, 300), st.integers(-17, 0), st.booleans(), st.booleans())
def test_no_size_or_place_overflows(tmp_path_factory, power, share, own, fitted):
    path = tmp_path_factory.mktemp("las") / "a.las"
    dataset = manifit.read(stored(path, las_data(NOISY))) if own else manifit.Dataset(NOISY)
    noisy, truth = (10.0**power * (1 + 10.0**share * each) for each in ball())
    dataset = replace(dataset, points=noisy)
    dataset = dataset.with_points(truth) if fitted else dataset
    manifit.write(path, dataset)
    error = np.abs(laspy.read(path).xyz - dataset.points).max() / 10.0**power
    assert error < 10.0**share * (2e-3 if fitted else 1e-8) + 2e-15


def test_a_stray_point_that_coarsens_the_steps_is_named(tmp_path):
    (note,) = manifit.write(tmp_path / "a.las", np.vstack([NOISY, [1e12, 0, 0]]))
    assert "rounded by up to" in note


def test_new_points_are_the_only_return_of_their_pulse(tmp_path):
    manifit.write(tmp_path / "a.las", NOISY)
    las = laspy.read(tmp_path / "a.las")
    assert set(las.return_number) == set(las.number_of_returns) == {1}
    assert las.header.number_of_points_by_return[0] == len(NOISY)


@pytest.mark.parametrize("between", [".ply", ".pcd", ".csv", ".vtp", ".laz"])
@pytest.mark.parametrize(("point_format", "start"), [(1, 1e5), (3, 3e8), (6, 3e8), (8, 1e5)])
def test_dimensions_return_to_their_places(tmp_path, between, point_format, start):
    many = np.arange(len(NOISY))
    fields = {"gps_time": start + many / 8, "return_number": 1 + many % 5}
    fields["classification"] = np.where(many % 2, 2, 64 if point_format >= 6 else 31)
    las = las_data(NOISY, point_format, keys={1024: 1, 3072: 32633}, **fields)
    las.header.global_encoding.value = int(start > 1e6)
    after = laspy.read(rewritten(stored(tmp_path / "a.las", las), between, ".las"))
    assert after.header.point_format == las.header.point_format
    assert after.header.global_encoding.gps_time_type == int(start > 1e6)
    for name, values in fields.items():
        assert np.array_equal(after[name], values)
    if between != ".csv":
        assert after.header.parse_crs().to_epsg() == 32633
        assert manifit.read(rewritten(tmp_path / "a.las", between, ".las")).crs == "EPSG:32633"


def test_other_programs_names_find_their_dimensions(tmp_path):
    ones = np.ones(len(NOISY))
    fields = {"GpsTime": ones, "scalar_Classification": 40 * ones, "intensity": ones / 2}
    (note,) = manifit.write(tmp_path / "a.las", manifit.Dataset(NOISY, fields))
    las = laspy.read(tmp_path / "a.las")
    assert (las.gps_time[0], las.classification[0], las["intensity_2"][0]) == (1, 40, 0.5)
    assert "own intensity cannot hold" in note


def test_no_data_survives_an_added_field(tmp_path):
    las = las_data(NOISY)
    scaled = {"scales": [0.1], "offsets": [0.0]}
    las.add_extra_dim(laspy.ExtraBytesParams("depth", "i2", no_data=[-9999], **scaled))
    las.depth = np.where(np.arange(len(NOISY)) % 2, -999.9, 1.5)
    dataset = manifit.read(stored(tmp_path / "a.las", las))
    manifit.write(tmp_path / "b.las", replace(dataset, fields={**dataset.fields, "u": NOISY[:, 2]}))
    after = laspy.read(tmp_path / "b.las")
    depth, added = after.vlrs.get("ExtraBytesVlr")[0].extra_bytes_structs
    assert (depth.no_data.tolist(), added.no_data, added.min) == ([-9999], None, None)
    assert np.array_equal(after.depth.array, las.depth.array)
    assert "no data" in manifit.write(tmp_path / "b.ply", dataset)[0]


@pytest.mark.parametrize(
    ("code", "model", "key"),
    [(4326, 2, 2048), (6318, 2, 2048), (4647, 1, 3072), (4978, 3, 2048), (2263, 1, 3072)],
)
def test_a_number_is_written_as_its_kind_of_system(tmp_path, code, model, key):
    manifit.write(tmp_path / "a.las", manifit.Dataset(DEGREES, crs=f"EPSG:{code}"))
    entries = laspy.read(tmp_path / "a.las").vlrs.get("GeoKeyDirectoryVlr")[0].geo_keys
    keys = {each.id: each.value_offset for each in entries}
    assert (keys[1024], keys[key]) == (model, code)
    assert keys.get(3076) == {4647: 9001, 2263: 9003}.get(code)
    assert (manifit.read(tmp_path / "a.las").geographic is not None) == (model == 2)


@pytest.mark.parametrize("crs", ["EPSG:900913", "EPSG:102100", "EPSG:26910+5703", "é" * 40_000])
def test_any_system_can_be_written(tmp_path, crs):
    manifit.write(tmp_path / "a.las", manifit.Dataset(NOISY, crs=crs))
    again = manifit.read(tmp_path / "a.las").crs
    assert again == crs or pyproj.CRS(again).name == pyproj.CRS(crs).name


@pytest.mark.parametrize(
    ("keys", "units"),
    [
        ({1024: 1, 3072: 26910, 4096: 5703, 4099: 9001}, (False, 1, 1)),
        ({1024: 1, 3072: 26910, 4096: 5703, 4099: 9002}, (False, 1, 0.3048)),
        ({1024: 1, 3072: 26910, 3076: 9002}, (False, 0.3048, 0.3048)),
        ({1024: 1, 3072: 2263, 4099: 9001}, (False, 1200 / 3937, 1)),
        ({1024: 2, 2048: 4269, 4099: 9002}, (True, 1, 0.3048)),
        ({1024: 2, 2048: 32767}, (True, 1, 1)),
    ],
)
def test_units_are_read_and_pass_through_ply(tmp_path, keys, units):
    source = stored(tmp_path / "a.las", las_data(DEGREES, scales=1e-7, keys=keys))
    for dataset in map(manifit.read, (source, rewritten(source, ".ply", ".las"))):
        assert units_of(dataset.crs) == pytest.approx(units)
        assert (dataset.geographic is not None) == units[0]
        assert dataset.height_unit == pytest.approx(units[2] / units[1])


def test_the_base_of_a_custom_projection_is_not_its_system(tmp_path):
    las = las_data(DEGREES, scales=1e-7, keys={1024: 1, 2048: 4269})
    dataset = manifit.read(stored(tmp_path / "a.las", las))
    assert (dataset.crs, dataset.geographic) == ("", None)


def test_a_table_of_degrees_is_marked_as_such(tmp_path):
    np.savetxt(tmp_path / "a.csv", DEGREES, delimiter=",", header="lon,lat,height", comments="")
    (note,) = manifit.write(tmp_path / "a.las", manifit.read(tmp_path / "a.csv"))
    assert "WGS 84" in note
    assert laspy.read(tmp_path / "a.las").header.parse_crs().to_epsg() == 4326


@pytest.mark.parametrize("suffix", [".las", ".laz"])
@pytest.mark.parametrize(
    "oddity",
    ["version 1.0", "format too new", "system", "software", "date", "owner", "record", "extra"],
)
def test_odd_headers_are_no_damage(tmp_path, suffix, oddity):
    las = las_data(NOISY, 1 if oddity == "version 1.0" else 3, "1.2")
    las.add_extra_dim(laspy.ExtraBytesParams("Hxhe", "f4", "xber Grund"))
    las.vlrs.append(laspy.VLR("Gxo", 7, "Mxller", b"kept"))
    content = (path := stored(tmp_path / f"a{suffix}", las)).read_bytes()
    changes = {
        "version 1.0": [(25, b"\0")],
        "format too new": [(25, b"\1")],
        "system": [(26, b"G\xe9om\xe8tre")],
        "software": [(58, "测量".encode())],
        "date": [(90, struct.pack("<HH", 0, 1))],
        "owner": [(content.index(b"Gxo"), b"G\xe9")],
        "record": [(content.index(b"Mxller"), b"M\xfc")],
        "extra": [(content.index(b"Hxhe"), b"H\xf6"), (content.index(b"xber"), b"\xfc")],
    }
    for change in changes[oddity]:
        patch(path, *change)
    assert manifit.read(path).warnings == ()
    after = laspy.read(copy := rewritten(path, suffix))
    assert np.array_equal(after.xyz, las.xyz)
    assert after.vlrs[-1].record_data == b"kept"
    assert ("Höhe" in after.point_format.dimension_names) == (oddity == "extra")
    if oddity in ("system", "record"):
        assert changes[oddity][0][1] in copy.read_bytes()


@pytest.mark.parametrize("suffix", [".las", ".laz"])
@pytest.mark.parametrize("point_format", [3, 6])
def test_damage_is_told_from_bounds_that_are_out_of_date(tmp_path, suffix, point_format):
    points = 20 * ball(3000)[0] + 500
    las = las_data(points[np.argsort(points[:, 0])], point_format)
    las.change_scaling(offsets=[0, 0, 0])
    path = stored(tmp_path / f"a{suffix}", las)
    whole = path.read_bytes()
    (warning,) = manifit.read(patch(path, 179, struct.pack("<d", 510))).warnings
    assert "out of date" in warning
    assert manifit.read(patch(path, 179, bytes(48))).warnings == ()
    path.write_bytes(whole)
    with pytest.raises(manifit.InputError, match="damaged"):
        manifit.read(patch(path, len(whole) // 2, bytes(200)))


@pytest.mark.parametrize("point_format", [1, 5, 8, 10])
@pytest.mark.parametrize("ends", [None, (100, 130, 400)])
def test_stale_bounds_are_no_damage_in_any_chunk(tmp_path, point_format, ends):
    """Cloud-optimised files have chunks of any size."""
    points = NOISY if ends else np.tile(NOISY, (130, 1))
    las = las_data(points[np.argsort(points[:, 0])], point_format)
    path = stored(tmp_path / "a.laz", las)
    if ends:
        content, settings = (
            path.read_bytes(),
            lazrs.LazVlr.new_for_compression(point_format, 0, True),
        )
        start, record = struct.unpack_from("<I", content, 96)[0], bytes(settings.record_data())
        with path.open("wb") as file:
            file.write(content[: start - len(record)] + record)
            coder = lazrs.LasZipCompressor(file, settings)
            coder.compress_chunks(
                [each.tobytes() for each in np.split(las.points.array, ends[:-1])]
            )
            coder.done()
    dataset = manifit.read(patch(path, 179, struct.pack("<d", 500_000)))
    assert np.array_equal(dataset.points, las.xyz)
    assert "out of date" in dataset.warnings[0]


def test_a_count_that_is_too_low_is_named(tmp_path):
    path = stored(tmp_path / "a.las", las_data(NOISY, version="1.2"))
    assert "more data" in manifit.read(patch(path, 107, struct.pack("<I", 10))).warnings[0]
    with pytest.raises(manifit.InputError, match="400 follow"):
        manifit.read(patch(path, 107, bytes(4)))


def test_withheld_points_take_no_part_and_pass_through(tmp_path):
    withheld = np.arange(len(NOISY)) % 10 == 0
    las = las_data(NOISY + 1.0 * withheld[:, None], 6, scales=0.1, withheld=withheld)
    dataset = manifit.read(stored(tmp_path / "a.las", las))
    manifit.write(tmp_path / "b.las", dataset.with_points(manifit.fit(dataset.points).points))
    after, alone = laspy.read(tmp_path / "b.las"), manifit.fit(las.xyz[~withheld]).points
    assert np.array_equal(after.withheld, withheld)
    np.testing.assert_allclose(after.xyz[withheld], las.xyz[withheld], rtol=0, atol=2e-9)
    np.testing.assert_allclose(after.xyz[~withheld], alone, rtol=0, atol=0.02)
