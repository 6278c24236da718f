"""Before and after, in one gesture."""

from PySide6.QtCore import QEasingCurve, QVariantAnimation
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton

from manifit_gui.model.view.display import Display
from manifit_gui.widgets.basics import explain, label
from manifit_gui.widgets.inputs import Slider

_REVEAL_MS = 900


class CompareBar(QFrame):
    def __init__(self, display: Display) -> None:
        super().__init__()
        self.setProperty("kind", "bar")
        self._display = display
        self.slider = Slider("Before and after")
        self.slider.setSingleStep(100)
        explain(self.slider, "Moves the points from where they were to the fit. B flips.")
        self.side_by_side = QPushButton("Side by side")
        self.side_by_side.setCheckable(True)
        explain(self.side_by_side, "Before and after next to each other, with one camera (S).")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 6, 10, 6)
        layout.setSpacing(10)
        for widget in (label("Before"), self.slider, label("After"), self.side_by_side):
            layout.addWidget(widget)
        layout.insertSpacing(3, 12)

        self.animation = QVariantAnimation(self)
        self.animation.setEasingCurve(QEasingCurve.Type.InOutCubic)
        self.animation.valueChanged.connect(lambda blend: display.change(blend=blend))
        self.slider.valueChanged.connect(self._slide)
        self.side_by_side.clicked.connect(lambda on: display.change(side_by_side=on))
        display.options_changed.connect(self._refresh)
        display.drawing_changed.connect(self._refresh)
        self._refresh()

    def reveal(self, at_once: bool) -> None:
        """Move the points from the input to a new fit, unless they were seen on their way."""
        self._glide(float(at_once), 1.0, _REVEAL_MS)

    def flip(self) -> None:
        if self.slider.isEnabled():
            blend = self._display.options.blend
            self._glide(blend, float(blend < 0.5), _REVEAL_MS // 3)

    def _glide(self, start: float, end: float, milliseconds: int) -> None:
        self.animation.stop()
        self.animation.setKeyValues([(0.0, start), (1.0, end)])
        self.animation.setDuration(milliseconds)
        self.animation.start()
        self._display.change(blend=start)

    def _slide(self) -> None:
        self.animation.stop()
        self._display.change(blend=self.slider.share())

    def _refresh(self) -> None:
        options, drawing = self._display.options, self._display.drawing
        fitted = drawing is not None and drawing.outcome is not None
        self.slider.place(options.blend if fitted else 0)
        self.slider.setEnabled(fitted and not options.side_by_side)
        self.side_by_side.setChecked(options.side_by_side)
        self.side_by_side.setEnabled(fitted)
