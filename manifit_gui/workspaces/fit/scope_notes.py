"""Says when only a part of the active layer is fitted or shown, with the way back."""

import numpy as np
from PySide6.QtWidgets import QWidget

from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.widgets.basics import column, explain, label, row, small_button


class ScopeNotes(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document = document
        self.fit_all = small_button("Fit all", "Fit the whole layer again.")
        self.show_all = small_button("Show all", "Bring back the hidden points.")
        self.texts = label(), label()
        self._rows = row(self.texts[0], None, self.fit_all), row(self.texts[1], None, self.show_all)
        column(self, *self._rows)
        self.fit_all.clicked.connect(lambda: document.amend(where=None))
        self.show_all.clicked.connect(lambda: document.mark(hidden=None))
        document.layers_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        layer, data = self._document.layer, self._document.drawn_data
        parts = layer.recipe.where, layer.marks.hidden
        wordings = "Fitting only {:,} points", "{:,} points hidden"
        for part, line, text, wording in zip(parts, self._rows, self.texts, wordings, strict=True):
            line.setVisible(part is not None)
            if part is not None and data is not None:
                text.setText(wording.format(np.count_nonzero(data.cloud.usable.take(part.mask))))
                explain(text, part.condition)
        self.setVisible(any(parts))
