"""Writing results, in the background."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QObject, Signal
from PySide6.QtGui import QImage

from manifit import io
from manifit.data.dataset import Dataset
from manifit.fitting.output import write_fit
from manifit.io.columns.coordinates import unique_names
from manifit.io.files.atomic import keeping_originals, replacing
from manifit.runtime.errors import InputError
from manifit.runtime.work import Work
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.marks import Attached
from manifit_gui.model.document.outcome import Outcome
from manifit_gui.model.jobs.queue import JobQueue
from manifit_gui.wording import counted

PICTURE_KINDS = {"PNG picture": (".png",), "JPEG picture": (".jpg", ".jpeg")}


class Exporter(QObject):
    finished = Signal(str, list)
    """What was written, and what the format could not hold."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.queue = JobQueue(self)
        self.inputs: Callable[[], list[Path]] = list
        """The files that the open data was read from."""

    def export_points(
        self, outcome: Outcome, path: Path, extras: list[str], attached: Sequence[Attached] = ()
    ) -> None:
        data, fit, only = (
            outcome.data,
            outcome.written,
            outcome.where.mask if outcome.where else None,
        )

        def write(work: Work) -> list[str]:
            dataset, viewpoint = _with_fields(data, attached), outcome.settings.get("viewpoint")
            return write_fit(path, dataset, fit, extras, work, data.scales, viewpoint, only)

        what = counted(len(fit.points), "point")
        if fit.details.dropped is not None:
            what += f", without {counted(fit.details.dropped, 'outlier')},"
        self.export(what, path, write)

    def export_unfitted(self, data: Data, path: Path, attached: Sequence[Attached]) -> None:
        def write(work: Work) -> list[str]:
            dataset = _with_fields(data, attached)
            return io.write(path, dataset, progress=work.progress, cancel=work.cancel)

        self.export(f"{counted(len(data.cloud.points), 'point')}, not fitted,", path, write)

    def export(self, what: str, path: Path, write: Callable[[Work], list[str] | None]) -> None:
        """`write` returns what the format could not hold."""
        done, inputs = f"Exported {what} to {path}", self.inputs()

        def run(work: Work) -> list[str]:
            with keeping_originals(inputs) as backups:
                return [*(write(work) or ()), *backups]

        self.queue.submit(
            f"Writing {path.name}", run, lambda notes: self.finished.emit(done, notes)
        )

    def export_picture(self, image: QImage, path: Path) -> None:
        size = f"{image.width()} × {image.height()} pixels"
        self.export(size, path, lambda work: write_picture(image, path, work))


def _with_fields(data: Data, attached: Sequence[Attached]) -> Dataset:
    """The input, with what the tools have worked out."""
    own = list(data.original.table())
    names = unique_names([*own, *(each.about.name for each in attached)])[len(own) :]
    fields = {name: each.values for name, each in zip(names, attached, strict=True)}
    return replace(data.original, fields={**data.original.fields, **fields})


def check_picture_name(path: Path) -> None:
    if not any(path.suffix.lower() in extensions for extensions in PICTURE_KINDS.values()):
        raise InputError(f"Cannot write {path.name}: a picture's name ends in .png or .jpg.")


def write_picture(image: QImage, path: Path, work: Work) -> None:
    check_picture_name(path)
    buffer, png = QBuffer(), path.suffix.lower() == ".png"
    # The stubs ask for bytes as the format, which the binding then refuses.
    if not image.save(buffer, "PNG" if png else "JPEG", -1 if png else 95):  # type: ignore[call-overload]
        raise InputError(f"Cannot write {path.name}: encoding failed. Choose a smaller size.")
    work.check()
    with replacing(path) as stream:
        stream.write(buffer.data().data())
