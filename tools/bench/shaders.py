"""The peer's shaders. Each batch gets its own, with its material and the lights as constants and nothing unused."""

from collections.abc import Iterable

from draw_plan import Batch, Light, Plan

SHADOW_SIDE = 2048

VERTEX = """
uniform mat4 clip_from_world;
in vec3 position, normal;
in vec2 uv;
out vec3 point, facing;
out vec2 place;
#if SKINNED
uniform mat4 joints[8];
in vec4 joint, weight;
#else
in vec3 turn_x, turn_y, turn_z;
in vec4 row_x, row_y, row_z;
#endif
void main() {
#if SKINNED
    mat4 blend = joints[int(joint.x)] * weight.x + joints[int(joint.y)] * weight.y
        + joints[int(joint.z)] * weight.z + joints[int(joint.w)] * weight.w;
    point = (blend * vec4(position, 1)).xyz;
    facing = mat3(blend) * normal;
#else
    point = vec4(position, 1) * mat3x4(row_x, row_y, row_z);
    facing = normal * mat3(turn_x, turn_y, turn_z);
#endif
    place = uv;
    gl_Position = clip_from_world * vec4(point, 1);
}"""

FRAGMENT = """
uniform sampler2D picture;
uniform sampler2DShadow shadow;
in vec3 point, facing;
in vec2 place;
out vec4 color;
vec3 n, to_eye;
float diffuse = 0.15, specular = 0;

float masking(float cosine) { return sqrt(cosine * cosine * (1 - ALPHA_SQUARED) + ALPHA_SQUARED); }

void add(vec3 to_light, float power) {
    float lit = max(dot(n, to_light), 0);
#if GLOSSY
    vec3 halfway = normalize(to_light + to_eye);
    float seen = abs(dot(n, to_eye)), aligned = dot(n, halfway), grazing = 1 - dot(halfway, to_eye);
    float fresnel = 0.04 + 0.96 * grazing * (grazing * grazing) * (grazing * grazing);
    float lobe = aligned * aligned * (ALPHA_SQUARED - 1) + 1;
    float visibility = lit * masking(seen) + seen * masking(lit);
    specular += power * lit * fresnel * ALPHA_SQUARED / max(2 * lobe * lobe * visibility, 1e-20);
    power *= 1 - fresnel;
#endif
    diffuse += power * lit;
}

void add_lamp(vec3 offset, float power) { add(normalize(offset), power / dot(offset, offset)); }

float unshadowed(mat4 shadow_from_world, float lift) {
    vec3 at = (shadow_from_world * vec4(point + lift * n, 1)).xyz * 0.5 + 0.5;
    return (textureOffset(shadow, at, ivec2(-1, -1)) + textureOffset(shadow, at, ivec2(1, -1))
        + textureOffset(shadow, at, ivec2(-1, 1)) + textureOffset(shadow, at, ivec2(1, 1))) / 4;
}

void main() {
    n = normalize(facing);
    to_eye = normalize(EYE - point);
    LIGHTS
    vec3 albedo = COLOR.rgb;
#if TEXTURED
    albedo *= texture(picture, place).rgb;
#endif
    color = vec4(albedo * diffuse + specular, COLOR.a);
}"""

DEPTH_ONLY = "#version 330\nvoid main() {}"


def literal(kind: str, values: Iterable[float]) -> str:
    return f"{kind}({', '.join(f'{value:.9f}' for value in values)})"


def light_call(light: Light, plan: Plan) -> str:
    if light.is_point:
        return f"add_lamp({literal('vec3', light.world[:3, 3])} - point, {light.power});"
    share = "1"
    if light.casts and plan.shadow_from_world is not None:
        texel = 2 / SHADOW_SIDE / min((plan.shadow_from_world[:2, :3] ** 2).sum(axis=1)) ** 0.5
        share = f"unshadowed({literal('mat4', plan.shadow_from_world.T.flat)}, {2 * texel})"
    return f"add({literal('vec3', light.world[:3, 2])}, {light.power} * {share});"


def sources(batch: Batch, plan: Plan) -> tuple[str, str]:
    constants = {
        "SKINNED": int(batch.is_skinned),
        "GLOSSY": int(batch.is_glossy),
        "TEXTURED": int(batch.is_textured),
        "COLOR": literal("vec4", batch.color),
        "ALPHA_SQUARED": batch.roughness**4,
        "EYE": literal("vec3", plan.eye),
        "LIGHTS": " ".join(light_call(light, plan) for light in plan.lights),
    }
    head = "#version 330\n" + "".join(f"#define {name} {value}\n" for name, value in constants.items())
    return head + VERTEX, head + FRAGMENT
