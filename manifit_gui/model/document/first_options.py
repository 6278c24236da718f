"""How a layer is shown when it has just been opened."""

from dataclasses import replace

import numpy as np

from manifit.io.columns.fields import colour_names
from manifit_gui.model.document.data import Data
from manifit_gui.model.document.layers import Sample
from manifit_gui.model.document.view_options import FILE_COLOURS, PLAIN, ViewOptions


def first_options(source: Data | Sample | None, last: ViewOptions) -> ViewOptions:
    """In the file's own colours if it has any, and otherwise like the `last` layer."""
    options = last.for_new_data()
    if isinstance(source, Data) and _is_coloured(source):
        return replace(options, colouring=FILE_COLOURS)
    return replace(options, colouring=PLAIN) if options.colouring == FILE_COLOURS else options


def _is_coloured(data: Data) -> bool:
    """Many files have the fields for colours, and the same black or white in all of them."""
    fields, rows = data.dataset.fields, data.cloud.usable.rows
    some = rows[:: len(rows) // 10_007 + 1]
    return any(len(np.unique(fields[name][some])) > 1 for name in colour_names(fields))
