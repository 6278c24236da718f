"""Every number of the path for tables that was chosen by trial."""

from typing import NamedTuple


class TableTuning(NamedTuple):
    """The values were chosen on the tuning cases of `benchmarks/table_cases.py`."""

    # The floor
    least_floor: int = 4
    """A floor has at least this many directions."""
    floor_slack: float = 1.2
    """Real noise is never quite even: its top may be this many times too high."""
    shape_spacing: float = 0.6
    """A floor is shape if squared distances to neighbours are under this share of the expected."""

    # The noise
    fewer_axes: float = 0.6
    """Each column gets its own σ if that leaves under this share of the directions to explain."""
    rounds: int = 6
    """Of measuring the noise of rows and columns, and finding the subspace again."""
    rough_slack: float = 2.0
    """In those rounds, a direction is signal if it is this many times above the floor's top."""
    edge_margin: float = 2.0
    """How far a direction must stand above the floor, in the scatter of the floor's own top."""
    loud_column: float = 4.0
    """A column whose noise is this many deviations above the others' carries signal of its own."""
    outlier_noise: float = 4.0
    """A row is an outlier if its σ is this many times that of the rows around it."""

    # The charts
    widening_members: int = 60
    """The mean number of rows in the charts whose residuals are searched for faint directions."""
    most_axes: int = 40
    """Charts use this many of the leading directions. The others are shrunk as a whole."""
    growth: float = 2.5
    """Each level has this many times the charts of the last."""
    fewest_members: int = 15
    """The mean number of rows in a chart of the finest level."""
    folds: int = 5
    """Mixtures in a level. Each leaves out its own share of the rows, which then judge it."""
    steps: int = 3
    """Of expectation and maximisation, for each mixture."""
    candidates: int = 6
    """A row is held against this many charts, those with the nearest centres."""
    background: float = 0.01
    """The prior weight of one chart over the whole table, for the rows that fit no other."""
    region_members: int = 150
    """The mean number of rows that share a noise level and a blend of the levels."""

    # The local dimension
    plain_excess: float = 0.35
    """It is read from the coarsest level whose error exceeds the least by under this share."""
    bend_share: float = 0.1
    """An axis with less than this share of the first one's variance is a bend."""

    # One manifold
    few_axes: int = 8
    """Within this many directions, one manifold is always tried."""
    manifold_slack: float = 1.15
    """It is kept if its error is within this factor of the charts' and of the noise along it, or
    this much below the charts'."""
