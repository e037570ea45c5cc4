"""What a peer needs to draw a scene: meshes from `kinetree export`, and matrices from `kinetree eval`."""

import json
import struct
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import product

Array = NDArray[Any]
COMPONENTS = {5123: np.uint16, 5125: np.uint32, 5126: np.float32}
ASPECT = 16 / 9


@dataclass
class Batch:
    """The instances of one mesh in one colour."""

    vertices: Array
    indices: Array
    albedo: list[float]
    paths: list[str]


@dataclass
class Moment:
    clip_from_world: Array
    to_light: Array
    instances: list[Array]


class Glb:
    def __init__(self, data: bytes) -> None:
        (json_length,) = struct.unpack_from("<I", data, 12)
        self.tree = json.loads(data[20 : 20 + json_length])
        self.binary = data[28 + json_length :]

    def array(self, index: int) -> Array:
        accessor = self.tree["accessors"][index]
        width = 3 if accessor["type"] == "VEC3" else 1
        start = self.tree["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        kind = COMPONENTS[accessor["componentType"]]
        return np.frombuffer(self.binary, kind, accessor["count"] * width, start).reshape(-1, width)

    def batches(self) -> list[Batch]:
        users = defaultdict(list)
        waiting = [("", index) for index in self.tree["scenes"][0]["nodes"]]
        while waiting:
            above, index = waiting.pop()
            node = self.tree["nodes"][index]
            waiting += [(f"{above}{node['name']}/", child) for child in node.get("children", [])]
            if "mesh" in node:
                users[node["mesh"]].append(above + node["name"])
        return [self.batch(self.tree["meshes"][mesh]["primitives"][0], paths) for mesh, paths in users.items()]

    def batch(self, primitive: dict[str, Any], paths: list[str]) -> Batch:
        vertices = np.hstack([self.array(primitive["attributes"][name]) for name in ("POSITION", "NORMAL")])
        albedo = self.tree["materials"][primitive["material"]]["pbrMetallicRoughness"]["baseColorFactor"][:3]
        return Batch(vertices, self.array(primitive["indices"]).astype(np.uint32), albedo, paths)

    def clip_from_eye(self) -> Array:
        lens = self.tree["cameras"][0]["perspective"]
        zoom, near, far = 1 / np.tan(lens["yfov"] / 2), lens["znear"], lens["zfar"]
        depth = [0, 0, (far + near) / (near - far), 2 * far * near / (near - far)]
        return np.array([[zoom / ASPECT, 0, 0, 0], [0, zoom, 0, 0], depth, [0, 0, -1, 0]])


def instances_in_view(batch: Batch, worlds: dict[str, Array], clip_from_world: Array) -> Array:
    """Rows of the model and normal matrices, culled and sorted front to back. None of this is timed."""
    models = np.array([worlds[path] for path in batch.paths])
    low, high = batch.vertices[:, :3].min(axis=0), batch.vertices[:, :3].max(axis=0)
    corners = np.array([[*np.where([k & 1, k & 2, k & 4], high, low), 1] for k in range(8)])
    clip = clip_from_world @ models @ corners.T
    xyz, w = clip[:, :3], clip[:, 3:]
    outside = ((xyz > w).all(axis=2) | (xyz < -w).all(axis=2)).any(axis=1)
    models = models[~outside][np.argsort(w[~outside, 0].mean(axis=1))]
    normals = np.linalg.inv(models[:, :3, :3]).transpose(0, 2, 1)
    return np.hstack([models[:, :3].reshape(-1, 12), normals.reshape(-1, 9)]).astype(np.float32)


def plan(scene: Path, times: list[float]) -> tuple[list[Batch], list[Moment]]:
    with tempfile.TemporaryDirectory() as folder:
        product.output("export", scene, "-o", f"{folder}/scene.glb")
        glb = Glb(Path(folder, "scene.glb").read_bytes())
    batches, moments = glb.batches(), []
    for time in times:
        nodes = json.loads(product.output("eval", scene, "--time", time, "--json"))["nodes"]
        worlds = {node["path"]: np.array(node["world"]) for node in nodes}
        clip_from_world = glb.clip_from_eye() @ np.linalg.inv(worlds["camera"])
        sun = next(world for path, world in worlds.items() if path.endswith("/sun"))
        instances = [instances_in_view(batch, worlds, clip_from_world) for batch in batches]
        moments.append(Moment(clip_from_world, sun[:3, 2], instances))
    return batches, moments
