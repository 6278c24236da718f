"""Text tables: CSV and TSV, and the point formats XYZ, PTS and ASC."""

from functools import partial

from manifit.io.tables.text.reader import read
from manifit.io.tables.text.writer import write

write_csv = partial(write, kind=".csv")
write_tsv = partial(write, kind=".tsv")
write_txt = partial(write, kind=".txt")
write_xyz = partial(write, kind=".xyz")

__all__ = ["read", "write_csv", "write_tsv", "write_txt", "write_xyz"]
