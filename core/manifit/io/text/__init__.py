"""Text tables: CSV and TSV, and the point formats XYZ, PTS and ASC."""

from functools import partial

from manifit.io.text.reader import read
from manifit.io.text.writer import write

write_csv = partial(write, separator=",")
write_tsv = partial(write, separator="\t")
write_xyz = partial(write, separator=" ")

__all__ = ["read", "write_csv", "write_tsv", "write_xyz"]
