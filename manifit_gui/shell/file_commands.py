"""Opening and exporting, from the dialog to the finished file."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication, QWidget

from manifit import io
from manifit.io import frames, project
from manifit.io.meshes.writing import MESH_KINDS, write_mesh
from manifit.runtime.work import Work
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.export.batch import Batch
from manifit_gui.model.export.exporter import PICTURE_KINDS, Exporter
from manifit_gui.model.export.film import KINDS, PNGS
from manifit_gui.model.preferences import Preferences
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.meshing import mesh_of
from manifit_gui.scene.caption import captioned
from manifit_gui.theme import LIGHT
from manifit_gui.widgets import dialogs
from manifit_gui.widgets.dialogs import Ask, stem_of
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.batch_dialog import BatchDialog
from manifit_gui.workspaces.fit.turntable import TurntableDialog
from manifit_gui.workspaces.fit.workspace import FitWorkspace
from manifit_gui.workspaces.learn.filming import FilmDialog, Filming
from manifit_gui.workspaces.learn.workspace import LearnWorkspace


class FileCommands(QObject):
    def __init__(self, window: QWidget, preferences: Preferences) -> None:
        super().__init__(window)
        self.popups, self.preferences = window, preferences
        """The parent of dialogs, and what the user chose last time."""
        self.exporter, self.filming = Exporter(self), Filming(self)
        self._captions: dict[str, str] = {}
        """By what was pictured, as a figure is seldom right the first time."""

    def ask_files(self) -> list[Path]:
        kinds = io.readable_kinds() | frames.KINDS
        kinds["Manifit project"] = (project.EXTENSION,)
        every = dict.fromkeys(extension for each in kinds.values() for extension in each)
        kinds = {"Points, images and projects": tuple(every)} | kinds
        return dialogs.ask_sources(self.popups, self.preferences.folder, kinds)

    def ask_folder(self) -> list[Path]:
        title = "Open a folder of pictures"
        return dialogs.ask_folder(self.popups, title, self.preferences.folder)

    def asking_for(self, workspace: Workspace) -> Ask:
        """Asks where to save, under a name that starts with the workspace's `export_name`."""
        return lambda title, ending, kinds: self.ask_destination(
            title, stem_of(workspace.export_name) + ending, kinds
        )

    def export_points(self, document: PointsDocument[Outcome], extras: list[str]) -> None:
        outcome, layer = document.outcome, document.layer
        if (data := outcome.data if outcome else document.drawn_data) is None:
            return
        attached = layer.marks.attached if data is document.drawn_data else ()
        formats = io.writable_formats(data.cloud.ambient, data.original.faces is not None)
        kinds = {each.title: each.extensions for each in formats}
        extensions = [extension for each in kinds.values() for extension in each]
        own = io.split_name(data.path)[1].lower().removesuffix(".gz") if data.path else ""
        stem = f"{stem_of(layer.title)}-{'fitted' if outcome else 'edited'}"
        name = f"{stem}{own if own in extensions else extensions[0]}"
        if path := self.ask_destination("Export fitted points", name, kinds):
            # While the dialog was open, a fit may have finished, or another file arrived.
            newest = document.outcome
            outcome = newest if newest is not None and newest.data is data else outcome
            if outcome is None:
                self.exporter.export_unfitted(data, path, attached)
            else:
                self.exporter.export_points(outcome, path, extras, attached)

    def export_mesh(self, display: Display) -> None:
        drawing, resolution = display.drawing, display.options.resolution
        if drawing is None or (outcome := drawing.outcome) is None:
            return
        if path := self.ask_destination(
            "Export mesh", f"{stem_of(drawing.data.title)}-mesh.ply", dict(MESH_KINDS)
        ):

            def write(work: Work) -> list[str]:
                mesh = mesh_of(
                    outcome, drawing.transform, resolution, work.part(0, 0.8), exported=True
                )
                return [*mesh.warnings, *write_mesh(path, mesh, work.part(0.8, 1))]

            self.exporter.export("the mesh", path, write)

    def copy_script(self, workspace: Workspace, python: bool) -> None:
        def copy(text: str) -> None:
            QApplication.clipboard().setText(text)
            self.exporter.finished.emit(f"Copied: {'Python' if python else text}", [])

        if (write := workspace.script(python)) is not None:
            self.exporter.queue.submit("Copying", lambda _: write(), copy)

    def export_screenshot(self, workspace: Workspace) -> None:
        options = dialogs.ScreenshotDialog(self.popups, workspace.view.size() * 2)
        options.caption.setText(self._captions.get(workspace.title, ""))
        if options.exec():
            text = self._captions[workspace.title] = options.caption.text()
            background = options.background.currentData()
            transparent = background == dialogs.TRANSPARENT
            kinds = {k: v for k, v in PICTURE_KINDS.items() if ".png" in v or not transparent}
            name = f"{stem_of(workspace.export_name)}.png"
            if path := self.ask_destination("Export a picture", name, kinds):
                theme = workspace.theme if background == dialogs.AS_SHOWN else LIGHT
                transparent &= path.suffix.lower() == ".png"
                annotated = options.annotated.isChecked()
                image = captioned(
                    lambda size: workspace.picture(size, theme, transparent, annotated),
                    options.chosen_size(),
                    text,
                    theme,
                    transparent,
                )
                image.setDotsPerMeterX(dots := round(dialogs.PRINT_DPI / 0.0254))
                image.setDotsPerMeterY(dots)
                self.exporter.export_picture(image, path)
        options.deleteLater()

    def export_film(self, learn: LearnWorkspace) -> None:
        learn.player.pause()
        options = FilmDialog(self.popups)
        if path := self._ask_film(options, f"{stem_of(learn.title)}-lesson"):
            learn.export_film(path, options)
        options.deleteLater()

    def export_turntable(self, fit: FitWorkspace) -> None:
        options = TurntableDialog(self.popups, fit)
        if path := self._ask_film(options, f"{stem_of(fit.title)}-turntable"):
            kind, rate = options.kind.currentData(), int(options.rate.currentData())
            self.filming.export(path, kind, (0, options.seconds.value()), rate, options.frames())
        options.deleteLater()

    def fit_folder(self, fit: FitWorkspace, extras: list[str]) -> None:
        document = fit.document
        if (data := document.data) is not None:
            unit, standardise = document.unit_of(document.layer), data.scales is not None
            extension = io.plain_extension(data.path) if data.path else ""
            batch = Batch(document.recipe, data.columns, standardise, unit, extension, extras)
            folder = data.path.parent if data.path else self.preferences.folder
            dialog = BatchDialog(self.popups, batch, data, folder, fit.theme)
            dialog.exec()
            dialog.deleteLater()

    def _ask_film(self, options: dialogs.FilmOptionsDialog, stem: str) -> Path | None:
        if not options.exec():
            return None
        kind = options.kind.currentData()
        extension = "" if kind == PNGS else f".{kind}"
        return self.ask_destination("Export film", stem + extension, {KINDS[kind]: (extension,)})

    def ask_destination(
        self, title: str, name: str, kinds: dict[str, tuple[str, ...]]
    ) -> Path | None:
        path = dialogs.ask_destination(self.popups, title, self.preferences.folder / name, kinds)
        if path is not None:
            self.preferences.folder = path.parent
        return path
