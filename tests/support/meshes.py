"""Small meshes with everything that their formats can hold, and other programs' view of them."""

import base64
import json

import numpy as np
import trimesh
from PIL import Image

import manifit

HOUSE = """# made by hand
mtllib my house.mtl
o wall
v 0 0 0
v 4 0 0
v 4 0 3
v 2 0 1
v 0 0 3
vt 0 0
vt 1 0
vt 1 1
vt 0.5 0.25
vt 0 1
vn 0 -1 0
usemtl Material #25
s off
f 1/1/1 2/2/1 3/3/1 4/4/1 5/5/1
o floor
v 4 2 0
v 0 2 0
vn 0 0 -1
usemtl glass
f 2//2 1//2 -1//2 -2//2
l -1 -2
"""
HOUSE_MATERIALS = """newmtl Material #25
Kd 1 1 1
map_Kd -s 1 1 1 Maps\\old bricks.png
newmtl glass
Kd 0.2 0.4 0.6
d 0.5
"""
BRICKS = np.arange(48, dtype=np.uint8).reshape(4, 4, 3) * 5


def house(folder):
    """A concave, textured wall and a floor. It was saved where letter case does not matter."""
    (folder / "maps").mkdir(parents=True)
    Image.fromarray(BRICKS).save(folder / "maps" / "old bricks.png")
    (folder / "my house.mtl").write_text(HOUSE_MATERIALS)
    (folder / "house.obj").write_text(HOUSE)
    return folder / "house.obj"


def posed_scene():
    """A textured ball, and one box at two nodes, of which one is a mirror image."""
    ball, box = trimesh.creation.icosphere(1), trimesh.creation.box()
    ball.visual = trimesh.visual.TextureVisuals(
        ball.vertices[:, :2] / 2 + 0.5, image=Image.fromarray(BRICKS)
    )
    scene, turn = (
        trimesh.Scene(),
        trimesh.transformations.rotation_matrix(0.7, (1, 2, 3), (4, 0, 1)),
    )
    scene.add_geometry(ball, node_name="ball", geom_name="ball", transform=turn)
    scene.add_geometry(box, "box", "box", "ball", np.diag([2.0, 1, 3, 1]))
    mirror = np.diag([-1.0, 1, 1, 1])
    mirror[:3, 3] = 9, 8, 7
    scene.graph.update("mirrored", matrix=mirror, geometry="box")
    return scene


def tiny_gltf(**changes):
    """A unit square as a strip, with its buffer inside."""
    content = np.float32([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0]]).tobytes()
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "buffers": [
            {"byteLength": 48, "uri": f"data:;base64,{base64.b64encode(content).decode()}"}
        ],
    }
    return json.dumps(document | changes)


def seen_by_trimesh(path):
    """Its parts where they stand, with Z up."""
    parts = trimesh.load_scene(path, process=False).dump()
    for part in parts if path.suffix in (".glb", ".gltf") else ():
        part.apply_transform([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    return parts


def shaken(path):
    """The file's dataset, bent a little."""
    dataset = manifit.read(path)
    return dataset.with_points(dataset.points + 0.02 * np.sin(dataset.points[:, ::-1] + 1))
