"""PCL, CGAL and Open3D, each smoothing once with neighbourhoods of about k points.

Each returns its points and the seconds of the smoothing alone, without conversions or files.
"""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from manifit.runtime.arrays import Floats

Peer = Callable[[Floats, int], tuple[Floats, float]]


def radius_holding(points: Floats, k: int) -> float:
    return float(np.median(KDTree(points).query(points[:: len(points) // 500 + 1], [k])[0]))


def pcl(points: Floats, k: int) -> tuple[Floats, float]:
    import open3d

    radius = radius_holding(points, k)
    with tempfile.TemporaryDirectory() as folder:
        source, result = str(Path(folder, "in.pcd")), str(Path(folder, "out.pcd"))
        cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
        open3d.io.write_point_cloud(source, cloud)
        options = ["-radius", str(radius), "-sqr_gauss_param", str(radius**2)]
        command = ["pcl_mls_smoothing", source, result, *options, "-polynomial_order", "2"]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        smoothed = np.array(open3d.io.read_point_cloud(result, remove_nan_points=True).points)
    reported = re.search(r"polynomial order 2\s+\[done, ([\d.e+]+) ms", log)
    assert reported is not None, log
    return smoothed, float(reported[1]) / 1000


def cgal(points: Floats, k: int) -> tuple[Floats, float]:
    from CGAL.CGAL_Point_set_3 import Point_set_3
    from CGAL.CGAL_Point_set_processing_3 import jet_smooth_point_set

    cloud = Point_set_3()
    cloud.insert_range(points.ravel().tolist())
    started = time.perf_counter()
    jet_smooth_point_set(cloud, k)
    seconds = time.perf_counter() - started
    return np.array([(each.x(), each.y(), each.z()) for each in cloud.points()]), seconds


def _open3d(points: Floats, search: object) -> tuple[Floats, float]:
    import open3d

    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    started = time.perf_counter()
    smoothed = cloud.smooth_mls(search)
    return np.array(smoothed.points), time.perf_counter() - started


def open3d_by_count(points: Floats, k: int) -> tuple[Floats, float]:
    import open3d

    return _open3d(points, open3d.geometry.KDTreeSearchParamKNN(k))


def open3d_by_radius(points: Floats, k: int) -> tuple[Floats, float]:
    import open3d

    return _open3d(points, open3d.geometry.KDTreeSearchParamRadius(radius_holding(points, k)))


PEERS: dict[str, Peer] = {
    "PCL": pcl,
    "CGAL": cgal,
    "Open3D": open3d_by_count,
    "Open3D (radius)": open3d_by_radius,
}
