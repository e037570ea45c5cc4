"""What a peer needs to draw a scene: meshes and lights from `kinetree export`, and matrices from `kinetree eval`."""

import json
import struct
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import assets
import product
from product import Array

COMPONENTS = {5123: np.uint16, 5125: np.uint32, 5126: np.float32}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3}


@dataclass
class Batch:
    """The instances of one mesh in one material."""

    vertices: Array
    indices: Array
    color: list[float]
    roughness: float
    is_glossy: bool
    is_textured: bool
    is_skinned: bool
    paths: list[str]


@dataclass
class Light:
    world: Array
    power: float
    is_point: bool
    casts: bool


@dataclass
class Moment:
    clip_from_world: Array
    # For each batch, its instances; or the joints of each, if it is skinned.
    seen: list[Array]
    casters: list[Array]


@dataclass
class Plan:
    size: tuple[int, int]
    samples: int
    eye: Array
    batches: list[Batch]
    lights: list[Light]
    shadow_from_world: Array | None
    moments: list[Moment]


class Glb:
    def __init__(self, data: bytes) -> None:
        (json_length,) = struct.unpack_from("<I", data, 12)
        self.tree = json.loads(data[20 : 20 + json_length])
        self.binary = data[28 + json_length :]
        self.nodes: dict[str, dict[str, Any]] = {}
        waiting = [("", index) for index in self.tree["scenes"][0]["nodes"]]
        while waiting:
            above, index = waiting.pop()
            node = self.tree["nodes"][index]
            self.nodes[above + node["name"]] = node
            waiting += [(f"{above}{node['name']}/", child) for child in node.get("children", [])]

    def array(self, index: int) -> Array:
        accessor = self.tree["accessors"][index]
        width = WIDTHS[accessor["type"]]
        start = self.tree["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        kind = COMPONENTS[accessor["componentType"]]
        return np.frombuffer(self.binary, kind, accessor["count"] * width, start).reshape(-1, width)

    def batches(self) -> list[Batch]:
        """Those that are translucent come last."""
        users = defaultdict(list)
        for path, node in self.nodes.items():
            if "mesh" in node:
                users["reed" if "/reed" in path else node["mesh"]].append(path)
        return sorted(map(self.batch, users.values()), key=lambda batch: -batch.color[3])

    def batch(self, paths: list[str]) -> Batch:
        primitive = self.tree["meshes"][self.nodes[paths[0]]["mesh"]]["primitives"][0]
        material = self.tree["materials"][primitive["material"]]
        finish = material["pbrMetallicRoughness"]
        specular = material.get("extensions", {}).get("KHR_materials_specular", {}).get("specularFactor", 1)
        # An export holds a skin still, so this one comes from where it was made.
        if is_skinned := "/reed" in paths[0]:
            vertices, indices = assets.reed()
            paths = [path.removesuffix("/reed (mesh)") for path in paths]
        else:
            attributes = primitive["attributes"]
            vertices = np.hstack([self.array(attributes[name]) for name in ("POSITION", "NORMAL", "TEXCOORD_0")])
            indices = self.array(primitive["indices"]).astype(np.uint32)
        color, roughness = finish["baseColorFactor"], finish["roughnessFactor"]
        return Batch(vertices, indices, color, roughness, specular > 0, "baseColorTexture" in finish, is_skinned, paths)

    def lights(self, worlds: dict[str, Array]) -> list[Light]:
        kinds = self.tree["extensions"]["KHR_lights_punctual"]["lights"]
        found = []
        for path, node in self.nodes.items():
            if use := node.get("extensions", {}).get("KHR_lights_punctual"):
                kind = kinds[use["light"]]
                found.append(Light(worlds[path], kind["intensity"] / np.pi, kind["type"] == "point", "caster" in path))
        return found

    def clip_from_eye(self, aspect: float) -> Array:
        lens = self.tree["cameras"][0]["perspective"]
        zoom, near, far = 1 / np.tan(lens["yfov"] / 2), lens["znear"], lens["zfar"]
        depth = [0, 0, (far + near) / (near - far), 2 * far * near / (near - far)]
        return np.array([[zoom / aspect, 0, 0, 0], [0, zoom, 0, 0], depth, [0, 0, -1, 0]])


def box_corners(batch: Batch, models: Array) -> Array:
    low, high = batch.vertices[:, :3].min(axis=0), batch.vertices[:, :3].max(axis=0)
    corners: Array = models @ np.array([[*np.where([k & 1, k & 2, k & 4], high, low), 1] for k in range(8)]).T
    return corners


def instances_in_view(batch: Batch, worlds: dict[str, Array], clip_from_world: Array) -> Array:
    """Rows of the model and normal matrices, culled and sorted. None of this is timed."""
    if batch.is_skinned:
        chains = [
            [path for path in worlds if path.startswith(reed.split("/reed")[0] + "/bone")] for reed in batch.paths
        ]
        joints = np.array([[worlds[path] for path in chain] for chain in chains]) @ assets.joint_from_model()
        return np.ascontiguousarray(joints.transpose(0, 1, 3, 2), np.float32)
    models = np.array([worlds[path] for path in batch.paths])
    clip = clip_from_world @ box_corners(batch, models)
    xyz, w = clip[:, :3], clip[:, 3:]
    outside = np.any(np.all(xyz > w, axis=2) | np.all(xyz < -w, axis=2), axis=1)
    nearest_first = np.argsort(xyz[~outside, 2].mean(axis=1))
    models = models[~outside][nearest_first if batch.color[3] == 1 else nearest_first[::-1]]
    normals = np.linalg.inv(models[:, :3, :3]).transpose(0, 2, 1)
    return np.hstack([models[:, :3].reshape(-1, 12), normals.reshape(-1, 9)]).astype(np.float32)


def fitted_shadow(light: Light, batches: list[Batch], worlds: dict[str, Array]) -> Array:
    """An orthographic view along the light that holds the whole scene, with room to move."""
    light_from_world = np.linalg.inv(light.world)
    boxes = [box_corners(batch, np.array([worlds[path] for path in batch.paths])) for batch in batches]
    points = (light_from_world @ np.concatenate(boxes))[:, :3]
    low, high = points.min(axis=(0, 2)) - 2, points.max(axis=(0, 2)) + 2
    scale = [2, 2, -2] / (high - low)
    clip_from_light = np.diag([*scale, 1])
    clip_from_light[:3, 3] = -scale * (low + high) / 2
    matrix: Array = clip_from_light @ light_from_world
    return matrix


def worlds_at(scene: Path, time: float) -> dict[str, Array]:
    nodes = json.loads(product.output("eval", scene, "--time", time, "--json"))["nodes"]
    return {node["path"]: np.array(node["world"]) for node in nodes}


def plan(scene: Path, size: tuple[int, int], samples: int, times: list[float]) -> Plan:
    """The camera and the lights must stand still."""
    with tempfile.TemporaryDirectory() as folder:
        product.output("export", scene, "-o", f"{folder}/scene.glb")
        glb = Glb(Path(folder, "scene.glb").read_bytes())
    start = worlds_at(scene, 0)
    batches, lights = glb.batches(), glb.lights(start)
    camera = next(world for path, world in start.items() if path.endswith("camera"))
    clip_from_world = glb.clip_from_eye(size[0] / size[1]) @ np.linalg.inv(camera)
    shadow = next((fitted_shadow(light, batches, start) for light in lights if light.casts), None)
    moments = []
    for time in times:
        worlds = worlds_at(scene, time)
        seen = [instances_in_view(batch, worlds, clip_from_world) for batch in batches]
        casters = [instances_in_view(batch, worlds, shadow) for batch in batches] if shadow is not None else []
        moments.append(Moment(clip_from_world, seen, casters))
    return Plan(size, samples, camera[:3, 3], batches, lights, shadow, moments)
