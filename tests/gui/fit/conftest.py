import numpy as np
import pytest

import manifit
from tests.support.workbench import from_above, table_with_can


@pytest.fixture
def bench(launch, tmp_path):
    """A window with a can on a table, seen from above. `kind` is 7 on the can, and 2 elsewhere."""
    points, can = table_with_can()
    fields = {"kind": np.where(can, 7, 2).astype(np.uint8)}
    manifit.write(tmp_path / "table.csv", manifit.Dataset(points, fields))
    app = launch()
    app.drop(tmp_path / "table.csv")
    app.points, app.can = app.document.data.cloud.points, can
    from_above(app)
    return app
