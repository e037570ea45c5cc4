"""Mesa llvmpipe through headless EGL: one instanced draw call a batch, with back faces culled."""

import os

import moderngl
import numpy as np

from draw_plan import Array, Batch, Moment

SIZE = (1920, 1080)
GL_SRGB8_ALPHA8, GL_FRAMEBUFFER_SRGB = 0x8C43, 0x8DB9

VERTEX_SHADER = """#version 330
uniform mat4 clip_from_world;
in vec3 position, normal, turn_x, turn_y, turn_z;
in vec4 row_x, row_y, row_z;
out vec3 facing;
void main() {
    vec4 point = vec4(position, 1);
    gl_Position = clip_from_world * vec4(dot(row_x, point), dot(row_y, point), dot(row_z, point), 1);
    facing = vec3(dot(turn_x, normal), dot(turn_y, normal), dot(turn_z, normal));
}"""

FRAGMENT_SHADER = """#version 330
uniform vec3 albedo, to_light;
in vec3 facing;
out vec4 color;
void main() { color = vec4(albedo * (0.15 + 0.85 * max(dot(normalize(facing), to_light), 0)), 1); }"""


class Llvmpipe:
    """One to a process, as Mesa reads the thread count once."""

    def __init__(self, batches: list[Batch], samples: int, threads: int) -> None:
        os.environ.update(GALLIUM_DRIVER="llvmpipe", LIBGL_ALWAYS_SOFTWARE="1", EGL_PLATFORM="surfaceless")
        os.environ["LP_NUM_THREADS"] = str(threads)
        self.gl = gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
        if "llvmpipe" not in gl.info["GL_RENDERER"]:
            raise RuntimeError(f"expected llvmpipe, and got {gl.info['GL_RENDERER']}")
        gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        gl.enable_direct(GL_FRAMEBUFFER_SRGB)
        self.resolved = self.canvas(0)
        self.target = self.canvas(samples) if samples > 1 else self.resolved
        self.program = gl.program(vertex_shader=VERTEX_SHADER, fragment_shader=FRAGMENT_SHADER)
        self.calls = []
        for batch in batches:
            instances = gl.buffer(reserve=len(batch.paths) * 21 * 4)
            layout = [
                (gl.buffer(batch.vertices.tobytes()), "3f 3f", "position", "normal"),
                (instances, "4f 4f 4f 3f 3f 3f/i", "row_x", "row_y", "row_z", "turn_x", "turn_y", "turn_z"),
            ]
            mesh = gl.vertex_array(self.program, layout, gl.buffer(batch.indices.tobytes()))
            self.calls.append((mesh, instances, tuple(batch.albedo)))

    def canvas(self, samples: int) -> moderngl.Framebuffer:
        color = self.gl.texture(SIZE, 4, samples=samples, internal_format=GL_SRGB8_ALPHA8)
        return self.gl.framebuffer(color, self.gl.depth_renderbuffer(SIZE, samples=samples))

    def draw(self, moment: Moment) -> None:
        self.target.use()
        self.target.clear(0, 0, 0, 1)
        self.program["clip_from_world"] = tuple(moment.clip_from_world.T.flat)
        self.program["to_light"] = tuple(moment.to_light)
        for (mesh, buffer, albedo), instances in zip(self.calls, moment.instances, strict=True):
            self.program["albedo"] = albedo
            buffer.write(instances.tobytes())
            mesh.render(instances=len(instances))
        if self.target is not self.resolved:
            self.gl.copy_framebuffer(self.resolved, self.target)
        self.gl.finish()

    def picture(self) -> Array:
        return np.frombuffer(self.resolved.read(components=4), np.uint8).reshape(SIZE[1], SIZE[0], 4)[::-1]
