"""The right panel and the table: the claim, the verdict and the numbers."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QPushButton, QTableWidget, QTableWidgetItem, QWidget

from manifit.experiments.findings import Findings, shown
from manifit_gui.model.document.experiments import ExperimentDocument
from manifit_gui.widgets.basics import column, explain, label
from manifit_gui.wording import number


class VerdictPanel(QWidget):
    view_chosen = Signal(str)

    def __init__(self, document: ExperimentDocument) -> None:
        super().__init__()
        self._document = document
        self.section, self.claim = label(kind="heading"), label(wrap=True)
        self.verdict, self.reasons = label(kind="headline", wrap=True), label(wrap=True)
        self.reasons.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.state = label(kind="muted", wrap=True)
        self.open, self.views = QPushButton("Open in Fit"), QMenu(self)
        self.open.setMenu(self.views)
        explain(self.open, "Turn and inspect one of these results in 3-D.")
        column(
            self,
            self.section,
            self.claim,
            self.verdict,
            self.state,
            self.open,
            self.reasons,
            spacing=8,
        )
        self.views.triggered.connect(lambda action: self.view_chosen.emit(action.data()))
        document.outcome_changed.connect(self._refresh)
        document.fitting.changed.connect(self._show_verdict)
        self._refresh()

    def _show_verdict(self) -> None:
        findings = self._document.outcome
        waiting = "Running…" if self._document.runs_now else "Not run yet"
        self.verdict.setText(f"It {findings.verdict}" if findings else waiting)

    def _refresh(self) -> None:
        document, findings = self._document, self._document.outcome
        self.section.setText(f"THE CLAIM: {document.data.section.upper()}")
        self.claim.setText(document.data.claim)
        self._show_verdict()
        self.reasons.setText("\n\n".join(findings.reasons) if findings else "")
        took = f"Ran in {number(findings.seconds, 2)} s" if findings else ""
        self.state.setText(
            took + ("." if document.up_to_date else ", with other settings.") * bool(took)
        )
        self.views.clear()
        for title in findings.views if findings else ():
            self.views.addAction(title).setData(title)
        self.open.setVisible(not self.views.isEmpty())


class Table(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Table")
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self._findings: Findings | None = None
        self.hide()

    def present(self, findings: Findings | None) -> None:
        if findings is self._findings:
            return
        self._findings = findings
        self.clear()
        self.setVisible(findings is not None)
        if findings is None:
            return
        self.setRowCount(len(findings.rows))
        self.setColumnCount(len(findings.header))
        self.setHorizontalHeaderLabels([title.replace(" (", "\n(") for title in findings.header])
        for row, cells in enumerate(findings.rows):
            for place, cell in enumerate(cells):
                item = QTableWidgetItem(shown(cell))
                side = (
                    Qt.AlignmentFlag.AlignLeft
                    if isinstance(cell, str)
                    else Qt.AlignmentFlag.AlignRight
                )
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                self.setItem(row, place, item)
        # Left to the header, this would come later, and wait for the figure's thread at each cell.
        self.resizeColumnsToContents()
