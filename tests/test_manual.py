import re
import shlex
from pathlib import Path

import pytest

import manifit
from manifit.cli import main
from manifit.data.stack import stack_of
from manifit.io.frames.writing import write_frames
from manifit.runtime.work import Work
from tests.support.clouds import sample
from tests.support.stacks import heads

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    for page in PAGES:
        if found := re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            yield pytest.param(found, id=page.name)


@pytest.fixture(autouse=True)
def _the_files_that_examples_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manifit.write("scan.ply", sample("sphere", 800))
    manifit.write("table.csv", sample("torus-20d", 800))
    write_frames(Path("face.mp4"), stack := stack_of(heads(40)), stack.frames, Work())


@pytest.mark.parametrize("blocks", list(examples("python")))
def test_the_python_examples_run(blocks):
    names = {}
    for block in blocks:
        exec(block, names)
    assert isinstance(names["fit"], manifit.Fit)


@pytest.mark.parametrize("blocks", list(examples("sh")))
def test_the_commands_run(blocks):
    commands = [shlex.split(line) for line in re.findall("^manifit (.*)", "".join(blocks), re.M)]
    assert commands
    for words in commands:
        assert main(words) == 0
        assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()


def test_the_links_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)", page.read_text("utf-8")):
            target = page.parent / name
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall("^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}) |" not in readme] == []
