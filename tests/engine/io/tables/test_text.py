import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import manifit

POINTS = [[1234.5, -2.25, 3.0], [4.0, 5.5, -0.125], [7.75, 8.0, 9.5]]
ROWS = "1234.5,-2.25,3\n4,5.5,-.125\n7.75,8,9.5\n"
CLEAN = "x,y,z\n" + ROWS
SPELLINGS = {
    "no header": ROWS,
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "grouped digits": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted, in capitals": '"X (m)","Y (m)","Z (m)"\n' + ROWS,
    "other order": "z,x,y\n3,1234.5,-2.25\n-.125,4,5.5\n9.5,7.75,8\n",
    "title": "Survey of 3 May,,\n\n" + CLEAN,
    "units": "x,y,z\nm,m,m\n" + ROWS,
    "blank units": "x,y,z\n-,-,-\n" + ROWS,
    "comments": '# a 5" nail\n' + CLEAN.replace("\n4", "\n# moved\n\n,,\n4"),
    "count": "3\n" + ROWS.replace(",", " "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "full-width characters": CLEAN.translate(str.maketrans("123.-", "１２３．－")),
    "true minus": CLEAN.replace("-", "−"),
    "pandas": ",0,1,2\n0,1234.5,-2.25,3.0\n1,4.0,5.5,-.125\n2,7.75,8.0,9.5\n",
    "R": '"a" "b" "c"\n"1" 1234.5 -2.25 3\n"2" 4 5.5 -.125\n"3" 7.75 8 9.5\n',
    "total": "name,x,y,z\n" + "".join(f"p,{row}\n" for row in ROWS.split()) + "Total,1,2,3\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", encoding="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return manifit.read(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_a_table_reads_the_same_however_it_was_typed(read, text):
    assert read(text).points.tolist() == POINTS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(read, encoding):
    dataset = read("x,y,z,Größe\n1,2,3,café\n", "Mes données.CSV", encoding)
    assert dataset.fields["Größe"].tolist() == ["café"]
    assert bool(dataset.warnings) == (encoding == "cp1252")


def test_coordinates_follow_names_then_the_format(read):
    rows = "1 2 3 4 5\n6 7 8 9 0\n"
    assert read(rows, "a.txt").points.shape == (2, 5)
    assert list(read(rows, "a.xyz").fields) == ["column4", "column5"]
    assert read("id a b label c\n" + rows).columns == ("a", "b", "c")
    assert read("t y x u v\n" + rows).points.tolist() == [[3, 2], [8, 7]]
    assert read("t y x u v\n" + rows, columns="V,1").points.tolist() == [[5, 1], [0, 6]]


def test_missing_values_keep_their_rows(read):
    points = read("x,y,z\n1,,3\n#N/A,5,6\nNA,NA,NA\n7,8,inf\n1,2,3\n").points
    assert np.isfinite(points).sum(axis=1).tolist() == [2, 2, 0, 2, 3]


def test_skipped_lines_and_guesses_are_reported(read):
    assert "Survey of 3 May" in read(SPELLINGS["title"]).warnings[0]
    assert "line 3" in read(CLEAN.replace("\n4", "\n#4")).warnings[0]
    assert "Total" in read(SPELLINGS["total"]).warnings[0]
    assert "1,234 were read as 1.234" in read("1,234;5\n2,345;6\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("x,y,z\n", "no rows of numbers"),
        (CLEAN + "1,2", "line 5 has 2 values"),
        (CLEAN + "1", "line 5 has 1 value,"),
        (CLEAN + "1,2,3,4\n", "line 5 has 4 values"),
        (CLEAN + "1,2x,3\n", "'2x' in line 5, column 'y'"),
        ("1,oops,3\n" + ROWS, "'oops' in line 1"),
        ("9\n" + ROWS.replace(",", " "), "promises 9 points"),
        (CLEAN.replace("5.5", "5\0"), "line 3 holds a zero byte"),
        ("\x89PNG\0\0\0\rIHDR", "not a text file"),
    ],
)
def test_damage_is_named(read, text, words):
    with pytest.raises(manifit.InputError, match=words):
        read(text)


def test_fields_come_back_as_they_were(read, tmp_path):
    text = (
        "code,x,y,z,note,stamp,big\n"
        '007,1.5,2.5,3.5,"a, ""b""\nc",1700000000.123456789,9007199254740993\n'
        "#12,4.5,5.5,6.5,,1700000001.5,2\n"
    )
    manifit.write(tmp_path / "out.csv", read(text))
    assert (tmp_path / "out.csv").read_text() == text


def test_a_table_without_a_header_gets_none(read, tmp_path):
    manifit.write(tmp_path / "out.csv", read(ROWS))
    assert np.loadtxt(tmp_path / "out.csv", delimiter=",").tolist() == POINTS


def test_formulas_stay_text(tmp_path):
    texts = ["=1+1", "@cmd", "-2+3", "+A1", "'=x", "plain"]
    manifit.write(tmp_path / "a.csv", manifit.Dataset(np.ones((6, 3)), {"=name": texts}))
    with (tmp_path / "a.csv").open() as stream:
        assert not any(row[3].startswith(tuple("=@+-")) for row in csv.reader(stream))
    assert manifit.read(tmp_path / "a.csv").fields["=name"].tolist() == texts


@given(st.text('0123456789.,;- \t\n"#xyze', max_size=60))
def test_any_text_gives_points_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.mktemp("text") / "a.csv"
    path.write_text(text)
    try:
        dataset = manifit.read(path)
    except manifit.InputError:
        return
    assert 0 < len(dataset.points) <= text.count("\n") + 1
