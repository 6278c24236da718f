"""Click a point in the lesson for its story, and replay its moments."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtWidgets import QPushButton

from manifit_gui.lesson.lesson import BOUNDS, Lesson
from manifit_gui.lesson.player import Player
from manifit_gui.lesson.story import Story, paper_story
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.scene.view import View
from manifit_gui.widgets.basics import row
from manifit_gui.widgets.story_card import StoryCard
from manifit_gui.workspaces.learn.director import Director


class LessonPicking(QObject):
    changed = Signal()

    def __init__(
        self, document: PointsDocument[Lesson], director: Director, player: Player, view: View
    ) -> None:
        super().__init__(view)
        self._document, self._director, self._player, self._view = document, director, player, view
        self.queue, self.card = JobQueue(self), StoryCard()
        self.replay_test, self.replay_fit = QPushButton("Its test"), QPushButton("Its projection")
        self.card.rows.addWidget(row(self.replay_test, self.replay_fit))
        self.queue.failed.connect(document.report)
        for signal in (player.moved, self.card.dismissed):
            signal.connect(self._put_down)
        view.clicked.connect(self._pick)
        self.replay_test.clicked.connect(self._replay_test)
        self.replay_fit.clicked.connect(self._replay_fit)

    def ask(self, picked: Callable[[], int | None]) -> None:
        if (lesson := self._director.lesson) is None:
            return

        def story(_: object) -> Story | None:
            if (point := picked()) is None:
                return None
            return paper_story(lesson.lesson_data, lesson.subsampling, lesson.projecting, point)

        self.queue.submit("Looking at the point", story, self._tell)

    def _pick(self, where: QPointF) -> None:
        shot, find = self._director.shot, self._view.finder_at(where)
        if shot is None or (backdrop := shot.graphics.backdrop) is None:
            return

        def picked() -> int | None:
            drawn = np.array(backdrop.positions)
            if (
                shot.graphics.foreground is None
            ):  # otherwise the hidden ones are those drawn in front
                drawn[np.broadcast_to(backdrop.sizes, len(drawn)) <= 0] = 1e9
            return find(drawn)

        self._player.pause()
        self.ask(picked)

    def _put_down(self) -> None:
        self.queue.cancel()
        if self._director.story is not None:
            self._tell(None)

    def _tell(self, story: Story | None) -> None:
        if story is not None and (lesson := self._director.lesson) is not None:
            self.replay_test.setEnabled(lesson.subsampling is not None)
            kept = lesson.projecting is not None and story.row in lesson.projecting.anchors
            self.replay_fit.setEnabled(kept)
        self._director.story = story
        self.card.tell(story)
        self.changed.emit()
        self._director.show()

    def _replay_test(self) -> None:
        lesson, story = self._director.lesson, self._director.story
        if lesson and story and (time := lesson.time_of_test(story.row)) is not None:
            self._view.setFocus()
            self._director.follow(True)
            self._player.seek(time, inspecting=True)

    def _replay_fit(self) -> None:
        if (story := self._director.story) is not None:
            self._view.setFocus()
            self._document.amend(followed=story.row)
            self._director.follow(True)
            self._player.seek(BOUNDS[1])
            self._player.play()
