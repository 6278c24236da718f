"""Every number of the general path that was chosen by trial."""

from typing import NamedTuple


class Tuning(NamedTuple):
    """The values were chosen together, on other draws of the five shapes and the five meshes of
    benchmarks/accuracy.py; those for cells, on a large torus and cube.

    Kernels take the record at run time. All fields are floats, counts too, so that any such
    record runs the same compiled code. σ is the noise, and h the radius of a level's charts.
    """

    # The dimension
    gap_ratio: float = 1.45
    """Successive eigenvalues of a large neighbourhood show a gap from this ratio."""
    gap_chance: float = 6.5
    """Among k points, sampling alone adds up to this over √k to that ratio."""
    convincing_scales: float = 4.0
    """A dimension is settled once this many scales in a row show it."""

    # The noise
    probe_growth: float = 1.5
    """The factor between successive numbers of a probe's neighbours."""
    pooled_probes: float = 32.0
    """The local σ is estimated from this many nearby probes."""
    floor_reach: float = 3.5
    """A neighbourhood with a radius of fewer σ is a ball of noise, and gives no estimate."""
    local_width: float = 2.7
    """Use the local σ where the tangent spread is at least this many σ."""
    plateau: float = 1.17
    """A residual variance that grows by less than this from size to size is noise."""
    same_noise: float = 1.25
    """A local σ within this factor of the typical one is replaced by it."""
    different_noise: float = 1.6
    """A local σ beyond this factor of the typical one is used as measured."""
    walls_kurtosis: float = 2.75
    """Residuals with a kurtosis below this come from two close walls."""
    one_wall_kurtosis: float = 2.87
    """Residuals with a kurtosis above this come from one."""
    unresolved_discount: float = 0.88
    """Multiplies σ if no place gives a local estimate, as all residuals then include shape."""
    walls_discount: float = 0.8
    """Multiplies σ among close walls, where too low an estimate harms less than too high a one."""
    smooth_residual: float = 0.6
    """Residuals are shape where a high degree leaves less than this share of their variance."""
    smooth_curve_residual: float = 0.2
    """The same on a curve, whose few neighbours leave more to chance."""
    sparse_factor: float = 3.0
    """Where a high degree cuts σ by this factor, the points are too sparse for any chart."""
    lattice_mismatch: float = 0.03
    """In a lattice, distances recur to within this share of what the noise would change them."""
    shared_from: float = 1.5
    """A given σ beyond this many times the measured one is noise that neighbours share."""
    shared_share: float = 0.15
    """The share of that variance which no averaging is expected to remove."""
    shared_growth: float = 1.5
    """A level expects at most this many times the variance that those before it removed."""
    shared_cut: float = 4.5
    """A point that those levels moved this many times the usual distance has 1/4 of its weight."""

    # Two layers
    layer_points: float = 256.0
    """The points in a surface's patch that is tested for two layers."""
    layer_aspect: float = 2.5
    """A patch must be this many times as wide as it is thick."""
    layer_gain: float = 0.06
    """Two layers must raise the log-likelihood of each point by this much,"""
    layer_overlap: float = 0.6
    """lie over each other to this degree,"""
    least_layer: float = 0.05
    """and each hold this share of the patch."""
    layer_noise: float = 1.4
    """A layer thicker than this many σ is shape that the patch cannot follow."""
    layered_share: float = 0.04
    """A cloud has two layers if this share of its patches do."""
    clutter_thickness: float = 2.0
    """A layer this many times as thick as the other is clutter."""
    least_separation: float = 2.8
    """Layers of like thickness can be two sheets from this many σ apart,"""
    sheets_apart: float = 3.6
    """and are if they are typically this many apart. Uniform noise gives about 3.3."""

    # The scales
    first_members: float = 14.0
    """The points in a surface's first charts."""
    first_scale_spread: float = 1.7
    """The first h is at most this many times the least h that suits the densest 5% of points."""
    least_scale: float = 4.2
    """The least h in σ, for one normal direction, at which a chart can tell noise from shape."""
    least_scale_power: float = 0.18
    """It grows with the number of normal directions to this power."""
    wall_thickness: float = 0.17
    """Among close walls, the first h is larger by this share."""
    growth: float = 1.4
    """The factor between successive h."""
    least_levels: float = 3.0
    """A point takes part in this many levels that are large enough to test it."""
    least_step: float = 0.03
    """After those, it stops at the first level of which it takes a smaller share."""

    # A chart
    net_spacing: float = 0.33
    """The distance between anchors, in h."""
    curvature_ridge: float = 0.01
    """The ridge on the quadratic terms, in units of a member's mean weight."""
    arc_members: float = 150.0
    """A chart with this many members is also tried with circular arcs for its parabolas."""
    deconvolution: float = 0.5
    """Noise biases a curved sheet outward. A quadratic undoes this share; all would add noise."""
    sheet_noise: float = 10.0
    """Members fade at a squared height above the anchor's sheet of this many noise variances,"""
    sheet_scale: float = 0.02
    """plus this many h²,"""
    sheet_angle: float = 2.4
    """and with this many times the squared sine between their normal and the anchor's."""

    # A chart's scores
    change_tolerance: float = 4.0
    """A chart is accepted if it changes the estimate by up to this many times its variance."""
    shared_with_chart: float = 0.6
    """The share of a chart's variance that cancels in that change, as both use the same points."""
    noise_tolerance: float = 1.1
    """A chart is accepted if the raw points' variance about it is up to this many σ²."""
    raw_test_power: float = 6.0
    """Beyond that, the acceptance falls with this power."""
    raw_test_scale: float = 11.0
    """That test fades above an h of this many σ."""
    split_chance: float = 0.8
    """Variance beyond the tolerance and this many standard errors is taken for two sheets."""
    split_bias: float = 1.2
    """This many times that excess counts as the chart's squared bias."""

    # The blend
    blend_reach: float = 0.8
    """The radius within which a chart is blended, in h."""
    acceptance_power: float = 0.6
    """A chart's weight is its acceptance to this power: at an edge, the faces' charts prevail."""
    farthest_move: float = 6.7
    """A move of this many times a point's remaining noise is taken by half."""
    unusual_residual: float = 2.6
    """A raw point this many σ beyond the usual distance from the fit has half its weight."""
    untrusted_weight: float = 0.02
    """The weight of a point that no chart has accepted yet."""

    # Outliers
    neighbours_per_axis: float = 8.0
    """The neighbours that a point is tested against, for each dimension of the manifold."""
    solid_thickness: float = 0.22
    """They fill their ball from this ratio of their thickness to its radius,"""
    solid_noise: float = 1.8
    """if that thickness is also this many σ."""
    sparse_reach: float = 2.0
    """Such a point is an outlier if its ball is this many times as wide as the manifold's."""
    volume_share: float = 0.4
    """A point belongs to a filled volume, such as a tree, if this share of its neighbours do."""
    vegetated_share: float = 0.05
    """Where such volumes hold this share of the points, σ is nowhere above its median."""
    outlier_height: float = 5.0
    """A point this many σ from the manifold is no part of it."""

    # Large clouds
    cell_trim: float = 4.5
    """A cell's mean leaves out points beyond this many times its mean squared radius."""
    narrow_cell: float = 4.0
    """A cell with a smaller mean squared radius along the manifold, in σ², can show no detail."""
    smooth_levels: float = 2.8
    """A cell that took fewer levels than this has detail at about its own size."""
    cell_tolerance: float = 1.3
    """So has one whose points' variance about the fit is this many σ², beyond chance."""
