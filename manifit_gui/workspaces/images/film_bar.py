"""Below the grid: grid or film, which frame, and what was removed."""

import time

import qtawesome
from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtWidgets import QCheckBox, QFrame, QHBoxLayout, QSpinBox

from manifit.images.figure import REMOVED_GAIN
from manifit_gui.theme import DARK, Theme
from manifit_gui.widgets.basics import explain, tool_button
from manifit_gui.widgets.inputs import Segments, Slider
from manifit_gui.workspaces.images.looking import FILM, GRID, LARGE, Looking


class FilmBar(QFrame):
    def __init__(self, looking: Looking) -> None:
        super().__init__()
        self.setProperty("kind", "bar")
        self._looking, self._theme = looking, DARK
        self.mode = Segments({mode: mode.title() for mode in (GRID, LARGE, FILM)})
        self.play, self.slider = tool_button("", "Play or pause"), Slider("Frame")
        self.number = QSpinBox(minimum=1)
        self.number.setKeyboardTracking(False)
        self.number.setAccessibleName("Frame, number")
        self.removed = QCheckBox("What was removed")
        self.slider.setMinimumWidth(60)
        explain(self.mode.buttons[LARGE], "The grid with larger cells, which scrolls.")
        explain(self.play, "Play the chosen row as a film, before beside after (Space).")
        explain(self.slider, "The frame in the chosen column, or in the film.")
        explain(
            self.removed,
            f"Before minus after, × {REMOVED_GAIN:g}. Noise is good; a face means lost detail.",
        )
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 6, 10, 6)
        for widget in (self.mode, self.play, self.slider, self.number, self.removed):
            layout.addWidget(widget)
        self._timer, self._started = QTimer(self, interval=20), (0.0, 0)

        self._timer.timeout.connect(self._tick)
        self.mode.chosen.connect(looking.show)
        self.play.clicked.connect(self.toggle)
        self.slider.valueChanged.connect(self._seek)
        self.number.valueChanged.connect(lambda number: self._seek(number - 1))
        self.removed.clicked.connect(looking.show_removed)
        looking.changed.connect(self._refresh)
        self._refresh()

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def toggle(self) -> None:
        if self.playing or self._looking.document.data is None:
            self.pause()
            return
        if not self._looking.film:
            self._looking.show(FILM)
        self._started = time.monotonic(), self._looking.frame
        self._timer.start()
        self.set_theme(self._theme)

    def pause(self) -> None:
        if self.playing:
            self._timer.stop()
            self.set_theme(self._theme)
            self._looking.changed.emit()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        name = "mdi6.pause" if self.playing else "mdi6.play"
        self.play.setIcon(qtawesome.icon(name, color=theme.text))

    def _seek(self, frame: int) -> None:
        self._started = time.monotonic(), frame
        self._looking.go_to(frame)

    def _tick(self) -> None:
        if (data := self._looking.document.data) is not None:
            when, first = self._started
            frame = data.stack.frame_after(first % len(data.places), time.monotonic() - when)
            if frame != self._looking.frame:
                self._looking.go_to(frame)

    def _refresh(self) -> None:
        looking, data = self._looking, self._looking.document.data
        self.setEnabled(data is not None)
        self.mode.select(looking.mode)
        self.removed.setChecked(looking.removed)
        if not looking.film:
            self.pause()
        if data is not None:
            self.slider.set_steps(len(data.places) - 1)
            self.slider.setSingleStep(1)
            with QSignalBlocker(self.slider), QSignalBlocker(self.number):
                self.number.setMaximum(len(data.places))
                self.slider.setValue(looking.frame)
                if self.number.value() != looking.frame + 1:
                    self.number.setValue(looking.frame + 1)
