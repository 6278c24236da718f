from xml.etree import ElementTree

import numpy as np
import pytest

import manifit
from manifit import InputError
from manifit.analysis.sections import Slab, section, write_section
from manifit.runtime.work import Work

FAR = 1e6
SLAB = Slab((FAR - 2, FAR, FAR), (1, 0, 0), (0, 0, 1), 4, 0.04).shifted(0.6)


@pytest.fixture(scope="module")
def ring():
    """A unit sphere, cut 0.6 from its centre."""
    rng = np.random.default_rng(0)
    clean = rng.normal(size=(50_000, 3))
    clean = clean / np.linalg.norm(clean, axis=1, keepdims=True) + FAR
    raw = rng.normal(clean, 0.005)
    raw[0] = np.nan
    return raw, section(SLAB, raw, clean, np.full(len(raw), 0.002), Work())


def test_a_sphere_is_cut_in_one_loop(ring):
    raw, cut = ring
    assert np.array_equal(cut.rows, np.flatnonzero(np.abs(raw[:, 1] - FAR + 0.6) <= 0.02))
    (line,) = cut.lines
    assert np.array_equal(line[0], line[-1])
    assert np.linalg.norm(line - [2, 0], axis=1) == pytest.approx(0.8, abs=0.02)
    length = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
    assert length == pytest.approx(1.6 * np.pi, rel=0.03)


def test_the_files_are_to_scale(ring, tmp_path):
    cut = ring[1]
    for suffix in ("csv", "svg", "dxf"):
        write_section(tmp_path / f"cut.{suffix}", cut, Work())
    table = manifit.read(tmp_path / "cut.csv", "along,up")
    assert np.array_equal(table.points, cut.raw)
    assert np.array_equal(table.fields["row"], cut.rows + 1)

    svg = ElementTree.parse(tmp_path / "cut.svg").getroot()
    dots = np.array(
        [[each.get("cx"), each.get("cy")] for each in svg.find("*[@id='input']")], float
    )
    assert "1 unit is 100 mm" in "".join(svg.itertext())
    assert dots - dots[0] == pytest.approx((cut.raw - cut.raw[0]) * [100, -100], abs=1e-3)

    entities = [each.split() for each in (tmp_path / "cut.dxf").read_text().split("\n0\nPOINT\n")]
    places = [(each[3], each[5]) for each in entities if each[1] == "INPUT"]
    assert np.array_equal(np.array(places, float), cut.raw)


def test_an_empty_section_is_shown_but_not_written(ring, tmp_path):
    empty = section(SLAB.shifted(5), ring[0], ring[0], None, Work())
    assert (empty.raw.shape, empty.lines) == ((0, 2), [])
    with pytest.raises(InputError, match="no point"):
        write_section(tmp_path / "cut.svg", empty, Work())
    with pytest.raises(InputError, match="ends"):
        manifit.section(ring[0], (0, 0, 0), (0, 0, 1), 0.1)
    assert not list(tmp_path.iterdir())
