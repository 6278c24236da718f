"""The automatic method: local polynomial regression at a scale that each point finds for itself.

`method` sends a range scan to `scans`, and any other cloud to `general`, which runs in this order:

1. `estimates` finds the dimension d and the noise σ.
2. `two_layers` separates clutter or a double wall. Each part is fitted alone, through `subsets`.
3. `smoothing` sets `outliers` aside, and runs the `levels`. On a large cloud, `large` first runs
   it on the means of small cells.
4. `unchanged` says why, if no point moved.

`tuning` holds the numbers that were chosen by trial.

Terms
    chart      a quadratic graph over a tangent space, fitted to the points near an anchor
    member     one of those points
    level      one pass: fit charts of radius h, test them, and move the points toward them
    step       the share, from 0 to 1, of a level's proposed move that a point takes
    probe      one of a random sample of points at which something is measured
    reach      the radius of a neighbourhood
    shared     of noise: correlated between neighbours, so that averaging does not remove it

Arrays of points are (D, n), in the order of their k-d tree and in the cloud's local units. A name
that ends in 2 is a square. `shuffled` lists a tree's positions in random order.
"""
