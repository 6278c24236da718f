"""The Learn workspace, put together."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage, QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from manifit.runtime.errors import InputError
from manifit.samples import Shape
from manifit_gui.lesson.lesson import DURATION, Lesson, build_lesson, end_of_step
from manifit_gui.lesson.player import Player
from manifit_gui.lesson.scenes import FIRST_SCENE, SAMPLE_SCENES
from manifit_gui.lesson.what_if import WHAT_IFS
from manifit_gui.model.document.layers import Layer, Layers, Recipe
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.project.content import State
from manifit_gui.model.project.points import PointsState
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.view import NOMINAL_SIDE
from manifit_gui.theme import Theme
from manifit_gui.widgets.basics import side_panel
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.columns_dialog import rescue
from manifit_gui.workspaces.learn import caption
from manifit_gui.workspaces.learn.director import Director
from manifit_gui.workspaces.learn.filming import FilmDialog, Filming
from manifit_gui.workspaces.learn.notes import Notes
from manifit_gui.workspaces.learn.picking import LessonPicking
from manifit_gui.workspaces.learn.scene_panel import FROM_FIT, ScenePanel
from manifit_gui.workspaces.learn.transport import Transport

_Key = Qt.Key
_STEP_KEYS = {_Key.Key_Left: -1, _Key.Key_Right: 1, _Key.Key_PageUp: -1, _Key.Key_PageDown: 1}


class LearnWorkspace(Workspace):
    hint = "Space plays, the arrow keys step. Click any point for its story."

    def __init__(self, fit_document: PointsDocument[Outcome], parent: QWidget) -> None:
        super().__init__(parent)
        self.document: PointsDocument[Lesson] = PointsDocument(build_lesson, self)
        self._fit_document = fit_document
        self.player, self.filming = Player(self), Filming(self)
        self.director = Director(self.view, self.player)
        self.picking = LessonPicking(self.document, self.director, self.player, self.view)
        self.queues = [self.document.opening, self.document.fitting, self.picking.queue]
        self.scene_panel, self.notes = ScenePanel(self.document), Notes()
        self.caption, self.transport = caption.Caption(), Transport(self.player)
        self.arrange(
            side_panel(self.scene_panel),
            self.caption,
            side_panel(self.notes, self.picking.card),
            self.transport,
        )
        self.view.leaves_arrows = True
        self.view.setAccessibleDescription(
            "Space plays, the arrow keys step, and with Ctrl they turn."
        )
        self.transport.follow.setChecked(True)
        self._scene: tuple[str, object] | None = None
        self._presenting = False
        self._saved_view: Mapping[str, Any] = {}

        self.scene_panel.chosen.connect(self.open_scene)
        self.document.outcome_changed.connect(self._adopt_lesson)
        self.document.problem_changed.connect(lambda: self.report(self.document.problem))
        self.document.fitting.changed.connect(self._explain_wait)
        self.director.shown.connect(self._show_notes)
        self.director.following_changed.connect(self.transport.follow.setChecked)
        self.transport.follow.clicked.connect(self.director.follow)
        self.transport.stepped.connect(self.step)
        self.picking.changed.connect(lambda: self.notes.setVisible(self.director.story is None))

    def enter(self) -> None:
        if self.document.recipe.source is None and not self.document.opening.busy:
            self.open_scene(FIRST_SCENE.name)

    def leave(self) -> None:
        self.player.pause()

    def open_files(self, paths: list[Path], add: bool) -> None:
        if paths[1:]:
            self.report(
                InputError(f"These are {len(paths)} files, and a lesson takes one. Open one.")
            )
        else:
            self.document.open_files(paths, "paper")

    def remedies(self, problem: InputError | None) -> dict[str, Callable[[], object]]:
        return rescue(self, self.document, problem, "paper")

    def open_sample(self, shape: Shape) -> None:
        self.open_scene(shape.name)

    def open_scene(self, name: str) -> None:
        scenes, data = SAMPLE_SCENES | WHAT_IFS, self._fit_document.data
        if name in scenes:
            self.document.open(scenes[name].recipe())
        elif name == FROM_FIT and data is not None:
            given, sliders = self._fit_document.recipe.settings, self.scene_panel.form.sliders
            settings = {key: value for key, value in given.items() if key in sliders}
            self.document.open(Recipe(data, "paper", settings, FROM_FIT))
        elif name == FROM_FIT:
            self.document.recipe_changed.emit()
            self.report(InputError("Nothing is open in Fit. Open a file there, or drop one here."))
        self.view.setFocus()

    def state(self) -> PointsState | None:
        if self.document.recipe.source is None:
            return None
        camera = None if self.director.following else self.view.pose.values()
        view = self._saved_view or {"time": self.player.time, "camera": camera}
        return PointsState(self.document.state, dict(self.document.results), view)

    def restore(self, state: State | None) -> None:
        self.player.pause()
        if isinstance(state, PointsState):
            self._saved_view = state.view
            self.document.restore(state.layers, state.results)
        elif self.document.recipe.source is not None:  # other data must not join this project
            self.document.restore(Layers((Layer(FIRST_SCENE.recipe()),)), {})

    def step(self, direction: int, coarse: bool) -> None:
        if (lesson := self.director.lesson) is not None:
            self.player.pause()
            self.player.seek(lesson.step(self.player.time, direction, coarse), inspecting=True)

    def set_theme(self, theme: Theme) -> None:
        super().set_theme(theme)
        self.director.theme = theme
        self.transport.set_theme(theme)
        self.view.present(theme, self.view.overlay)
        self.caption.say(self.caption.text, theme)
        self.director.show()

    def set_presenting(self, presenting: bool) -> None:
        self._presenting = presenting
        for panel in self.panels:
            panel.setVisible(not presenting)
        self.transport.present.setText("Leave" if presenting else "Present")
        self._scale_type()
        self.view.setFocus()

    def reset_camera(self) -> None:
        self.director.follow(True)

    def picture(self, size: QSize, theme: Theme, transparent: bool, annotated: bool) -> QImage:
        if (lesson := self.director.lesson) is None:
            return self.view.picture(size, transparent, annotated)
        shot = self.director.current_shot(lesson, theme)
        return self.director.picture(
            lesson,
            shot,
            self.view.pose,
            size,
            theme,
            captioned=False,
            transparent=transparent,
            annotated=annotated,
        )

    def export_film(self, path: Path, options: FilmDialog) -> None:
        lesson, theme, size = self.director.lesson, self.theme, options.chosen_size()
        held = None if self.director.following else self.view.pose
        captioned = options.captions.isChecked()
        if lesson is None:
            return

        def draw(time: float) -> QImage:
            shot = lesson.shot(time, theme)
            return self.director.picture(
                lesson, shot, held or shot.pose, size, theme, captioned=captioned
            )

        self.player.pause()
        self.filming.export(
            path, options.kind.currentData(), options.span(), int(options.rate.currentData()), draw
        )

    def settle(self) -> None:
        self.player.pause()
        self.director.settle()
        super().settle()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, player = _Key(event.key()), self.player
        if key == _Key.Key_Space:
            player.toggle()
        elif key in _STEP_KEYS:
            self.step(_STEP_KEYS[key], bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif key in (_Key.Key_Up, _Key.Key_Down):
            player.skip_chapter(1 if key == _Key.Key_Down else -1)
        elif key in (_Key.Key_Home, _Key.Key_End):
            player.seek(0 if key == _Key.Key_Home else DURATION)
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._scale_type()

    def _scale_type(self) -> None:
        scale = max(0.8 * self.height() / NOMINAL_SIDE, 1.25) if self._presenting else 1.0
        self.view.renderer.magnification = scale
        self.transport.magnify(scale)
        self.caption.setFixedHeight(
            round(caption.HEIGHT * scale * (1.3 if self._presenting else 1))
        )

    def _adopt_lesson(self) -> None:
        earlier, lesson, recipe = self.director.lesson, self.document.outcome, self.document.recipe
        if lesson is None:
            return
        self.director.lesson, story = lesson, self.director.story
        if view := self._saved_view:
            self._scene, self._saved_view = (recipe.scene, recipe.source), {}
            self.director.follow(view["camera"] is None)
            self.player.seek(view["time"])
            self.director.settle()
            if view["camera"] is not None:
                self.view.look_from(Pose.from_values(view["camera"]))
            return
        if earlier is not None and self._scene == (recipe.scene, recipe.source):
            self.player.seek(lesson.same_place(self.player.time, earlier), self.player.inspecting)
            if story is not None:
                self.picking.ask(lambda: story.row)
            return
        self._scene = recipe.scene, recipe.source
        self.director.follow(True)
        what_if = WHAT_IFS.get(recipe.scene)
        self.player.seek(end_of_step(*what_if.moment) if what_if else 0.0)
        self.director.settle()
        if what_if is None and self.isVisible():
            self.player.play()
        else:
            self.player.pause()

    def _explain_wait(self) -> None:
        document, lesson, queue = self.document, self.director.lesson, self.document.fitting
        if lesson is None:
            self.caption.say(f"{queue.message}…" if queue.busy else "Choose a scene.", self.theme)
        elif queue.busy or document.up_to_date:
            self.warning.say(lesson.lesson_data.data.dataset.warnings)
        else:
            stale = "This lesson is out of date: it was stopped before it had the last change."
            self.warning.say([stale], {"Run again": document.refit})

    def _show_notes(self) -> None:
        if (shot := self.director.shot) is not None:
            self.caption.say(shot.caption, self.theme)
            self.notes.show_shot(shot, self.theme)
