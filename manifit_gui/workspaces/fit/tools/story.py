"""Click a point in the Fit view for its story."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, Qt

from manifit.runtime.work import Work
from manifit_gui.lesson.props import setting_for
from manifit_gui.lesson.story import Story, fit_story
from manifit_gui.model.view.display import Display
from manifit_gui.scene.stage import Cast
from manifit_gui.scene.view import View
from manifit_gui.theme import Theme
from manifit_gui.widgets.story_card import StoryCard
from manifit_gui.workspaces.fit.tools.base import Tool


class StoryTool(Tool):
    title, key, cursor = "Turn and pick", "T", Qt.CursorShape.ArrowCursor
    hint = "Drag to turn, Shift-drag to move, scroll to zoom. Click any point for its story."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.story: Story | None = None
        self.card: StoryCard = StoryCard()
        self.queue.interrupted.connect(self.leave)
        self.card.dismissed.connect(self.leave)
        display.drawing_changed.connect(self._follow_drawing)

    def cast(self, theme: Theme) -> Cast | None:
        return None if self.story is None else self.story.cast(theme)

    def click(self, where: QPointF) -> None:
        self._ask(self.finder_at(where))

    def _follow_drawing(self) -> None:
        """The same point's story is told again for a new fit of the same data."""
        story, drawing = self.story, self.display.drawing
        if story is not None and drawing is not None and drawing.data is story.setting.data:
            self._ask(lambda: story.row)
        elif story is not None or self.queue.busy:
            self.leave()

    def _ask(self, picked: Callable[[], int | None]) -> None:
        drawing = self.display.drawing
        if drawing is None or (outcome := drawing.outcome) is None:
            self.leave()
            return

        def story(work: Work) -> Story | None:
            if (row := picked()) is None:
                return None
            return fit_story(setting_for(drawing.data, drawing.transform), outcome.fit, row, work)

        self.queue.submit("Looking at the point", story, self._tell)

    def leave(self) -> None:
        self.queue.cancel()
        self._tell(None)

    def _tell(self, story: Story | None) -> None:
        self.story = story
        self.card.tell(story)
        self.changed.emit()
