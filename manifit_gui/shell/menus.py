"""The menus, and which of their actions can be used."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QMenu

from manifit.fitting.quantities import QUANTITIES
from manifit.methods.parameters import DROP_OUTLIERS
from manifit.runtime.arrays import Floats
from manifit.samples import SHAPES
from manifit_gui.lesson.chapter import TITLES
from manifit_gui.lesson.lesson import BOUNDS
from manifit_gui.model.document.image_data import IMAGE_SAMPLES
from manifit_gui.model.document.image_recipe import NOISY
from manifit_gui.scene import camera
from manifit_gui.shell.file_commands import FileCommands
from manifit_gui.shell.opening import Opening
from manifit_gui.shell.projects import Projects
from manifit_gui.shell.workspaces import Workspaces
from manifit_gui.theme import THEMES, Theme
from manifit_gui.widgets.help import show_about, show_controls
from manifit_gui.widgets.toolbar import ToolBar
from manifit_gui.workspaces.base import Workspace
from manifit_gui.workspaces.fit.tools.select import SelectTool
from manifit_gui.workspaces.images import exporting

_Key = QKeySequence.StandardKey


class WindowCommands(NamedTuple):
    escape: Callable[[], None]
    toggle_presenting: Callable[[], None]
    choose_theme: Callable[[Theme], None]


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        commands: WindowCommands,
        workspaces: Workspaces,
        files: FileCommands,
        opening: Opening,
        projects: Projects,
    ) -> None:
        self._window, self._commands, self._spaces = window, commands, workspaces
        self._files, self._opening, self._projects = files, opening, projects
        self.actions: dict[str, QAction] = {}
        """By their text, without accelerators and dots."""
        self._homes: dict[QAction, Workspace] = {}
        """Actions that are listed in one workspace only."""
        bar = window.menuBar()
        self.exports = QMenu("&Export", self._files.popups)
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_tools(bar.addMenu("&Tools"))
        self._samples = bar.addMenu("&Samples")
        for shape in SHAPES.values():
            self._add(self._samples, shape.title, partial(self._opening.sample, shape))
        self._samples.addSeparator()
        for name, title in IMAGE_SAMPLES.items():
            self._add(self._samples, title, partial(self._opening.sample, name))
        self._lesson_actions = self._fill_lesson(bar.addMenu("&Lesson"))
        self._fill_help(bar.addMenu("&Help"))
        self.toolbar = ToolBar(
            self.actions["Open"], self._samples, self._spaces.by_name, self.exports
        )
        self.switch = self.toolbar.switch
        self.switch.chosen.connect(self._spaces.enter)

    def set_theme(self, theme: Theme) -> None:
        self.actions[f"{theme.name.title()} theme"].setChecked(True)
        self.toolbar.set_theme(theme)

    def refresh(self) -> None:
        spaces, document = self._spaces, self._spaces.current.document
        learning = spaces.current is spaces.learn
        writing = self._files.exporter.queue.busy or spaces.learn.filming.queue.busy
        writing |= self._files.filming.queue.busy
        fitted = spaces.current is spaces.fit and document.outcome is not None
        as_it_is = spaces.current is spaces.fit and not spaces.fit.document.layer.fitted
        imaging, noisy = spaces.current is spaces.images, spaces.images.document.answer(NOISY)
        found = spaces.current is spaces.experiments and bool(document.outcome) and not writing
        points = spaces.fit.document.data if spaces.current is spaces.fit else None
        self.switch.select(spaces.name)
        if (outcome := spaces.fit.document.outcome) is not None:
            for name, action in self.extras.items():
                action.setEnabled(QUANTITIES[name].applies(outcome.fit))
        settings = spaces.fit.document.recipe.method_settings()
        self.without_outliers.setEnabled(DROP_OUTLIERS.name in settings)
        self.without_outliers.setChecked(bool(settings.get(DROP_OUTLIERS.name)))
        for action in self._lesson_actions:
            action.setEnabled(learning)
        for name, enabled in {
            "Undo": bool(document.history.past),
            "Redo": bool(document.history.future),
            "Fitted points": (fitted or as_it_is) and not writing,
            "Turntable film": points is not None and points.cloud.ambient > 2 and not writing,
            "Fit a folder the same way": points is not None,
            "Mesh": fitted and not writing,
            "Columns": spaces.current is spaces.fit
            and bool((document.data and document.data.path) or spaces.fit.error.buttons),
            "Copy as command": bool(spaces.current.script(python=False)) and not writing,
            "Copy as Python": bool(spaces.current.script(python=True)) and not writing,
            "Figure": found,
            "Table": found,
            "3-D view as a picture": spaces.current.has_view
            and bool(spaces.current.title)
            and not writing,
            "Film of the lesson": learning and document.outcome is not None and not writing,
            "Denoised frames": imaging and noisy is not None and not writing,
            "Grid as a figure": imaging and noisy is not None and not writing,
            "Scores": imaging and bool(noisy and noisy.scores) and not writing,
            "Flip before and after": fitted,
            "Side by side": fitted,
        }.items():
            self.actions[name].setEnabled(enabled)
        for action, workspace in self._homes.items():
            action.setVisible(workspace is spaces.current)

    def _add(
        self, menu: QMenu, text: str, run: Callable[[], object], keys: str | _Key | None = None
    ) -> QAction:
        action = self.actions[text.replace("&", "").rstrip("…")] = menu.addAction(text)
        if isinstance(keys, str):
            action.setShortcuts(QKeySequence.listFromString(keys))
        elif keys is not None:
            action.setShortcuts(keys)
        action.triggered.connect(lambda: run())
        self._window.addAction(action)  # its keys must work while the menu bar is hidden
        return action

    def _fill_file(self, menu: QMenu) -> None:
        spaces, files = self._spaces, self._files
        show = self._opening.files
        self._add(menu, "&Open…", lambda: show(files.ask_files()), _Key.Open)
        self._add(
            menu, "Open &instead…", lambda: show(files.ask_files(), add=False), "Ctrl+Shift+O"
        )
        spaces.fit.layer_list.add.clicked.connect(self.actions["Open"].trigger)
        self._add(menu, "Open a &folder of pictures…", lambda: show(files.ask_folder()))
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent_files)
        menu.addSeparator()
        self._add(menu, "&Save project", self._projects.save, _Key.Save)
        self._add(menu, "Save project &as…", partial(self._projects.save, ask=True), "Ctrl+Shift+S")
        self._add(self.exports, "Fitted &points…", self._export_points, "Ctrl+E")
        choices = self.exports.addMenu("&With the points")
        self.extras = {name: choices.addAction(each.title) for name, each in QUANTITIES.items()}
        choices.addSeparator()
        self.without_outliers = choices.addAction(DROP_OUTLIERS.title)
        self.without_outliers.triggered.connect(spaces.fit.drop_outliers)
        for action in (*self.extras.values(), self.without_outliers):
            action.setCheckable(True)
        self._add(self.exports, "&Mesh…", partial(files.export_mesh, spaces.fit.display), "Ctrl+M")
        self._add(self.exports, "&Turntable film…", partial(files.export_turntable, spaces.fit))
        self._add(
            self.exports,
            "Fit a f&older the same way…",
            lambda: files.fit_folder(spaces.fit, self._chosen_extras()),
        )
        self._homes |= dict.fromkeys(self.exports.actions(), spaces.fit)
        images = spaces.images.looking, files.asking_for(spaces.images), files.exporter
        for text, run, keys in (
            (
                "Denoised &frames…",
                partial(exporting.export_frames, *images, self._files.popups),
                "Ctrl+E",
            ),
            ("&Grid as a figure…", partial(exporting.export_grid, *images), None),
            ("S&cores…", partial(exporting.export_scores, *images), None),
        ):
            self._homes[self._add(self.exports, text, run, keys)] = spaces.images
        export = partial(
            spaces.experiments.export, files.asking_for(spaces.experiments), files.exporter
        )
        for text, run, keys in (
            ("&Figure…", partial(export, False), "Ctrl+E"),
            ("&Table…", partial(export, True), None),
        ):
            self._homes[self._add(self.exports, text, run, keys)] = spaces.experiments
        film = self._add(
            self.exports, "&Film of the lesson…", lambda: files.export_film(spaces.learn), "Ctrl+E"
        )
        self._homes[film] = spaces.learn
        self._add(
            self.exports,
            "3-D &view as a picture…",
            lambda: files.export_screenshot(spaces.current),
            "Ctrl+Shift+E",
        )
        menu.addMenu(self.exports)
        menu.addSeparator()
        self._add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _export_points(self) -> None:
        self._files.export_points(self._spaces.fit.document, self._chosen_extras())

    def _chosen_extras(self) -> list[str]:
        return [name for name, each in self.extras.items() if each.isChecked() and each.isEnabled()]

    def _list_recent_files(self) -> None:
        self.recent.clear()
        for path in self._files.preferences.recent_files:
            action = self.recent.addAction(str(path).replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: self._opening.files([path]))
        if self.recent.isEmpty():
            self.recent.addAction("No files yet").setEnabled(False)

    def _fill_edit(self, menu: QMenu) -> None:
        spaces = self._spaces
        self._add(menu, "&Undo", lambda: spaces.current.document.undo(), _Key.Undo)
        self._add(menu, "&Redo", lambda: spaces.current.document.redo(), "Ctrl+Shift+Z; Ctrl+Y")
        menu.addSeparator()
        copy = self._files.copy_script
        self._add(menu, "Copy as co&mmand", lambda: copy(spaces.current, python=False))
        self._add(menu, "Copy as &Python", lambda: copy(spaces.current, python=True))
        self._add(menu, "Co&lumns…", spaces.fit.choose_columns)
        spaces.fit.document.problem_changed.connect(self.refresh)  # it may rescue that file
        menu.addSeparator()
        self._add(menu, "&Fit again", lambda: spaces.current.document.refit(), "F5")
        self._add(menu, "&Cancel", self._commands.escape, "Esc")

    def _fill_view(self, menu: QMenu) -> None:
        spaces, compare = self._spaces, self._spaces.fit.compare_bar
        for number, name in enumerate(spaces.by_name, 1):
            self._add(menu, name.title(), partial(spaces.enter, name), f"Ctrl+{number}")
        menu.addSeparator()
        self._add(menu, "Flip &before and after", compare.flip, "B")
        self._add(menu, "&Side by side", compare.side_by_side.click, "S")
        menu.addSeparator()
        self._add(menu, "&Reset camera", lambda: spaces.current.reset_camera(), "R")
        for axis, axes in zip("XYZ", (camera.FROM_X, camera.FROM_Y, camera.FROM_Z), strict=True):
            self._add(menu, f"Look along &{axis}", partial(self._look, axes), axis)
        sight = spaces.fit.sight
        menu.addMenu("Standard &views").addActions(sight.views)
        menu.addActions([sight.parallel, *sight.switches.values()])
        self._homes |= dict.fromkeys(menu.actions()[-len(sight.switches) - 2 :], spaces.fit)
        menu.addSeparator()
        themes = QActionGroup(menu)
        for name, theme in THEMES.items():
            action = self._add(
                menu, f"&{name.title()} theme", partial(self._commands.choose_theme, theme)
            )
            action.setCheckable(True)
            themes.addAction(action)

    def _fill_tools(self, menu: QMenu) -> None:
        box = self._spaces.fit.tool_box
        for title, tool in box.tools.items():
            self._homes[self._add(menu, title, partial(box.choose, title), tool.key)] = (
                self._spaces.fit
            )
        if isinstance(select := box.tools.get(SelectTool.title), SelectTool):
            menu.addSeparator()
            self._homes[self._add(menu, "Delete the selected points", select.delete)] = (
                self._spaces.fit
            )
            key = QShortcut(QKeySequence(_Key.Delete), select.view, select.delete)
            key.setContext(
                Qt.ShortcutContext.WidgetShortcut
            )  # other controls have their own Delete

    def _look(self, axes: Floats) -> None:
        workspace = self._spaces.current
        if workspace.has_view and not (view := workspace.view).pose.flat:
            view.look_from(replace(view.pose, axes=axes))
            view.taken.emit()

    def _fill_lesson(self, menu: QMenu) -> list[QAction]:
        """The keys after a tab are the workspace's own, so that sliders and buttons keep theirs."""
        learn, player = self._spaces.learn, self._spaces.learn.player
        self._add(menu, "&Present", self._commands.toggle_presenting, "F11")
        menu.addSeparator()
        actions = [
            self._add(menu, "Play or pause\tSpace", player.toggle),
            self._add(menu, "Forward one step\tRight", partial(learn.step, 1, False)),
            self._add(menu, "Back one step\tLeft", partial(learn.step, -1, False)),
            self._add(menu, "Forward one ball\tShift+Right", partial(learn.step, 1, True)),
            self._add(menu, "Back one ball\tShift+Left", partial(learn.step, -1, True)),
            self._add(menu, "Faster", partial(player.shift_speed, 1), "]"),
            self._add(menu, "Slower", partial(player.shift_speed, -1), "["),
        ]
        menu.addSeparator()
        for index, title in enumerate(TITLES):
            actions.append(
                self._add(menu, title, partial(player.seek, BOUNDS[index]), str(index + 1))
            )
        return actions

    def _fill_help(self, menu: QMenu) -> None:
        self._add(menu, "&Mouse and keys", partial(show_controls, self._files.popups), "F1")
        self._add(menu, "&About Manifit", partial(show_about, self._files.popups))
