"""The Images workspace, put together."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget

from manifit.images import IMAGE_METHODS
from manifit.images.methods.automatic import NO_NOISE
from manifit.images.parameters import NOISE
from manifit.io.frames.source import Preparation
from manifit_gui.model.document.image_data import ASTRONAUT, load_images, load_sample, load_unasked
from manifit_gui.model.document.image_recipe import (
    AS_IT_IS,
    EVERYWHERE,
    NOISY,
    ORIGINAL,
    ImageRecipe,
)
from manifit_gui.model.document.images import ImageDocument
from manifit_gui.model.export.scripts import denoise_command, denoise_python
from manifit_gui.model.project.content import ImagesState, State
from manifit_gui.scene.camera import Pose
from manifit_gui.theme import Theme
from manifit_gui.widgets.basics import side_panel
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.images.atlas_panel import AtlasPanel
from manifit_gui.workspaces.images.board import Board
from manifit_gui.workspaces.images.controls import MethodsPanel, StackPanel
from manifit_gui.workspaces.images.film_bar import FilmBar
from manifit_gui.workspaces.images.import_dialog import ImportDialog, Offer, make_offer
from manifit_gui.workspaces.images.looking import Looking

_SOME_NOISE = 0.02
_NARROWEST = 850


class ImagesWorkspace(Workspace):
    hint = (
        "Scroll to zoom every cell, drag to move them; double-click one to enlarge it. "
        "Drop a video or a folder of pictures to open it."
    )

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.document: ImageDocument = ImageDocument(self)
        document, self.looking = self.document, Looking(self.document)
        self.board, self.film_bar = Board(self.looking), FilmBar(self.looking)
        self.scroller = QScrollArea(widgetResizable=True)
        self.scroller.setWidget(self.board)
        self.scroller.setFocusProxy(self.board)
        self.looking.changed.connect(self._hold_while_playing)
        self.atlas = AtlasPanel(self.looking, self.view)
        self.stack_panel, self.methods_panel = StackPanel(document), MethodsPanel(document)
        self.queues = [document.opening, document.previewing, document.fitting, self.atlas.queue]
        self.arrange(side_panel(self.stack_panel, self.methods_panel), self.film_bar, self.atlas)

        self.setMinimumWidth(_NARROWEST)
        self.board.play_pressed.connect(self.film_bar.toggle)
        self.film_bar.mode.chosen.connect(lambda: self.board.setFocus())
        self.stack_panel.prepare.clicked.connect(self._prepare_again)
        document.problem_changed.connect(lambda: self.report(document.problem))
        document.outcome_changed.connect(self._show_warnings)
        document.recipe_changed.connect(self._show_warnings)

    @property
    def centre(self) -> QWidget:
        return self.scroller

    def enter(self) -> None:
        if self.document.data is None and not self.document.opening.busy:
            self.open_faces(ASTRONAUT)

    def leave(self) -> None:
        self.film_bar.pause()

    def open_files(self, paths: list[Path], add: bool) -> None:
        """Without the import step, as a command line expects."""
        self.document.load(f"Reading {paths[0].name}", partial(load_unasked, paths), AS_IT_IS)

    def import_files(self, paths: list[Path]) -> None:
        self.document.report(None)
        self.document.opening.submit("Reading", lambda _: make_offer(paths), self._ask)

    def open_faces(self, name: str) -> None:
        self.document.load("Opening the sample", partial(load_sample, name), EVERYWHERE)

    def state(self) -> ImagesState | None:
        document = self.document
        if document.data is None:
            return None
        answers = (document.answer(row) for row in document.rows if row != ORIGINAL)
        view = {"camera": self.view.pose.values(), **self.looking.values()}
        return ImagesState(document.recipe, tuple(filter(None, answers)), view)

    def restore(self, state: State | None) -> None:
        state = state if isinstance(state, ImagesState) else ImagesState(ImageRecipe())
        self.film_bar.pause()
        self.document.restore(state.recipe, state.answers)
        if state.view:
            self.view.look_from(Pose.from_values(state.view["camera"]))
            self.looking.restore(state.view)

    def script(self, python: bool) -> Callable[[], str] | None:
        noisy, row = self.document.result(NOISY), self.looking.row
        write, method = (
            denoise_python if python else denoise_command,
            row if row in IMAGE_METHODS else "auto",
        )
        return partial(write, self.document.recipe, method, noisy.frames) if noisy else None

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.board.theme = theme
        self.board.update()
        self.film_bar.set_theme(theme)
        self.atlas.set_theme(theme)

    def reset_camera(self) -> None:
        self.looking.zoom(1e-9)
        self.atlas.reset_camera()

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        self.atlas.draw(theme)
        try:
            return self.view.picture(size, transparent, annotated)
        finally:
            self.atlas.draw(self.theme)

    def settle(self) -> None:
        self.film_bar.pause()
        super().settle()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """On a narrow screen, the 3-D view gives way to the grid."""
        super().resizeEvent(event)
        panels = sum(panel.minimumWidth() for panel in self.panels)
        self.atlas.setVisible(self.width() > panels + self.film_bar.minimumSizeHint().width() + 2)

    def _prepare_again(self) -> None:
        data, corruption = self.document.data, self.document.recipe.corruption
        if data is not None and (source := data.source) is not None:
            self.document.opening.submit(
                "Reading",
                lambda _: make_offer(list(source.paths), getattr(source, "array", None)),
                lambda offer: self._ask(offer, data.preparation, corruption),
            )

    def _ask(
        self, offer: Offer, earlier: Preparation | None = None, corruption: str = AS_IT_IS
    ) -> None:
        dialog = ImportDialog(self, offer, earlier)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def load() -> None:
            read = partial(load_images, dialog.offer.source, dialog.preparation())
            self.document.load(f"Reading {offer.source.title}", read, corruption)

        dialog.accepted.connect(load)
        dialog.open()

    def _hold_while_playing(self) -> None:
        self.atlas.held = self.film_bar.playing

    def _show_warnings(self) -> None:
        document, data = self.document, self.document.data
        results = (document.result(row) for row in document.rows)
        notes = [warning for result in results if result for warning in result.warnings]
        remedies: dict[str, Callable[[], object]] = {}
        if NO_NOISE in notes:
            remedies["Smooth anyway"] = partial(document.set_parameter, NOISE.name, _SOME_NOISE)
            if document.recipe.corruption == AS_IT_IS:
                remedies["Add noise"] = partial(document.amend, corruption=EVERYWHERE)
        notes = [*(data.stack.warnings if data else ()), *notes]
        self.warning.say(list(dict.fromkeys(notes)), remedies)
