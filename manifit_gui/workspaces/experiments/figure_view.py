"""An experiment's figure, drawn off the GUI thread at the size that it has on screen."""

from PySide6.QtCore import QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from manifit.experiments.findings import Findings
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.pictures import fitted_into

_DOTS, _SMALLEST = 100, (640, 330)
_ROLES = (Role.INPUT, Role.ANCHOR, Role.FITTED, Role.FRAME, Role.NEIGHBOURHOOD, Role.REJECTED)


class FigureView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(320, 160)
        self.setAccessibleName("Figure")
        self.queue, self.image = JobQueue(self, optional=False), QImage()
        self._findings: Findings | None = None
        self._theme, self._note = DARK, ""
        self._resized = QTimer(self, singleShot=True, interval=150)
        self._resized.timeout.connect(self._draw)

    def present(self, findings: Findings | None, theme: Theme, note: str) -> None:
        """`note` stands in for a figure while there is none."""
        self._note = note
        if findings is not self._findings or theme is not self._theme:
            self._findings, self._theme, self.image = findings, theme, QImage()
            self._draw()
        self.update()

    def stop(self) -> None:
        self._resized.stop()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._resized.start()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self._theme.canvas))
            if not self.image.isNull():
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(
                    fitted_into(QRectF(self.rect()), (self.image.height(), self.image.width())),
                    self.image,
                )
            elif self._findings is None:
                painter.setPen(QColor(self._theme.muted))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._note)

    def _draw(self) -> None:
        self._resized.stop()
        if (findings := self._findings) is None or not self.isVisible():
            self.queue.cancel()
            return
        width, height, theme = self.width(), self.height(), self._theme
        # A small view gets the figure shrunk, as its labels would otherwise leave no room.
        dots = _DOTS * min(1, width / _SMALLEST[0], height / _SMALLEST[1])
        ratio = self.devicePixelRatioF()

        def render(_: object) -> QImage:
            from manifit.experiments.figures import Palette, rendered

            palette = Palette(theme.canvas, theme.text, *(theme.roles[role] for role in _ROLES))
            return QImage.fromData(
                rendered(findings, "png", (width / dots, height / dots), dots * ratio, palette)
            )

        self.queue.submit("Drawing the figure", render, self._show)

    def _show(self, image: QImage) -> None:
        self.image = image
        self.update()
