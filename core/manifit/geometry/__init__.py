"""The compiled kernels that methods share: neighbours, frames, polynomials and subsampling.

Kernels take points as *columns*, shape (D, n), so that their inner loops run over points and
vectorise in any dimension.
"""
