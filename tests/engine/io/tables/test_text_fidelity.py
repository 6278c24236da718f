"""No line of a table is lost, and what is not a coordinate comes back as it was typed."""

import csv
import io
import re
from unittest import mock

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import manifit
from manifit.io.project import read_project, write_project
from manifit.io.tables.text import bulk
from manifit.runtime.work import Work

ROWS = [f"{n}.5,{n * n % 7}.25,{n % 3}.75" for n in range(12)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


def read(folder, text, name="a.csv", quickly=False):
    (folder / name).write_bytes(text.encode())
    with mock.patch.object(bulk, "FROM_BYTES", 0 if quickly else 10**9):
        return manifit.read(folder / name)


def written(folder, dataset, name="b.csv"):
    manifit.write(folder / name, dataset)
    return (folder / name).read_text("utf-8")


def noted(notes):
    return "x,y,z,note\n" + "".join(f"{row},{notes.get(n, 'ok')}\n" for n, row in enumerate(ROWS))


PIECES = [*"ab é#%\"\n,;\t'1.-", "//", "1E1", "007", "NA", "1.50", "\n#", "\n\n", "+41 79"]


@settings(max_examples=150, derandomize=True)
@given(
    st.lists(
        st.tuples(*[st.lists(st.sampled_from(PIECES), max_size=4).map("".join)] * 2),
        min_size=1,
        max_size=8,
    ),
    st.permutations(range(5)),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)
def test_what_pythons_csv_writes_comes_back(folder, notes, order, separator, quoting, end, quickly):
    rows = [["x", "y", "z", "name", "note"]]
    assume(not any(re.fullmatch(r"[#/%]+ +\d+", note) for pair in notes for note in pair))
    rows += [[n + 0.5, -n / 4, 1.25, *notes[n % len(notes)]] for n in range(24)]
    rows = [[row[place] for place in order] for row in rows]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end).writerows(rows)
    dataset = read(folder, text.getvalue(), quickly=quickly)
    assert dataset.points[:, 0].tolist() == [n + 0.5 for n in range(24)]
    back = csv.reader(io.StringIO(written(folder, dataset)), delimiter=separator)
    assert list(back) == [list(map(str, row)) for row in rows]


@settings(max_examples=200, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 3), st.sampled_from(PIECES)), max_size=5),
    st.booleans(),
)
def test_a_damaged_table_loses_no_line_in_silence(folder, edits, quickly):
    lines = [f"{n}.5,2.5,3.5,row{n}" for n in range(30)]
    text = "\n".join(lines)
    for place, removed, inserted in edits:
        start = int(place * len(text))
        text = text[:start] + inserted + text[start + removed :]
    try:
        dataset = read(folder, f"x,y,z,note\n{text}", quickly=quickly)
    except manifit.InputError as error:
        assert re.search(r"line \d", str(error))  # noqa: PT017
        return
    kept, named = written(folder, dataset), re.findall(r"\d+", " ".join(dataset.warnings))
    for number, line in enumerate(text.split("\n"), 2):
        assert line not in lines or line in kept or str(number) in named


@pytest.mark.parametrize("second", ["#4 rebar", "% unknown", "// x", "", "1, 2"])
def test_a_note_of_two_lines(folder, second):
    text = noted({2: f'"peg moved\n{second}"', 8: '"a\nb"'})
    dataset = read(folder, text)
    assert (len(dataset.points), dataset.warnings) == (12, ())
    assert written(folder, dataset) == text


@pytest.mark.parametrize("closing", ['pine 12"', '"pine"', "pine"])
def test_stray_quotes_swallow_no_rows(folder, closing):
    dataset = read(folder, noted({2: '"oak', 8: closing}))
    assert dataset.fields["note"][2] == '"oak'
    assert len(dataset.points) == 12
    assert ("lines 4 and 10" in "".join(dataset.warnings)) == (closing == 'pine 12"')


