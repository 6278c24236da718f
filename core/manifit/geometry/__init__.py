"""The compiled kernels: neighbours, frames, polynomials, subsampling and charts.

Kernels take points as *columns*, shape (D, n), so that their inner loops run over points and
vectorise in any dimension.
"""
