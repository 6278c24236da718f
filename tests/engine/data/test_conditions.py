import numpy as np
import pytest

from manifit import Dataset, InputError
from manifit.data.classes import class_names
from manifit.data.conditions import quoted, rows_where

DATA = Dataset(
    [[0, 0, 1], [1, 0, 2], [2, 0, 3], [3, 0, np.nan]],
    {
        "class": np.array([1, 2, 2, 9], np.uint8),
        "cell type": np.array(["T", "B", "it's", "T"], object),
        "id": np.arange(4) + 2**60,
        "share": np.array([0.1, 0.2, 0.3, 0.4], np.float32),
    },
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("class == 2 and z < 3", [1]),
        ("class==1 or class==2 and z>2", [0, 2]),
        ("(class == 1 or class == 2) and not Z > 2", [0, 1]),
        ("-1e3 < x <= 1", [0, 1]),
        ("class in (1, 9, 300,)", [0, 3]),
        ("class not in [2]", [0, 3]),
        ("z != 2", [0, 2]),
        ("x > y", [1, 2, 3]),
        ("""`cell type` in ("it's", 'B')""", [1, 2]),
        (f"id == {2**60 + 1}", [1]),
        ("share == 0.3", [2]),
    ],
)
def test_a_condition_chooses_its_rows(text, rows):
    assert np.flatnonzero(rows_where(DATA, text)).tolist() == rows


@pytest.mark.parametrize(
    "text",
    [
        *("", "z", "z = 1", "z < ", "z + 1 < 2", "abs(z) < 2", "z.real < 2", "z[0] < 2"),
        *("(z < 2", "z < 2)", "z < 2 & x < 1", "1 < 2", "z == 'a'", "`cell type` == T"),
        *("class in 2", "z < 2; x < 1", "'open == z", "(" * 500 + "z < 1" + ")" * 500),
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="condition"):
        rows_where(DATA, text)


@pytest.mark.parametrize("name", ["plain", "a b", "in", "inf", "2nd", "a`b", "höhe (m)", "x-1"])
def test_any_name_can_be_written(name):
    assert rows_where(Dataset([[0, 0]], {name: [5]}), f"{quoted(name)} == 5").all()


def test_only_a_surveys_classes_have_names():
    table = Dataset([[0, 0]], {"classification": [2]})
    survey = Dataset([[0, 0]], {"classification": [2], "return_number": [1]})
    assert class_names(survey, "classification")[2] == "Ground"
    assert class_names(survey, "return_number") == class_names(table, "classification") == {}
