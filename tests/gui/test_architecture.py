"""The worked examples of docs/architecture.md: each is one file and one line."""

import re
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt

import manifit
from manifit import methods
from manifit.cli import main
from manifit.fitting import quantities
from manifit.runtime.registry import method_table
from manifit_gui.workspaces.fit import tools
from tests.support.clouds import error, sample
from tests.support.driver import LEFT

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text("utf-8")


@pytest.fixture
def example(monkeypatch):
    def line_of(file, package):
        """Loads the file, and evaluates its line among the names of that package."""
        source, line = re.search(
            rf"```py\n# {file}\n(.*?)```.*?```py\n(.*?)```", PAGE, re.S
        ).groups()
        name = f"{package.__name__}.{Path(file).stem}"
        monkeypatch.setitem(sys.modules, name, module := types.ModuleType(name))
        exec(source, vars(module))
        return eval(line, vars(module) | vars(package))[0]

    return line_of


def test_a_new_method(example, monkeypatch, launch):
    line = example("methods/mean.py", methods)
    table = method_table(methods.__name__, methods.SHARED_PARAMETERS, line)
    monkeypatch.setitem(methods.METHODS, "mean", table["mean"])
    points = np.vstack([sample("torus", 5000), [np.nan] * 3])
    fit = manifit.fit(points, "mean")
    assert error("torus", fit.points[:-1]) < error("torus", points[:-1]) / 2
    assert (fit.dim, fit.normals.shape) == (2, points.shape)
    assert 0.5 < np.mean(fit.uncertainty[:-1] ** 2) / error("torus", fit.points[:-1]) < 2

    app = launch()
    app.menu("Torus")
    app.click(app.fit.method_panel.methods.buttons["other"])
    app.choose(app.fit.method_panel.baseline, "Mean")
    app.type(app.method_slider("neighbours").box, "9")
    assert app.document.outcome.fit.details.settings["neighbours"] == 9


def test_a_new_quantity(example, monkeypatch, launch, tmp_path):
    line = example("fitting/quantities/slope.py", quantities)
    monkeypatch.setitem(quantities.QUANTITIES, "slope", line)
    manifit.write(source := tmp_path / "a.csv", sample("sphere", 3000))
    assert main(["fit", str(source), "-o", str(tmp_path / "b.ply"), "--add", "slope"]) == 0
    written = manifit.read(tmp_path / "b.ply")
    true = np.degrees(np.arccos(np.abs(written.points[:, 2]).clip(0, 1)))
    assert np.median(np.abs(written.fields["slope"] - true)) < 1

    app = launch()
    app.drop(source)
    app.choose(app.fit.view_panel.colouring, "Slope")
    assert 85 < app.fit.display.drawing.colours.limits[1] <= 90
    assert "slope" in app.window.menus.extras


def test_a_new_tool(example, monkeypatch, launch):
    kind = example("workspaces/fit/tools/centre.py", tools)
    monkeypatch.setattr("manifit_gui.workspaces.fit.tools.box.TOOLS", [kind])
    app = launch()
    app.menu("Sphere")
    app.press(Qt.Key.Key_V)
    assert (app.window.status.text.text(), app.view.cursor().shape()) == (kind.hint, kind.cursor)
    app.qtbot.mouseClick(app.view, LEFT, pos=app.view.rect().center())
    app.wait()
    assert np.linalg.norm(app.view.pose.focus) == pytest.approx(0.9, abs=0.1)
    app.press(Qt.Key.Key_Escape)
    assert app.fit.tool_box.current is app.fit.tool_box.usual
