<?xml version="1.0" encoding="UTF-8"?>
<!-- A low weight leaves an extension to any type that the system knows for it already. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-manifit">
    <comment>Manifit project</comment>
    <icon name="manifit"/>
    <glob pattern="*.manifit"/>
  </mime-type>
  <mime-type type="model/x-ply">
    <comment>PLY points or mesh</comment>
    <glob pattern="*.ply" weight="40"/>
  </mime-type>
  <mime-type type="application/x-pcd">
    <comment>PCD point cloud</comment>
    <!-- Kodak's Photo CD has the same extension. -->
    <glob pattern="*.pcd"/>
    <magic><match type="string" offset="0" value="# .PCD"/></magic>
  </mime-type>
  <mime-type type="application/vnd.las">
    <comment>LAS point cloud</comment>
    <glob pattern="*.las" weight="40"/>
  </mime-type>
  <mime-type type="application/vnd.laszip">
    <comment>LAZ point cloud</comment>
    <glob pattern="*.laz" weight="40"/>
  </mime-type>
  <mime-type type="model/e57">
    <comment>E57 scans</comment>
    <glob pattern="*.e57" weight="40"/>
  </mime-type>
  <mime-type type="model/x-off">
    <comment>OFF mesh</comment>
    <glob pattern="*.off" weight="40"/>
  </mime-type>
  <mime-type type="application/x-vtk">
    <comment>VTK data</comment>
    <glob pattern="*.vtk" weight="40"/>
    <glob pattern="*.vtp" weight="40"/>
  </mime-type>
  <mime-type type="application/x-xyz-points">
    <comment>Points as text</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.xyz" weight="40"/>
    <glob pattern="*.pts" weight="40"/>
  </mime-type>
  <mime-type type="application/x-numpy">
    <comment>NumPy arrays</comment>
    <glob pattern="*.npy" weight="40"/>
    <glob pattern="*.npz" weight="40"/>
  </mime-type>
  <mime-type type="application/x-matlab-data">
    <comment>MATLAB data</comment>
    <glob pattern="*.mat" weight="40"/>
  </mime-type>
  <mime-type type="model/gltf-binary">
    <comment>GLB model</comment>
    <glob pattern="*.glb" weight="40"/>
  </mime-type>
  <mime-type type="model/gltf+json">
    <comment>glTF model</comment>
    <glob pattern="*.gltf" weight="40"/>
  </mime-type>
  <mime-type type="application/x-ptx-scans">
    <comment>PTX scans</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.ptx" weight="40"/>
  </mime-type>
  <mime-type type="application/vnd.apache.parquet">
    <comment>Parquet table</comment>
    <glob pattern="*.parquet" weight="40"/>
  </mime-type>
  <!-- Most .bin, .png and .gz files hold no points, so only these longer endings are claimed. -->
  <mime-type type="application/x-lidar-sweep">
    <comment>LiDAR sweep</comment>
    <glob pattern="*.pcd.bin"/>
  </mime-type>
  <mime-type type="application/x-depth-image">
    <comment>Depth image</comment>
    <sub-class-of type="image/png"/>
    <glob pattern="*.depth.png"/>
  </mime-type>
  <mime-type type="application/x-gzip-points">
    <comment>Points under gzip</comment>
    <sub-class-of type="application/gzip"/>
    <glob pattern="*.ply.gz"/>
    <glob pattern="*.pcd.gz"/>
    <glob pattern="*.xyz.gz"/>
    <glob pattern="*.pts.gz"/>
    <glob pattern="*.ptx.gz"/>
    <glob pattern="*.obj.gz"/>
    <glob pattern="*.off.gz"/>
    <glob pattern="*.stl.gz"/>
  </mime-type>
</mime-info>
