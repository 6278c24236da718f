"""How a table was typed, so that it can be written the same way."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TableStyle:
    kind: str
    """The extension whose writer keeps the separator and the decimal mark; else empty."""
    separator: str
    decimal_mark: str
    columns: tuple[str, ...]
    """The dataset's name for each of the file's columns; empty for one that holds nothing."""
    heading: tuple[tuple[str, ...], ...]
    """The cells of the names and of the units, as far as it had them."""
    heading_text: str
    """Their lines."""
    bare_words: bool = False
    """Between spaces, the last column has several words without quotes."""
    byte_order_mark: bool = False
    """Excel takes a table for UTF-8 only if it starts with one."""

    def __str__(self) -> str:
        return ""
