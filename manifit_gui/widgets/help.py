"""What the Help menu shows."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from manifit_gui.widgets.about import AboutDialog

_CONTROLS = """<table cellspacing="6">
<tr><td><b>Turn</b></td><td>drag, or the arrow keys</td></tr>
<tr><td><b>Move</b></td><td>drag with Shift or the right button, or Shift and the arrows</td></tr>
<tr><td><b>Zoom</b></td><td>the wheel, or + and −</td></tr>
<tr><td><b>Turn about a point</b></td><td>double-click it</td></tr>
<tr><td><b>Standard views</b></td><td>X, Y, Z, with Shift from behind; I; O for parallel</td></tr>
<tr><td><b>Reset the camera</b></td><td>R</td></tr>
<tr><td><b>Before and after</b></td><td>B flips; S shows them side by side</td></tr>
<tr><td><b>A point's story</b></td><td>click it</td></tr>
<tr><td><b>In the lesson</b></td><td>Space plays; the arrows step, and with Ctrl turn</td></tr>
<tr><td><b>In the grid</b></td><td>the arrows choose a cell; Space plays it as a film</td></tr>
<tr><td><b>Workspaces</b></td><td>Ctrl+1 to Ctrl+4</td></tr>
<tr><td><b>Export the result</b></td><td>Ctrl+E</td></tr>
<tr><td><b>Run again</b></td><td>F5</td></tr>
<tr><td><b>Cancel</b></td><td>Esc</td></tr>
</table>"""


def show_controls(window: QWidget) -> None:
    QMessageBox.about(window, "Mouse and keys", _CONTROLS)


def show_about(window: QWidget) -> None:
    dialog = AboutDialog(window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()
