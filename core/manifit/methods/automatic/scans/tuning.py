"""Every number of the path for range scans that was chosen by trial."""

from typing import NamedTuple


class ScanTuning(NamedTuple):
    """The values were chosen on the Kinect frames 0 and 17, and on simulated scans of the fandisk,
    the cow and the casting; those for the noise, also on the other real scans of the test data.

    Kernels take the record at run time, so all fields are floats. Slopes are those of roughness
    against radius, in logarithms. A tolerance is a multiple of the variance that noise explains.
    """

    # The viewpoint
    aligned_share: float = 0.25
    """A cloud is a scan if this share of its second differences lies along the rays."""

    # The noise
    smooth_share: float = 0.1
    """The curve of roughness follows this share of the probes, the smoothest."""
    smooth_spread: float = 2.5
    """It also follows those whose variance is within this factor of theirs."""
    white_slope: float = 0.11
    """Noise is independent from ray to ray if the curve starts flatter than this."""
    plateau_slope: float = 0.5
    """Shared noise has levelled off where the slope is below this."""
    plateau_kurtosis: float = 3.6
    """Residuals with heavier tails come from edges."""
    relief_kurtosis: float = 2.7
    """Residuals with lighter tails, unless they are rounded, come from regular relief."""
    local_range: float = 3.0
    """The local σ is within this factor of what the range predicts."""
    shared_decay: float = 0.6
    """Beyond the curve, twice the points leave this share of shared noise; of white noise, 0.5."""
    warp: float = 0.3
    """With shared noise, this share of its variance is allowed for a warp of the whole image."""

    # Flying pixels
    edge_on: float = 3.0
    """The least depth, in pixel widths, between a flying pixel and the surfaces on its sides."""
    edge_on_contrast: float = 3.0
    """Added to that for each pixel width by which the surface nearby slopes."""

    # The levels
    first_members: float = 20.0
    """The number of points in the first level's charts."""
    net_spacing: float = 0.45
    """Between anchors, in chart radii."""
    seed_tolerance: float = 40.0
    """For a member's distance from the tangent plane at the anchor."""
    member_tolerance: float = 16.0
    """For its distance from the chart's first fit."""
    shrinkage: float = 0.5
    """A chart is flat unless its bend explains this many times what noise would."""
    chart_tolerance: float = 2.0
    """For the members' mean squared distance from a chart; the excess is the chart's bias."""
    raw_tolerance: float = 1.5
    """The same for the raw points, which keeps small biases from adding up."""
    point_tolerance: float = 32.0
    """For one point's distance from a chart."""
    inertia: float = 0.25
    """The weight of a point's present range against charts that are just as good."""
    blend_gain: float = 0.8
    """The share of its charts' variance that is left in a blend of them."""
    disagreement: float = 0.125
    """The share of the variance between those charts that counts as bias."""
    bias_tolerance: float = 0.3
    """The share of a point's bias by which later levels may move it."""
    step_back: float = 0.3
    """A point stops after bias has set in, so it goes back this share toward two earlier levels."""
