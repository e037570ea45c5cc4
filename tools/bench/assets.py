"""The texture, the skinned model and the robot's link that the scenes use."""

import base64
import json
from typing import Any

import numpy as np
from PIL import Image

import product
from product import Array

FOLDER = product.ROOT / "tools/bench/target/assets"
BONES, BONE_LENGTH = 8, 0.4
RINGS, SIDES = 65, 48


def reed() -> tuple[Array, Array]:
    """A tapering tube along Y. Each vertex is a position, a normal, a uv, four joints and their weights."""
    along, around = (part.ravel() for part in np.mgrid[0 : 1 : RINGS * 1j, 0 : 2 * np.pi : (SIDES + 1) * 1j])
    outward = np.column_stack([np.sin(around), 0 * along, np.cos(around)])
    positions = outward * 0.3 * np.sqrt(1 - along[:, None] ** 4) + np.outer(along, [0, BONES * BONE_LENGTH, 0])
    joints = np.clip((along * BONES).astype(int) - 2, 0, BONES - 4)[:, None] + np.arange(4)
    weights = 1 / (0.5 + (along[:, None] * BONES - joints - 0.5) ** 2) ** 2
    weights /= weights.sum(axis=1, keepdims=True)
    corners = (np.arange(RINGS - 1)[:, None] * (SIDES + 1) + np.arange(SIDES)).reshape(-1, 1)
    indices = corners + [0, 1, SIDES + 2, 0, SIDES + 2, SIDES + 1]
    vertices = np.column_stack([positions, outward, around, along, joints, weights])
    return vertices.astype(np.float32), indices.astype(np.uint32).reshape(-1, 1)


def joint_from_model() -> Array:
    matrices = np.tile(np.eye(4), (BONES, 1, 1))
    matrices[:, 1, 3] = -BONE_LENGTH * np.arange(BONES)
    return matrices


def reed_gltf() -> dict[str, Any]:
    tree: dict[str, Any] = {"asset": {"version": "2.0"}, "buffers": [], "bufferViews": [], "accessors": []}

    def accessor(values: Array, dtype: type = np.float32) -> int:
        index, data = len(tree["accessors"]), values.astype(dtype).tobytes()
        tree["buffers"].append({"byteLength": len(data), "uri": "data:;base64," + base64.b64encode(data).decode()})
        tree["bufferViews"].append({"buffer": index, "byteLength": len(data)})
        kind = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[values.shape[1]]
        component = {"uint16": 5123, "uint32": 5125, "float32": 5126}[dtype.__name__]
        tree["accessors"].append({"bufferView": index, "count": len(values), "type": kind, "componentType": component})
        return index

    vertices, indices = reed()
    attributes = {
        "POSITION": accessor(vertices[:, :3]),
        "NORMAL": accessor(vertices[:, 3:6]),
        "JOINTS_0": accessor(vertices[:, 8:12], np.uint16),
        "WEIGHTS_0": accessor(vertices[:, 12:]),
    }
    tree["meshes"] = [
        {"primitives": [{"attributes": attributes, "indices": accessor(indices, np.uint32), "material": 0}]}
    ]
    finish = {"baseColorFactor": [0.2, 0.6, 0.1, 1], "metallicFactor": 0, "roughnessFactor": 0.4}
    tree["materials"] = [{"pbrMetallicRoughness": finish}]
    tree["nodes"] = [
        {"name": f"bone_{k}", "translation": [0, BONE_LENGTH * (k > 0), 0], "children": [k + 1] * (k + 1 < BONES)}
        for k in range(BONES)
    ] + [{"name": "reed", "mesh": 0, "skin": 0}]
    binds = accessor(joint_from_model().transpose(0, 2, 1).reshape(-1, 16))
    tree["skins"] = [{"joints": list(range(BONES)), "inverseBindMatrices": binds}]
    times = np.linspace(0, 4, 17)[:, None]
    halves = [0.15 * np.sin(np.pi * times / 2 + 0.8 * k) for k in range(BONES)]
    turns = [np.hstack([0 * half, 0 * half, np.sin(half), np.cos(half)]) for half in halves]
    samplers = [{"input": accessor(times), "output": accessor(turn)} for turn in turns]
    channels = [{"sampler": k, "target": {"node": k, "path": "rotation"}} for k in range(BONES)]
    return tree | {"animations": [{"samplers": samplers, "channels": channels}]}


def link_obj() -> str:
    """The same tube, 0.19 long and along Z."""
    vertices, indices = reed()
    points = vertices[:, [2, 0, 1]] * [0.2, 0.2, 0.06]
    lines = [f"v {x:.6f} {y:.6f} {z:.6f}" for x, y, z in points]
    return "\n".join(lines + [f"f {a} {b} {c}" for a, b, c in indices.reshape(-1, 3) + 1]) + "\n"


def make() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    blotches = np.random.default_rng(0).integers(120, 230, (24, 24, 3), dtype=np.uint8)
    Image.fromarray(blotches).resize((1024, 1024), Image.Resampling.BICUBIC).save(FOLDER / "mottle.png")
    (FOLDER / "link.obj").write_text(link_obj())
    (FOLDER / "reed.gltf").write_text(json.dumps(reed_gltf()))


if __name__ == "__main__":
    make()
