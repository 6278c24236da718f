"""A picked point's story."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from manifit_gui.lesson.story import Story
from manifit_gui.widgets.basics import column, label, row, tool_button
from manifit_gui.wording import unbroken


class StoryCard(QWidget):
    dismissed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.title, self.text = label(kind="heading"), label(wrap=True)
        self.dismiss = tool_button("✕", "Put the point down")
        self.dismiss.setProperty("kind", "small")
        self.dismiss.clicked.connect(self.dismissed)
        self.rows = column(self, row(self.title, None, self.dismiss), self.text, spacing=6)
        self.hide()

    def tell(self, story: Story | None) -> None:
        self.setVisible(story is not None)
        if story is not None:
            self.title.setText(story.title.upper())
            self.text.setVisible(bool(story.paragraphs))
            self.text.setText(unbroken("\n\n".join(story.paragraphs)))
