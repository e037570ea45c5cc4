"""Mesa llvmpipe through headless EGL: one instanced draw call a batch, with back faces culled."""

import os

import moderngl
import numpy as np
from PIL import Image

import assets
import shaders
from draw_plan import Batch, Moment, Plan
from product import Array

GL_SRGB8_ALPHA8, GL_FRAMEBUFFER_SRGB = 0x8C43, 0x8DB9
VERTEX_FIELDS = {"position": 3, "normal": 3, "uv": 2, "joint": 4, "weight": 4}
INSTANCE_FIELDS = {"row_x": 4, "row_y": 4, "row_z": 4, "turn_x": 3, "turn_y": 3, "turn_z": 3}


class DrawCall:
    def __init__(self, gl: moderngl.Context, batch: Batch, vertex_shader: str, fragment_shader: str) -> None:
        self.batch = batch
        self.program = gl.program(vertex_shader=vertex_shader, fragment_shader=fragment_shader)
        if self.program.get("shadow", None):
            self.program["shadow"] = 1
        self.instances = gl.buffer(reserve=len(batch.paths) * 4 * sum(INSTANCE_FIELDS.values()))
        fields = dict(list(VERTEX_FIELDS.items())[: 5 if batch.is_skinned else 3])
        layout = [(gl.buffer(batch.vertices.tobytes()), *self.layout(fields, ""))]
        if not batch.is_skinned:
            layout.append((self.instances, *self.layout(INSTANCE_FIELDS, "/i")))
        self.mesh = gl.vertex_array(self.program, layout, gl.buffer(batch.indices.tobytes()))

    def layout(self, fields: dict[str, int], rate: str) -> tuple[str, ...]:
        """Fields that the compiler has dropped are skipped."""
        used = [name for name in fields if self.program.get(name, None)]
        return (" ".join(f"{width}{'f' if name in used else 'x4'}" for name, width in fields.items()) + rate, *used)

    def draw(self, clip_from_world: Array, instances: Array) -> None:
        self.program["clip_from_world"] = tuple(clip_from_world.T.flat)
        if self.batch.is_skinned:
            for joints in instances:
                self.program["joints"].write(joints.tobytes())  # type: ignore[union-attr]
                self.mesh.render()
        else:
            self.instances.write(instances.tobytes())
            self.mesh.render(instances=len(instances))


class Llvmpipe:
    """One to a process, as Mesa reads the thread count once."""

    def __init__(self, plan: Plan, threads: int) -> None:
        os.environ.update(GALLIUM_DRIVER="llvmpipe", LIBGL_ALWAYS_SOFTWARE="1", EGL_PLATFORM="surfaceless")
        os.environ["LP_NUM_THREADS"] = str(threads)
        self.plan = plan
        self.gl = gl = moderngl.create_context(standalone=True, backend="egl")  # type: ignore[arg-type]
        if "llvmpipe" not in gl.info["GL_RENDERER"]:
            raise RuntimeError(f"expected llvmpipe, and got {gl.info['GL_RENDERER']}")
        gl.enable(moderngl.DEPTH_TEST | moderngl.CULL_FACE)
        gl.enable_direct(GL_FRAMEBUFFER_SRGB)
        self.resolved = self.canvas(0)
        self.target = self.canvas(plan.samples) if plan.samples > 1 else self.resolved

        mottle = Image.open(assets.FOLDER / "mottle.png").convert("RGBA")
        self.texture = gl.texture(mottle.size, 4, mottle.tobytes(), internal_format=GL_SRGB8_ALPHA8)
        self.texture.build_mipmaps()
        shadow = gl.depth_texture((shaders.SHADOW_SIDE,) * 2)
        self.shadow_map = gl.framebuffer(depth_attachment=shadow)
        self.texture.use(0)
        shadow.use(1)

        sources = [(batch, *shaders.sources(batch, plan)) for batch in plan.batches]
        self.calls = [DrawCall(gl, *source) for source in sources]
        self.shadow_calls = [DrawCall(gl, batch, vertex, shaders.DEPTH_ONLY) for batch, vertex, _ in sources]

    def canvas(self, samples: int) -> moderngl.Framebuffer:
        color = self.gl.texture(self.plan.size, 4, samples=samples, internal_format=GL_SRGB8_ALPHA8)
        return self.gl.framebuffer(color, self.gl.depth_renderbuffer(self.plan.size, samples=samples))

    def draw(self, moment: Moment) -> None:
        self.gl.disable(moderngl.BLEND)
        if self.plan.shadow_from_world is not None:
            self.shadow_map.use()
            self.shadow_map.clear()
            for call, instances in zip(self.shadow_calls, moment.casters, strict=True):
                call.draw(self.plan.shadow_from_world, instances)
        self.target.use()
        self.target.clear(0, 0, 0, 1)
        for call, instances in zip(self.calls, moment.seen, strict=True):
            if call.batch.color[3] < 1:
                self.gl.enable(moderngl.BLEND)
            call.draw(moment.clip_from_world, instances)
        if self.target is not self.resolved:
            self.gl.copy_framebuffer(self.resolved, self.target)
        self.gl.finish()

    def picture(self, moment: Moment) -> Array:
        """Only this is filtered anisotropically, as kinetree's are. It slows llvmpipe too much for a fair race."""
        self.texture.anisotropy = 8
        self.draw(moment)
        self.texture.anisotropy = 1
        width, height = self.plan.size
        return np.frombuffer(self.resolved.read(components=3), np.uint8).reshape(height, width, 3)[::-1]
