"""The automatic method for tables: many columns, of which most directions hold only noise.

Their rows form branches and clusters of several dimensions, and their noise differs by row and by
column. `subspace.py` measures that noise and keeps the directions that stand above it. Within
them, `mixtures.py` fits flat charts of any dimension, and `ensemble.py` blends those of all sizes.
"""
