"""Puts the lesson's current moment in the view, and aims the camera until the user takes it."""

from dataclasses import replace

from PySide6.QtCore import QObject, QRectF, QSize, QVariantAnimation, Signal
from PySide6.QtGui import QImage, QPainter

from manifit_gui.lesson.lesson import Lesson
from manifit_gui.lesson.motion import ease, fly
from manifit_gui.lesson.player import Player
from manifit_gui.lesson.shot import Shot
from manifit_gui.lesson.story import Story
from manifit_gui.scene.camera import Pose
from manifit_gui.scene.graphics import GraphicsView
from manifit_gui.scene.overlay import Overlay
from manifit_gui.scene.view import View
from manifit_gui.theme import DARK, Theme
from manifit_gui.workspaces.learn.caption import paint_caption

_GLIDE_MS = 450
_CAPTION_SHARE = 0.14


class Director(QObject):
    shown = Signal()
    following_changed = Signal(bool)

    def __init__(self, view: View, player: Player) -> None:
        super().__init__(view)
        self._view, self._player, self.graphics = view, player, GraphicsView(view)
        self.lesson: Lesson | None = None
        self.story: Story | None = None
        self.shot: Shot | None = None
        self.theme, self.following = DARK, True
        self._departure = view.pose
        self.glide = QVariantAnimation(self, startValue=0.0, endValue=1.0, duration=_GLIDE_MS)
        self.glide.valueChanged.connect(self._aim)
        player.moved.connect(self.show)
        view.taken.connect(lambda: self.follow(False))

    def follow(self, following: bool) -> None:
        if following != self.following:
            self.following = following
            self.following_changed.emit(following)
            self.show(jumped=True)

    def show(self, jumped: bool = False) -> None:
        if self.lesson is None:
            return
        player = self._player
        shot = self.shot = self.current_shot(self.lesson, self.theme)
        if player.playing or jumped:
            self._view.hurry()
        self._stage_shot(self.lesson, shot, self.theme)
        if jumped and self.following:
            self.glide.stop()
            self._departure = self._view.pose
            self.glide.start()
        self._aim()
        self.shown.emit()

    def current_shot(self, lesson: Lesson, theme: Theme) -> Shot:
        shot, story = lesson.shot(self._player.time, theme, self._player.inspecting), self.story
        if story is None or (backdrop := shot.graphics.backdrop) is None:
            return shot
        backdrop = backdrop._replace(style=backdrop.style._replace(veil=0.55))
        graphics = replace(story.graphics(theme), backdrop=backdrop)
        return replace(shot, graphics=graphics, caption=f"{story.title}. {story.paragraphs[0]}")

    def settle(self) -> None:
        self.glide.stop()
        self._aim()

    def picture(
        self,
        lesson: Lesson,
        shot: Shot,
        pose: Pose,
        size: QSize,
        theme: Theme,
        *,
        captioned: bool,
        transparent: bool = False,
        annotated: bool = True,
    ) -> QImage:
        """Any shot at any size, leaving the view as it was."""
        band = round(_CAPTION_SHARE * min(size.height(), 0.7 * size.width())) if captioned else 0
        own = self._view.pose
        self._stage_shot(lesson, shot, theme)
        self._view.look_from(pose)
        try:
            image = self._view.picture(size - QSize(0, band), transparent, annotated)
        finally:
            self._view.look_from(own)
            if self.lesson is not None and self.shot is not None:
                self._stage_shot(self.lesson, self.shot, self.theme)
        if band:
            image = image.copy(0, 0, size.width(), size.height())
            with QPainter(image) as painter:
                painter.setFont(self._view.font())
                paint_caption(
                    painter,
                    QRectF(0, size.height() - band, size.width(), band),
                    shot.caption,
                    theme,
                )
        return image

    def _stage_shot(self, lesson: Lesson, shot: Shot, theme: Theme) -> None:
        graphics = shot.graphics
        self.graphics.show(graphics)
        titles = (lesson.finding.sentence,) if lesson.finding else ()
        note = lesson.lesson_data.transform.caption
        self._view.present(
            theme,
            Overlay(graphics.legend, graphics.bar, titles, note, graphics.balls, graphics.pins),
        )

    def _aim(self) -> None:
        if self.following and self.shot is not None:
            gliding = self.glide.state() == QVariantAnimation.State.Running
            share = ease(self.glide.currentTime() / _GLIDE_MS) if gliding else 1.0
            self._view.look_from(fly(self._departure, self.shot.pose, share))
