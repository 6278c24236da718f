"""Parquet: plain columns, lists or structs of numbers, and GeoParquet's points."""

from manifit.io.tables.parquet.reader import read
from manifit.io.tables.parquet.writer import write

__all__ = ["read", "write"]
