//! Which reader a file gets, and what to say of the formats that have none.

use std::path::Path;

use super::{LoadContext, Model, ModelNode};
use crate::scene::{Mesh, Node};
use crate::source::{ModelOptions, Problem, Span, extension};
use crate::transform::Axis;

const MESHES: [&str; 4] = ["obj", "stl", "ply", "dae"];
const ROBOTS: [&str; 4] = ["urdf", "xacro", "xml", "mjcf"];
const OTHER_MODELS: [&str; 3] = ["gltf", "glb", "bvh"];

const READ: &str = "kinetree reads glTF, URDF, xacro, MJCF, BVH, OBJ, STL, PLY and COLLADA";

const VIA_BLENDER: &str = "import it into Blender and export glTF";
const VIA_CAD: &str = "export STL or glTF from a CAD program, such as FreeCAD";

/// The extensions of formats that are not read, each format's name, and a way around.
const UNREAD: [(&[&str], &str, &str); 9] = [
    (&["usd", "usda", "usdc", "usdz"], "USD", VIA_BLENDER),
    (&["fbx"], "FBX", VIA_BLENDER),
    (&["blend"], "Blender's own format", "export glTF from Blender"),
    (&["abc"], "Alembic", VIA_BLENDER),
    (&["step", "stp"], "STEP", VIA_CAD),
    (&["iges", "igs"], "IGES", VIA_CAD),
    (
        &["3mf", "3ds", "off", "wrl", "x3d", "vtk", "msh"],
        "this mesh format",
        "convert it to OBJ or PLY, as MeshLab can",
    ),
    (&["sldprt", "sldasm", "f3d", "fcstd"], "a CAD program's own format", "export STL or glTF from that program"),
    (&["sdf", "world"], "SDF", "open the URDF or xacro that it was made from, or the meshes that it names"),
];

/// Whether a path names a model or a mesh rather than a scene.
pub(crate) fn is_importable(path: &Path) -> bool {
    let kind = extension(path);
    [&MESHES[..], &ROBOTS, &OTHER_MODELS].concat().contains(&kind.as_str()) || unread(&kind, Span::NOWHERE).is_some()
}

fn unread(kind: &str, span: Span) -> Option<Problem> {
    let (_, name, remedy) = UNREAD.iter().find(|(extensions, ..)| extensions.contains(&kind))?;
    Some(Problem::error(span, format!("{name} is not read: {remedy}")).hint(READ))
}

/// Some builds have every reader.
#[allow(dead_code)]
pub(super) fn not_built_in(feature: &str, span: Span) -> Problem {
    Problem::error(span, format!("reading this file needs kinetree's cargo feature `{feature}`"))
}

#[cfg_attr(not(feature = "meshes"), allow(unused_variables))]
pub(super) fn read_mesh(
    loading: &mut LoadContext,
    path: &Path,
    named_at: Span,
    has_materials: bool,
) -> Result<(Mesh, Axis), Problem> {
    let kind = extension(path);
    if !MESHES.contains(&kind.as_str()) {
        let hint = is_importable(path).then(|| "a file with a tree of its own goes in `model:`".into());
        let other =
            || Problem::error(named_at, "a mesh file must be OBJ, STL, PLY or COLLADA (`.dae`)").maybe_hint(hint);
        return Err(unread(&kind, named_at).unwrap_or_else(other));
    }
    #[cfg(feature = "meshes")]
    return super::meshes::read(loading, path, &kind, named_at, has_materials);
    #[cfg(not(feature = "meshes"))]
    Err(not_built_in("meshes", named_at))
}

pub(super) fn read_model(
    loading: &mut LoadContext,
    path: &Path,
    named_at: Span,
    options: &ModelOptions,
    clip_at: Span,
) -> Result<Model, Problem> {
    match extension(path).as_str() {
        #[cfg(feature = "gltf")]
        "gltf" | "glb" => {
            super::gltf::read(loading, path, named_at, options.clip.as_deref().map(|clip| (clip, clip_at)))
        }
        #[cfg(not(feature = "gltf"))]
        "gltf" | "glb" => Err(not_built_in("gltf", named_at)),
        _ if options.clip.is_some() => Err(Problem::error(clip_at, "a clip can be chosen only for a glTF file")),
        #[cfg(feature = "bvh")]
        "bvh" => super::bvh::read(loading, path, named_at),
        #[cfg(not(feature = "bvh"))]
        "bvh" => Err(not_built_in("bvh", named_at)),
        kind if ROBOTS.contains(&kind) => read_robot(loading, path, named_at, options),
        kind if MESHES.contains(&kind) => {
            let (mesh, up) = loading.mesh_and_up(path, named_at, true)?;
            let node = Node::new(&path.file_stem().unwrap_or_default().to_string_lossy()).mesh(mesh);
            Ok(Model { up, ..Model::new(vec![ModelNode::new(None, Node { span: loading.whole(path), ..node })]) })
        }
        kind => {
            let other = Problem::error(named_at, format!("this is no model: {READ}"))
                .hint("to use the prototypes of another scene, put it in `include`");
            Err(unread(kind, if named_at == Span::NOWHERE { loading.whole(path) } else { named_at }).unwrap_or(other))
        }
    }
}

/// The root element tells these apart, whatever the extension is.
#[cfg(feature = "meshes")]
#[cfg_attr(not(any(feature = "urdf", feature = "mjcf")), allow(unused_variables, unused_mut))]
fn read_robot(
    loading: &mut LoadContext,
    path: &Path,
    named_at: Span,
    options: &ModelOptions,
) -> Result<Model, Problem> {
    let root = loading.xml(path, named_at)?;
    let is_macro = |text: &str| text.contains("${") || text.contains("$(");
    let has_macros = root.descendants().any(|element| {
        element.tag.starts_with("xacro:") || element.attributes.iter().any(|attribute| is_macro(&attribute.value))
    });
    let root = match has_macros {
        #[cfg(feature = "xacro")]
        true => super::xacro::expand(loading, path, &root, &options.args)?,
        #[cfg(not(feature = "xacro"))]
        true => return Err(not_built_in("xacro", root.span)),
        false => root,
    };
    match root.tag.as_str() {
        #[cfg(feature = "urdf")]
        "robot" => super::urdf::read(loading, path, &root, options.collision),
        #[cfg(not(feature = "urdf"))]
        "robot" => Err(not_built_in("urdf", root.span)),
        #[cfg(feature = "mjcf")]
        "mujoco" => super::mjcf::read(loading, path, &root, options.collision),
        #[cfg(not(feature = "mjcf"))]
        "mujoco" => Err(not_built_in("mjcf", root.span)),
        tag => Err(unread(tag, root.span)
            .unwrap_or_else(|| root.error(format!("a URDF begins with <robot>, and MJCF with <mujoco>, not <{tag}>")))),
    }
}

#[cfg(not(feature = "meshes"))]
fn read_robot(_: &mut LoadContext, _: &Path, named_at: Span, _: &ModelOptions) -> Result<Model, Problem> {
    Err(not_built_in("urdf", named_at))
}
