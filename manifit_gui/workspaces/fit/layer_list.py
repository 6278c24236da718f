"""The list of layers: choose, show, rename, reorder, fit and remove them."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from manifit_gui.model.document.layers import Layer
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.document.points import PointsDocument
from manifit_gui.model.view.other_layers import shares_space
from manifit_gui.scene.overlay import Key
from manifit_gui.theme import DARK, Role, Theme
from manifit_gui.widgets.basics import column, label, plain_tooltip, row, small_button, swatch

NAME, FITTED = range(2)
_MOST_ROWS = 5
_Flag, _State = Qt.ItemFlag, Qt.CheckState


class LayerList(QWidget):
    def __init__(self, document: PointsDocument[Outcome]) -> None:
        super().__init__()
        self._document, self._theme = document, DARK
        self.rows = _Rows()
        self.add = small_button("Add…", "Open another file beside these (Ctrl+O).")
        self.up = small_button("▲", "Move the layer up the list.")
        self.down = small_button("▼", "Move the layer down the list.")
        self.remove = small_button("Remove", "Close the layer (Del). Undo brings it back.")
        self.up.setAccessibleName("Move up")
        self.down.setAccessibleName("Move down")
        buttons = self.up, self.down, self.remove, self.add
        column(self, row(label("LAYERS", "heading"), None, *buttons, spacing=3), self.rows)

        self.up.clicked.connect(lambda: self._move(document.state.position - 1))
        self.down.clicked.connect(lambda: self._move(document.state.position + 1))
        self.remove.clicked.connect(self._remove)
        self.rows.moved.connect(self._move)
        self.rows.deleted.connect(self._remove)
        self.rows.currentItemChanged.connect(self._activate)
        self.rows.itemChanged.connect(self._edit)
        document.layers_changed.connect(self._refresh)
        self._refresh()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._refresh()

    def _refresh(self) -> None:
        layers, rows = self._document.state, self.rows
        with QSignalBlocker(rows):
            while rows.topLevelItemCount() > len(layers):
                rows.takeTopLevelItem(len(layers))
            for position, layer in enumerate(layers):
                self._fill(rows.topLevelItem(position) or QTreeWidgetItem(rows), layer)
            if (active := rows.topLevelItem(layers.position)) is not None:
                rows.setCurrentItem(active)
        rows.setVisible(bool(layers))
        rows.setFixedHeight(rows.sizeHintForRow(0) * min(max(len(layers), 1), _MOST_ROWS) + 2)
        for button in (self.up, self.down):
            button.setVisible(len(layers) > 1)
        self.up.setEnabled(layers.position > 0)
        self.down.setEnabled(layers.position < len(layers) - 1)
        self.remove.setEnabled(bool(layers))

    def _fill(self, item: QTreeWidgetItem, layer: Layer) -> None:
        data, active = self._document.data_of(layer), self._document.data
        about = str((data and data.path) or layer.title)
        about += ". Double-click to rename it; untick to hide it."
        if data and active and not shares_space(data, active):
            about += " It is not drawn now: the active layer has another number of coordinates."
        item.setFlags((item.flags() | _Flag.ItemIsEditable) & ~_Flag.ItemIsDropEnabled)
        item.setIcon(NAME, swatch(Key("", self._theme.for_layer(layer.number).roles[Role.FITTED])))
        for place, text, ticked, tip in (
            (NAME, layer.title, layer.visible, about),
            (FITTED, "Fit", layer.fitted, "Untick to use the file as it is, such as a reference."),
        ):
            item.setText(place, text)
            item.setToolTip(place, plain_tooltip(tip))
            item.setCheckState(place, _State.Checked if ticked else _State.Unchecked)

    def _activate(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self._document.activate(self.rows.indexOfTopLevelItem(item))

    def _edit(self, item: QTreeWidgetItem) -> None:
        layers, position = self._document.state, self.rows.indexOfTopLevelItem(item)
        layer, name = layers.items[position], item.text(NAME).strip()
        visible, fitted = (item.checkState(place) == _State.Checked for place in (NAME, FITTED))
        name = layer.name if name == layer.title else name
        self._document.edit(layers.changed(position, name=name, visible=visible, fitted=fitted))

    def _move(self, position: int) -> None:
        self._document.edit(self._document.state.with_active_at(position))

    def _remove(self) -> None:
        self._document.edit(self._document.state.without_active())


class _Rows(QTreeWidget):
    """Only asks for changes; the document makes them."""

    moved = Signal(int)
    deleted = Signal()

    def __init__(self) -> None:
        super().__init__(columnCount=2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setAccessibleName("Layers")
        self.setProperty("kind", "layers")
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(FITTED, QHeaderView.ResizeMode.ResizeToContents)
        self.itemDoubleClicked.connect(self._rename)

    def dropEvent(self, event: QDropEvent) -> None:
        target = self.indexAt(event.position().toPoint()).row()
        self.moved.emit(target if target >= 0 else self.topLevelItemCount())
        event.setDropAction(Qt.DropAction.IgnoreAction)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Delete:
            self.deleted.emit()
        elif event.key() == Qt.Key.Key_F2 and (item := self.currentItem()) is not None:
            self.editItem(item, NAME)
        else:
            super().keyPressEvent(event)

    def _rename(self, item: QTreeWidgetItem, place: int) -> None:
        if place == NAME:
            self.editItem(item, NAME)
