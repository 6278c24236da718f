"""Write LAS or LAZ."""

from typing import Any, BinaryIO

import laspy
import numpy as np

from manifit import __version__
from manifit.data.dataset import Dataset
from manifit.data.rounding import spreads
from manifit.io.columns.coordinates import numeric_fields, padded_to_three
from manifit.io.columns.fields import estimate_names
from manifit.io.points.las.crs import add_crs, has_numbers, with_heights_in
from manifit.io.points.las.dimensions import new_header, place_fields, return_numbers
from manifit.io.points.las.header import Template, coder_and_batch, open_writer
from manifit.io.points.las.steps import choose_steps
from manifit.io.points.precision import as_singles, in_degrees, tolerances_of
from manifit.runtime.arrays import Floats
from manifit.runtime.work import Work

_WAVEFORMS, _WAVEFORMS_INSIDE = ("LASF_Spec", 65535), 0b10


def write(stream: BinaryIO, dataset: Dataset, work: Work, compressed: bool = False) -> list[str]:
    notes: list[str] = []
    points = np.asarray(padded_to_three(dataset, "LAS", notes))
    fields = numeric_fields(dataset, "LAS", notes)
    if not (finite := np.isfinite(points).all(axis=1)).all():
        notes.append(
            f"LAS cannot hold a missing coordinate, so it lacks {(~finite).sum():,} of the rows. "
            "Write .ply or .pcd to keep them."
        )
        points, fields = points[finite], {name: values[finite] for name, values in fields.items()}
    if own := isinstance(dataset.source, Template):
        header = dataset.source.header()
        _drop_waveforms(header, notes)
    else:
        crs = dataset.crs or _assumed_crs(dataset, notes)
        header = new_header(fields, has_numbers(crs))
        add_crs(header, crs)
    header.generating_software = f"Manifit {__version__}"
    _set_steps(header, dataset, points, own, notes)
    if dataset.moved:
        estimates = set(estimate_names(fields)) - set(header.point_format.dimension_names)
        fields |= {name: as_singles(fields[name]) for name in estimates}
    columns = place_fields(header, fields, notes)
    columns |= return_numbers(columns, len(points))
    coder, step = coder_and_batch(header, compressed)
    with open_writer(stream, header, coder if compressed else None) as writer:
        for start in range(0, len(points), step):
            work.report(start / len(points))
            rows = slice(start, start + step)
            records = laspy.ScaleAwarePointRecord.zeros(len(points[rows]), header=header)
            steps = np.rint((points[rows] - header.offsets) / header.scales).astype(np.int32)
            records.X, records.Y, records.Z = steps.T
            for name, values in columns.items():
                # Whole bytes are set directly, as laspy would scale them once more.
                target = records.array if name in records.array.dtype.names else records
                target[name] = values[rows]
            writer.write_points(records)
        if header.evlrs:
            writer.write_evlrs(header.evlrs)
    return notes


def _assumed_crs(dataset: Dataset, notes: list[str]) -> str:
    """Without one, other programs would take degrees for metres."""
    globe = dataset.geographic
    if globe is None or globe.guessed or (globe.longitude, globe.latitude) != (0, 1):
        return ""
    notes.append("The input names no datum for its degrees, so the file says WGS 84 (EPSG:4326).")
    return with_heights_in("EPSG:4326", dataset.height_unit)


def _set_steps(header: Any, dataset: Dataset, points: Floats, own: bool, notes: list[str]) -> None:
    tolerances, given = tolerances_of(dataset, points), (header.scales, header.offsets)
    header.scales, header.offsets = choose_steps(
        points, tolerances, given if own else None, in_degrees(dataset)
    )
    # Short of the finest steps, the tolerances were met.
    with np.errstate(over="ignore"):
        bearable = np.maximum(2 * tolerances, 1e-6 * spreads(points).max())
    if len(points) and bearable.all() and (header.scales > bearable).any():
        stored = np.rint((points - header.offsets) / header.scales) * header.scales + header.offsets
        if ((error := np.abs(stored - points).max(axis=0)) > bearable).any():
            notes.append(
                "The points span more than LAS's 32 bits hold finely, so they were rounded by up "
                f"to {error.max():.2g}. Drop the far ones, or write .ply."
            )


def _drop_waveforms(header: Any, notes: list[str]) -> None:
    """Those inside a file are found by their place in it, which a rewrite does not keep."""
    if header.start_of_waveform_data_packet_record:
        header.start_of_waveform_data_packet_record = 0
        header.global_encoding.value &= ~_WAVEFORMS_INSIDE
        if header.evlrs:
            header.evlrs[:] = [e for e in header.evlrs if (e.user_id, e.record_id) != _WAVEFORMS]
        notes.append("The waveforms inside the input were left out.")