def table(heading, row, count=30):
    return heading + "".join(
        row.format(n=n, p=ROWS[n % 12], gap=n % 4 or "") + "\n" for n in range(count)
    )


AS_TYPED = {
    "codes": table("x,y,z,well,gap,version,at\n", "{p},{n}E1,{gap},1.{n}0,@home"),
    "pandas": table(",0,1,2\n", "{n},{p}"),
    "R": table('"a","b","c"\n', "g{n},{p}"),
    "equal names": table("x,y,z,v,v,,w\n", "{p},1,2,,-0"),
    "units": table("id,east,north,up,code\n,m,m,m,\n", "{n},{p},GND"),
    "units of other things": table("a,b,c\nV,mA,°C\n", "{p}"),
    "a hash": table("#,east,north,up\n", "{n},{p}"),
    "numbers as names": table("sample,400,410,420\n", "s{n},{p}"),
    "only numbers as names": table("400,410,420,430\n", "{p},0.{n}1"),
    "decimal commas": table("x;y;z;w\n", "{n},5;2,25;3,75;1,{n}0"),
    "Excel's UTF-8": table("\ufeffx,y,z,Größe\n", "{p},{n}"),
    "an apostrophe": table("x,y,z,a\n", "{p},'-A{n}"),
}


@pytest.mark.parametrize("quickly", [False, True])
@pytest.mark.parametrize("text", AS_TYPED.values(), ids=AS_TYPED)
def test_a_table_comes_back_as_it_was(folder, text, quickly):
    dataset = read(folder, text, quickly=quickly)
    assert len(dataset.points) == 30
    write_project(folder / "a.manifit", {"table": dataset}, Work())
    stored = read_project(folder / "a.manifit", Work())["table"]
    assert written(folder, stored.with_points(dataset.points)) == text
    fewer = written(folder, dataset.with_points(dataset.points[1:], np.arange(1, 30)))
    lines = text.splitlines()
    assert fewer.splitlines() == lines[:-30] + lines[-29:]


def test_fields_are_numbers_all_the_same_and_may_change(folder):
    dataset = read(folder, AS_TYPED["codes"])
    assert dataset.fields["version"][1] == 1.1
    dataset.fields["version"][1] = 7
    assert [line.split(",")[5] for line in written(folder, dataset).split()[1:4]] == [
        "1.00",
        "7.0",
        "1.20",
    ]


def test_another_kind_of_file_has_its_own_marks(folder):
    text = written(folder, read(folder, AS_TYPED["decimal commas"]), "b.tsv")
    assert text.startswith("x\ty\tz\tw\n0.5\t2.25\t3.75\t1.00\n")


def test_a_typed_formula_is_still_disarmed(folder):
    text = written(folder, read(folder, noted({0: "=1+1", 1: "@SUM(A1)", 2: "-cmd|x"})))
    assert re.findall(",('.)", text) == ["'=", "'@", "'-"]


def test_descriptions_of_no_word_or_several(folder):
    words = ["", " GND", " TOP OF BANK", " EP 2"]
    text = "".join(
        f"{n} {4512000.5 + n * n % 7} {612000.5 + n % 5} 1.5{words[n % 4]}\n" for n in range(12)
    )
    dataset = read(folder, text, "a.xyz")
    assert dataset.fields["text5"][:4].tolist() == [word.strip() for word in words]
    assert written(folder, dataset, "b.xyz").replace(" \n", "\n") == text


@pytest.mark.parametrize(
    "title", ["Site 12 March 2024\nJob,1234,\n", "12,3,2024", "2024", '"5 nail']
)
def test_numbers_in_a_title(folder, title):
    dataset = read(folder, f"{title}\nx,y,z\n" + "\n".join(ROWS))
    assert len(dataset.points) == 12
    assert "line 1" in dataset.warnings[0]


def test_a_first_row_that_happens_to_rise_is_a_row(folder):
    for first in ("1,2,3", "0,0,0", "100.5,200.5,300.5"):
        assert len(read(folder, "\n".join([first, *ROWS])).points) == 13
