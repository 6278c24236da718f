"""Choose points by a range on a quantity's histogram, or by their classes."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from manifit_gui.model.document.quantities import FIELD
from manifit_gui.model.document.selecting import Distribution, distribution_of, selectable
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.theme import Role
from manifit_gui.widgets.basics import column
from manifit_gui.widgets.inputs import Choice
from manifit_gui.widgets.range_histogram import RangeHistogram
from manifit_gui.wording import number
from manifit_gui.workspaces.fit.tools.base import Tool, visible_rows

_FIRST_CHOICES = (f"{FIELD}classification", "residual", "distance")
_State = Qt.CheckState


class ValuePicker(QWidget):
    chosen = Signal(object)
    """A function that gives the selection, in a worker thread."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self._tool, self.queue = tool, JobQueue(self, optional=False)
        self.quantity, self.classes = Choice("Select by"), QTreeWidget(columnCount=2)
        self.histogram = RangeHistogram(
            "Histogram; drag over a range", Role.SELECTED, draggable=True
        )
        self.classes.setHeaderHidden(True)
        self.classes.setRootIsDecorated(False)
        self.classes.header().setStretchLastSection(False)
        self.classes.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.classes.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.classes.setFixedHeight(self.histogram.height())
        self.classes.setAccessibleName("Classes")
        self._found: Distribution | None = None
        self._asked: object = None
        column(self, self.quantity, self.histogram, self.classes)
        self.classes.hide()
        tool.queues.append(self.queue)

        self.queue.failed.connect(tool.document.report)
        self.quantity.chosen.connect(self.refresh)
        self.histogram.dragged.connect(self._choose_range)
        self.classes.itemChanged.connect(self._choose_classes)

    def refresh(self) -> None:
        drawing, marks = self._tool.drawing, self._tool.document.layer.marks
        if drawing is None:
            self.forget()
            return
        offered = selectable(drawing.data, drawing.outcome, marks)
        wishes = self.quantity.currentData(), *_FIRST_CHOICES, *offered
        name = next(each for each in wishes if each in offered)
        self.quantity.offer({key: each.about.title for key, each in offered.items()}, name)
        if (wanted := (drawing, name)) != self._asked:
            self._asked, self._found = wanted, None
            self.queue.submit(
                "Counting",
                lambda work: distribution_of(offered[name], visible_rows(drawing), work),
                self._show,
            )
        elif marks.selection is None and self._found is not None and not self._tool.queue.busy:
            self._show(self._found)

    def forget(self) -> None:
        self.queue.cancel()
        self._asked = self._found = None

    def _show(self, found: Distribution) -> None:
        self._found, self.histogram.range = found, None
        self.histogram.setVisible(found.classes is None)
        self.classes.setVisible(found.classes is not None)
        if found.limits is not None:
            power = found.about.length_power
            low, high = (
                self._tool.in_units(end, None, power) if power else number(end, 4)
                for end in found.limits
            )
            self.histogram.show_counts(
                found.counts, found.limits, (low, high), self._tool.view.theme
            )
        with QSignalBlocker(self.classes):
            self.classes.clear()
            for value, count in zip(
                () if found.classes is None else found.classes, found.counts, strict=False
            ):
                name = found.about.labels.get(value, str(value) or "(empty)")
                item = QTreeWidgetItem(self.classes, [name, f"{count:,}"])
                item.setTextAlignment(
                    1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                )
                item.setCheckState(0, _State.Unchecked)

    def _choose_range(self, low: float, high: float) -> None:
        if (found := self._found) is not None:
            self.chosen.emit(lambda _: found.between(low, high))

    def _choose_classes(self) -> None:
        items = map(self.classes.topLevelItem, range(self.classes.topLevelItemCount()))
        ticked = [
            i for i, item in enumerate(items) if item and item.checkState(0) == _State.Checked
        ]
        if (found := self._found) is not None and ticked:
            self.chosen.emit(lambda _: found.among(ticked))
        else:
            self._tool.document.mark(selection=None)
