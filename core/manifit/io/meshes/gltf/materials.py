"""Between glTF's materials and those that the formats share."""

import io
import re
import warnings

import numpy as np

from manifit.io.meshes.appearance import Appearance, Material, PerCorner, Picture
from manifit.io.meshes.gltf.model import Json, Model, media_type, natural
from manifit.io.meshes.gltf.scene import Patch, Scene, mesh_at
from manifit.runtime.arrays import Floats

_PBR = "pbrMetallicRoughness"
_SLOTS = {"colour": "baseColorTexture", "normal": "normalTexture", "emission": "emissiveTexture"}


def appearance_in(model: Model, scene: Scene) -> Appearance:
    appearance, patches = Appearance(), [each for each in scene.patches if len(each.triangles)]
    if scene.faces is None:
        return appearance
    counts, pictures = [len(each.triangles) for each in patches], dict[int, Picture]()
    chosen = [
        natural(p.primitive["material"]) if "material" in p.primitive else -1 for p in patches
    ]
    used = {index: place for place, index in enumerate(sorted(set(chosen) - {-1}))}
    appearance.materials = [_material(model, index, pictures, appearance.rest) for index in used]
    appearance.material_of = np.repeat([used.get(index, -1) for index in chosen], counts)
    nodes = {node: place for place, node in enumerate(dict.fromkeys(p.part.node for p in patches))}
    appearance.groups = [
        str(model.item("nodes", node).get("name") or mesh_at(model, node).get("name") or "part")
        for node in nodes
    ]
    appearance.group_of = np.repeat([nodes[each.part.node] for each in patches], counts)
    places = np.full((len(scene.table["x"]), 2), np.nan)
    for patch in patches:
        if (found := _texture(model, patch)) is not None:
            places[patch.triangles] = found[patch.triangles - patch.part.rows.start]
    if (known := np.isfinite(places).all(axis=1)).any():
        corners = scene.faces.corners
        rows = np.where(known[corners], corners, -1)
        appearance.texture = PerCorner(np.where(known[:, None], places, 0), rows)
    appearance.rest = list(dict.fromkeys(appearance.rest))
    return appearance


def add_material(model: Model, material: Material, added: dict[Picture, int | None]) -> int:
    """`added` has the texture of each picture so far, or None where it could not be used."""
    pbr: Json = {"baseColorFactor": [*material.colour, material.opacity], "metallicFactor": 0}
    entry: Json = {"name": material.name, "doubleSided": True, _PBR: pbr}
    if material.opacity < 1:
        entry["alphaMode"] = "BLEND"
    for role, picture in material.pictures.items():
        if picture not in added:
            added[picture] = _add_texture(model, picture)
        if added[picture] is not None:
            (pbr if role == "colour" else entry)[_SLOTS[role]] = {"index": added[picture]}
            entry |= {"emissiveFactor": [1, 1, 1]} if role == "emission" else {}
    return model.add("materials", entry)


def _add_texture(model: Model, picture: Picture) -> int | None:
    """glTF takes only PNG and JPEG."""
    content = picture.content
    if content and media_type(content) not in ("image/png", "image/jpeg"):
        content = _as_png(content)
    if not content:
        return None
    image = {"bufferView": model.add_view(content), "mimeType": media_type(content)}
    name = picture.name.replace("\\", "/").rpartition("/")[2].rpartition(".")[0]
    return model.add("textures", {"source": model.add("images", image | {"name": name})})


def _as_png(content: bytes) -> bytes | None:
    from PIL import Image

    kinds, stream = ("BMP", "TIFF", "GIF", "WEBP", "PPM", "DDS", "TGA"), io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(content), formats=kinds)
            image.convert("RGBA" if image.has_transparency_data else "RGB").save(stream, "PNG")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    return stream.getvalue()


def _slots(entry: Json) -> Json:
    """Older scans have their colour only in the extension that came before metallic roughness."""
    older = entry.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness", {})
    colour = {f"baseColor{k[7:]}": v for k, v in older.items() if k.startswith("diffuse")}
    return entry | colour | entry.get(_PBR, {})


def _material(model: Model, index: int, pictures: dict[int, Picture], rest: list[str]) -> Material:
    entry = model.item("materials", index)
    slots = _slots(entry)
    red, green, blue, alpha = map(float, slots.get("baseColorFactor", (1, 1, 1, 1)))
    opacity = alpha if entry.get("alphaMode", "OPAQUE") != "OPAQUE" else 1.0
    material = Material(str(entry.get("name") or "material"), (red, green, blue), opacity)
    for role, slot in _SLOTS.items():
        if slot in slots:
            texture = model.item("textures", slots[slot]["index"])
            for each in (texture, *texture.get("extensions", {}).values()):
                if (source := each.get("source")) is not None:
                    if source not in pictures:
                        pictures[source] = _picture(model, source)
                    material.pictures.setdefault(role, pictures[source])
    others = [slot for slot in slots if slot.endswith("Texture") and slot not in _SLOTS.values()]
    rest += [f"'{name}'" for name in (*others, *entry.get("extensions", ()))]
    return material


def _picture(model: Model, index: int) -> Picture:
    image = model.item("images", index)
    if "bufferView" not in image:
        return Picture(str(image.get("uri", ""))[:100], None)
    content = bytes(model.views[natural(image["bufferView"])])
    extension = (media_type(content) or "image/png")[6:].replace("jpeg", "jpg")
    stem = re.sub(r"\.\w{3,4}$|[^\w-]", "", str(image.get("name", ""))) or f"texture{index + 1}"
    return Picture(f"{stem}.{extension}", content)


def _texture(model: Model, patch: Patch) -> Floats | None:
    """The part's places in the picture that colours this primitive."""
    use: Json = {}
    if "material" in patch.primitive:
        use = _slots(model.item("materials", patch.primitive["material"])).get(_SLOTS["colour"], {})
    change = use.get("extensions", {}).get("KHR_texture_transform", {})
    name = f"TEXCOORD_{(use | change).get('texCoord', 0)}"
    if name not in patch.part.attributes:
        return None
    with np.errstate(all="ignore"):
        cos, sin = (turn(float(change.get("rotation", 0))) for turn in (np.cos, np.sin))
        places = model.values(patch.part.attributes[name]) * np.array(change.get("scale", 1), float)
        places = places @ [[cos, -sin], [sin, cos]] + change.get("offset", 0)
        return places * (1, -1) + (0, 1)
