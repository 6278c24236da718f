"""Exporting the grid, its scores and a row's frames."""

from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QWidget

from manifit.images.figure import FIGURE_KINDS, Row, write_figure, write_scores
from manifit.images.result import Denoised
from manifit.io.frames.writing import KINDS, write_frames
from manifit_gui.model.document.image_recipe import AS_IT_IS, BAND, NOISY, ImageRecipe
from manifit_gui.model.document.images import ImageDocument
from manifit_gui.model.export.exporter import Exporter
from manifit_gui.widgets.dialogs import Ask, FormDialog
from manifit_gui.widgets.inputs import Choice
from manifit_gui.wording import counted
from manifit_gui.workspaces.images.looking import Looking


class FramesDialog(FormDialog):
    def __init__(self, parent: QWidget, rows: dict[str, str], row: str, whole: bool) -> None:
        super().__init__(parent, "Export frames")
        self.row, self.kind = Choice("Row"), Choice("Format")
        self.row.offer(rows, row if row in rows else list(rows)[-1])
        self.kind.offer({title: title for title in KINDS}, next(iter(KINDS)))
        self.kind.setMinimumWidth(240)
        self.floats = QCheckBox("As floats from 0 to 1, unrounded")
        self.add_option("Row", self.row)
        self.add_option("Format", self.kind)
        self.add_option("", self.floats)
        self.floats.setEnabled(False)
        self.kind.chosen.connect(lambda key: self.floats.setEnabled(whole and ".npy" in KINDS[key]))


class _Grid(NamedTuple):
    recipe: ImageRecipe
    rows: list[Row]
    noisy: Denoised | None
    notes: list[str]


def _grid_of(document: ImageDocument) -> _Grid:
    titles = [document.title_of(row) for row in document.rows if document.result(row) is None]
    notes = [f"The export lacks the unfinished rows: {', '.join(titles)}."] if titles else []
    return _Grid(document.recipe, document.finished_rows(), document.result(NOISY), notes)


def _newest(asked: _Grid, document: ImageDocument) -> _Grid:
    """While the dialog was open, rows may have finished, or other frames arrived."""
    return _grid_of(document) if document.recipe == asked.recipe else asked


def export_grid(looking: Looking, ask: Ask, exporter: Exporter) -> None:
    asked = _grid_of(looking.document)
    if path := ask("Export the grid", "-grid.png", dict(FIGURE_KINDS)):
        recipe, rows, noisy, notes = _newest(asked, looking.document)
        before = noisy.frames if noisy and looking.removed else None
        assert recipe.source is not None
        title, gain = recipe.source.title, recipe.source.stack.gain
        if recipe.corruption != AS_IT_IS:
            band = "a band of " if recipe.corruption == BAND else ""
            title += f", with {band}noise σ = {recipe.added:g}"

        def write(_: object) -> list[str]:
            write_figure(path, title, rows, recipe.columns, before, gain)
            return notes

        exporter.export("the grid", path, write)


def export_scores(looking: Looking, ask: Ask, exporter: Exporter) -> None:
    asked = _grid_of(looking.document)
    if path := ask("Export the scores", "-scores.csv", {"CSV table": (".csv",)}):
        recipe, rows, _, notes = _newest(asked, looking.document)
        names = recipe.source.stack.names if recipe.source else ()

        def write(_: object) -> list[str]:
            write_scores(path, rows, names)
            return notes

        exporter.export("the scores", path, write)


def export_frames(looking: Looking, ask: Ask, exporter: Exporter, parent: QWidget) -> None:
    document, data = looking.document, looking.document.data
    results = {row: result for row in document.rows if (result := document.result(row))}
    if data is None or not results:
        return
    titles = {row: document.title_of(row) for row in results}
    options = FramesDialog(parent, titles, looking.row, data.stack.whole_numbers)
    if options.exec():
        row, kind = options.row.currentData(), options.kind.currentData()
        frames, keep_type = results[row].frames, not options.floats.isChecked()
        if path := ask("Export frames", f"-{row}{KINDS[kind][0]}", {kind: KINDS[kind]}):
            exporter.export(
                counted(len(frames), "frame"),
                path,
                lambda work: write_frames(path, data.stack, frames, work, keep_type=keep_type),
            )
    options.deleteLater()
