"""The import step: a preview with a crop box, a size, grey conversion and a range of frames."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRect, QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QSpinBox, QWidget

from manifit.io.files.failures import reading
from manifit.io.frames import open_frames
from manifit.io.frames.arrays import ArraySource
from manifit.io.frames.loading import prepared_shape, preview
from manifit.io.frames.source import Layout, Preparation, Source
from manifit.runtime.arrays import Singles
from manifit.runtime.errors import InputError
from manifit_gui.widgets.basics import label, row, small_button, tool_button
from manifit_gui.widgets.dialogs import FormDialog
from manifit_gui.widgets.inputs import Choice, Slider
from manifit_gui.widgets.pictures import thumbnail
from manifit_gui.widgets.style import set_kind
from manifit_gui.workspaces.images.crop_view import CropView

_SHAPES = 6
_LONGEST = 20_000


class Offer(NamedTuple):
    source: Source
    shapes: dict[Layout, Singles | None]
    """For flat images, each proposed shape with a thumbnail."""


def make_offer(paths: list[Path], array: str | None = None) -> Offer:
    source = open_frames(paths, array)
    with reading(paths[0]):
        shapes = {each: preview(source, 0, Preparation(layout=each)) for each in source.layouts()}
    if source.shape(next(iter(shapes), None))[0] < 2:
        prepared_shape(source, Preparation(layout=next(iter(shapes), None)))  # says what is wrong
    return Offer(source, shapes)


class ImportDialog(FormDialog):
    def __init__(self, parent: QWidget, offer: Offer, earlier: Preparation | None = None) -> None:
        super().__init__(parent, f"Import {offer.source.title}", "Import")
        self.offer = offer
        self.view, self.slider = CropView(), Slider("Frame in the preview")
        self.array, self._group = Choice("Array"), QButtonGroup(self)
        self.shapes = [tool_button("", f"Shape {n + 1}", checkable=True) for n in range(_SHAPES)]
        for index, button in enumerate(self.shapes):
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
            button.setIconSize(QSize(52, 52))
            self._group.addButton(button, index)
        self.crop = [_box(name, 0) for name in ("left", "top")]
        self.crop += [_box(name, 1) for name in ("width", "height")]
        self.whole = small_button("All", "Keep the whole frame.")
        self.resizing, self.grey = QCheckBox("Resize to"), QCheckBox("Convert to grey")
        self.sides = [_box(name, 1) for name in ("height", "width")]
        self.ends = [_box(name, 1) for name in ("from", "to")]
        self.summary = label(wrap=True)
        self.summary.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._shape_row = row(*self.shapes, None, spacing=2)
        for title, widget in (
            ("Array", self.array),
            ("Shape", self._shape_row),
            ("Preview", self.view),
            ("", self.slider),
            ("Crop", row(*self.crop, self.whole)),
            ("Size", row(self.resizing, *self.sides, None, self.grey)),
            ("Frames", row(*self.ends, None)),
            ("", self.summary),
        ):
            self.add_option(title, widget)

        self.queue.failed.connect(lambda error: self._say(str(error), "error"))
        self.array.chosen.connect(self._open_array)
        self._group.idClicked.connect(self._start_over)
        self.view.dragged.connect(self._crop_to)
        self.whole.clicked.connect(lambda: self._crop_to(self.view.whole))
        self.slider.valueChanged.connect(self._preview)
        self.grey.toggled.connect(self._preview)
        for box in self.crop:
            box.valueChanged.connect(partial(self._keep_proportions, 0))
        for index, box in enumerate(self.sides):
            box.valueChanged.connect(partial(self._keep_proportions, index))
        for signal in (*(box.valueChanged for box in self.ends), self.grey.toggled):
            signal.connect(self._check)
        self.resizing.toggled.connect(partial(self._keep_proportions, 0))
        self._show_offer(offer, earlier)
        self.confirm.setFocus()

    def preparation(self) -> Preparation:
        left, top, width, height = (box.value() for box in self.crop)
        first, last = (box.value() for box in self.ends)
        # A video may be longer than it says.
        last = 10**12 if last == self.ends[1].maximum() else last
        return Preparation(
            None
            if QRect(left, top, width, height) == self.view.whole
            else (left, top, width, height),
            (self.sides[0].value(), self.sides[1].value()) if self.resizing.isChecked() else None,
            self.grey.isChecked(),
            range(first - 1, last),
            self._layout(),
        )

    def _layout(self) -> Layout | None:
        return list(self.offer.shapes)[self._group.checkedId()] if self.offer.shapes else None

    def _open_array(self, name: str) -> None:
        paths = list(self.offer.source.paths)
        self.confirm.setEnabled(False)
        self.queue.submit("Reading", lambda _: make_offer(paths, name), self._show_offer)

    def _show_offer(self, offer: Offer, earlier: Preparation | None = None) -> None:
        self.offer, source, layouts = offer, offer.source, list(offer.shapes)
        names = source.arrays if isinstance(source, ArraySource) else []
        self.form.setRowVisible(self.array, len(names) > 1)
        if isinstance(source, ArraySource):
            self.array.offer({name: name for name in names}, source.array)
        self.form.setRowVisible(self._shape_row, bool(layouts))
        for index, button in enumerate(self.shapes):
            button.setVisible(index < len(layouts))
            if index < len(layouts) and (pixels := offer.shapes[layouts[index]]) is not None:
                button.setText(f"{layouts[index].height}×{layouts[index].width}")
                button.setIcon(thumbnail(pixels, 52, 52, self.devicePixelRatioF()))
        chosen = layouts.index(earlier.layout) if earlier and earlier.layout in layouts else 0
        self.shapes[chosen].setChecked(True)
        self._start_over()
        if earlier is not None:
            self._restore(earlier)

    def _start_over(self) -> None:
        count, height, width, colours = self.offer.source.shape(self._layout())
        self.view.whole = QRect(0, 0, width, height)
        self.slider.set_steps(count - 1)
        for box, value in zip(self.ends, (1, count), strict=True):
            box.setMaximum(count)
            box.setValue(value)
        self.grey.setVisible(colours > 1)
        self.sides[0].setValue(height)
        self.resizing.setChecked(bool(self.offer.source.odd_sizes))
        self._crop_to(self.view.whole)
        self._preview()

    def _restore(self, earlier: Preparation) -> None:
        self._crop_to(QRect(*earlier.crop) if earlier.crop else self.view.whole)
        self.grey.setChecked(earlier.grey)
        if earlier.size is not None:
            self.resizing.setChecked(True)
            self.sides[0].setValue(earlier.size[0])
        if earlier.frames is not None:
            self.ends[0].setValue(earlier.frames.start + 1)
            self.ends[1].setValue(min(earlier.frames.stop, self.ends[1].maximum()))

    def _crop_to(self, box: QRect) -> None:
        for spin, value in zip(
            self.crop, (box.x(), box.y(), box.width(), box.height()), strict=True
        ):
            with QSignalBlocker(spin):
                spin.setValue(value)
        self._keep_proportions(0)

    def _keep_proportions(self, leader: int, *_: object) -> None:
        cropped = np.array([self.crop[3].value(), self.crop[2].value()])
        scale = self.sides[leader].value() / cropped[leader] if self.resizing.isChecked() else 1
        for box, length in zip(self.sides, cropped, strict=True):
            box.setEnabled(self.resizing.isChecked())
            if box.value() != round(scale * length):
                with QSignalBlocker(box):
                    box.setValue(round(scale * length))
        self._check()

    def _check(self) -> None:
        self.view.box = QRect(*(box.value() for box in self.crop))
        self.view.update()
        source = self.offer.source
        try:
            count, height, width, colours = prepared_shape(source, self.preparation())
        except InputError as error:
            self._say(str(error), "error")
            return
        frames = f"{'grey' if colours == 1 else 'colour'} frames of {height}×{width}"
        if source.metadata.channels and colours > 1:
            frames = f"frames of {height}×{width} in {colours} channels"
        notes = [f"{count:,} {frames}. Drag on the preview to crop."]
        if source.odd_sizes:
            notes.append(f"The pictures differ in size, as {source.odd_sizes[0]}; all are resized.")
        self._say(" ".join([*notes, *source.warnings]), "muted")

    def _say(self, text: str, kind: str) -> None:
        self.summary.setText(text)
        set_kind(self.summary, kind)
        self.confirm.setEnabled(kind != "error")

    def _preview(self) -> None:
        source, index = self.offer.source, self.slider.value()
        choice = Preparation(grey=self.grey.isChecked(), layout=self._layout())

        def show(pixels: Singles | None) -> None:
            self.view.pixels = pixels
            self.view.update()

        self.queue.submit("Reading", lambda _: preview(source, index, choice), show)


def _box(name: str, least: int) -> QSpinBox:
    box = QSpinBox(minimum=least, maximum=_LONGEST, prefix=f"{name} ")
    box.setKeyboardTracking(False)
    box.setAccessibleName(name.title())
    return box
