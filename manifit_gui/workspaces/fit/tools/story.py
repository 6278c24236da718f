"""Click a point in the Fit view for its coordinates, its fields and its story."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, Qt

from manifit.data.classes import class_names
from manifit.runtime.work import Work
from manifit_gui.lesson.draw import lesson_data_for
from manifit_gui.lesson.story import Story, fit_story
from manifit_gui.model.document.marks import Attached
from manifit_gui.model.document.outcome import final_points
from manifit_gui.model.view.display import Display
from manifit_gui.model.view.drawing import Drawing
from manifit_gui.scene.graphics import Graphics
from manifit_gui.scene.view import View
from manifit_gui.theme import Role, Theme
from manifit_gui.widgets.basics import text_box
from manifit_gui.widgets.story_card import StoryCard
from manifit_gui.workspaces.fit.tools.base import Tool

_MOST_LINES, _NAME_WIDTH = 6, 19


class StoryTool(Tool):
    title, key, cursor = "Turn", "T", Qt.CursorShape.ArrowCursor
    hint = "Drag to turn, Shift-drag to move, scroll to zoom. Click any point for its story."

    def __init__(self, display: Display, view: View) -> None:
        super().__init__(display, view)
        self.story: Story | None = None
        self.card: StoryCard = StoryCard()
        self.values = text_box("Coordinates and fields", wrap=False)
        self.card.rows.insertWidget(1, self.values)
        self.queue.interrupted.connect(self.leave)
        self.card.dismissed.connect(self.leave)
        display.drawing_changed.connect(self._follow_drawing)

    def graphics(self, theme: Theme) -> Graphics | None:
        return None if self.story is None else self.story.graphics(theme)

    def click(self, where: QPointF) -> None:
        self._ask(self.finder_at(where))

    def _follow_drawing(self) -> None:
        """The same point's story is told again for a new fit of the same data."""
        story, drawing = self.story, self.display.drawing
        if story is not None and drawing is not None and drawing.data is story.lesson_data.data:
            self._ask(lambda: story.row)
        elif story is not None or self.queue.busy:
            self.leave()

    def _ask(self, picked: Callable[[], int | None]) -> None:
        if (drawing := self.display.drawing) is None:
            self.leave()
            return
        attached = self.document.layer.marks.attached if drawing is self.drawing else ()

        def story(work: Work) -> tuple[Story | None, str]:
            if (row := picked()) is None:
                return None, ""
            setting, outcome = lesson_data_for(drawing.data, drawing.transform), drawing.outcome
            values = _values_at(drawing, attached, drawing.data.cloud.usable.rows[row])
            if outcome is None or outcome.where is not None:
                return Story(setting, row, [], Role.INPUT), values
            return fit_story(setting, outcome.fit, row, work), values

        self.queue.submit("Looking at the point", story, lambda found: self._tell(*found))

    def leave(self) -> None:
        self.queue.cancel()
        self._tell(None)

    def _tell(self, story: Story | None, values: str = "") -> None:
        self.values.setPlainText(values)
        lines = min(values.count("\n") + 1, _MOST_LINES)
        self.values.setFixedHeight(lines * self.values.fontMetrics().lineSpacing() + 22)
        self.story = story
        self.card.tell(story)
        self.changed.emit()


def _values_at(drawing: Drawing, attached: Sequence[Attached], row: int) -> str:
    """A line for each column of this input row, with the fitted coordinates in the file's units."""
    data = drawing.data
    place = final_points(data, drawing.outcome)[row, None]
    place = data.conversion.put_back(place, data.original.points[row, None])[0]
    cells = {
        name: f"{value:.10g}"
        for name, value in zip(data.original.coordinate_names, place, strict=True)
    }
    for name, values in data.original.fields.items():
        meaning = class_names(data.original, name).get(values[row])
        cells[name] = f"{data.original.typed.get(name, values)[row]}" + f" ({meaning})" * bool(
            meaning
        )
    cells |= {each.about.name: f"{each.values[row]:.4g}" for each in attached}
    width = min(max(map(len, cells)), _NAME_WIDTH)
    return "\n".join(f"{name:<{width}} {cell}" for name, cell in cells.items())
