//! The format's pieces as Rust values, so that code can say whatever a file can.

use std::path::Path;
use std::str::FromStr;

use super::document::MeshDef;
use super::on_large_stack;
use super::read::Reader;
use super::{Loader, Tree, Value};
use crate::animation::{Bindings, Op, Scope};
use crate::import::LoadContext;
use crate::raster::Maps;
use crate::scene::{Camera, Light, Material, Mesh, Scene};
use crate::source::{Error, Problem, Sources, Span};

/// Stands for the file in messages. Paths in the text are relative to the current folder.
const TEXT: &str = "<text>";

impl FromStr for Scene {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Loader::new().run(Path::new(TEXT), Some(text))
    }
}

/// Reads one value, whose text joins the sources of `loading`.
pub(super) fn parse_among<T: Send>(
    loading: &mut LoadContext,
    text: &str,
    read: impl FnOnce(&mut Reader, Value) -> Result<T, Problem> + Send,
) -> Result<T, Error> {
    /// So few cannot nest deep enough to overflow an ordinary stack.
    const FEW_BRACKETS: usize = 32;
    let work = || {
        let (file, source) = loading.add_text(Path::new(TEXT), text.to_owned());
        let result = Tree::parse(file, source).and_then(|tree| read(&mut Reader::new(loading, &[]), tree.root()));
        let value = loading.problems.keep(result);
        std::mem::take(&mut loading.problems).finish(&loading.sources)?;
        value.ok_or_else(|| Error::plain("the text could not be read"))
    };
    // The readers of model and mesh files recurse too.
    let is_shallow =
        text.matches(['(', '[', '{']).count() <= FEW_BRACKETS && !text.contains("File") && !text.contains("model");
    if is_shallow { work() } else { on_large_stack(work)? }
}

pub(super) fn parse<T: Send>(
    text: &str,
    read: impl FnOnce(&mut Reader, Value) -> Result<T, Problem> + Send,
) -> Result<T, Error> {
    let mut loading = LoadContext::default();
    // The spans that the result keeps must not point into the files of a scene that it joins.
    loading.sources = Sources::numbered_from(Span::NOWHERE.file / 2);
    parse_among(&mut loading, text, read)
}

impl FromStr for Op {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |reader, value| {
            let op = reader.op(value, 0)?;
            reader.loading.problems.keep(op.check_keys(&Bindings::default().at_load(Scope::default())));
            Ok(op)
        })
    }
}

impl FromStr for Mesh {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |reader, value| match reader.mesh_definition(value, value.name())? {
            MeshDef::Ready(mesh) => Ok(mesh),
            MeshDef::Deformed(_) => {
                Err(Problem::error(value.span(), "only a scene's file can skin or morph a mesh")
                    .hint("add `rest: true`"))
            }
            MeshDef::Shaped(definition) => {
                let shape = definition.evaluate(&Bindings::default().at_load(Scope::default()))?;
                reader.loading.reserve_triangles(shape.triangle_count(), definition.span)?;
                definition.build(&shape)
            }
        })
    }
}

impl FromStr for Material {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |reader, value| reader.material_definition(value))
    }
}

impl FromStr for Camera {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |reader, value| reader.camera(value))
    }
}

impl FromStr for Light {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |reader, value| reader.light(value))
    }
}

impl Material {
    /// Multiplies its colour by a PNG or a JPEG, which is repeated and mipmapped.
    ///
    /// # Errors
    /// If the file cannot be read as a picture.
    pub fn with_texture(self, file: impl AsRef<Path>) -> Result<Self, Error> {
        let image = LoadContext::default().image(file.as_ref(), Span::NOWHERE, true)?;
        Ok(self.changed(|spec| {
            spec.maps = Maps::of_picture(image);
            spec.checker = None;
        }))
    }
}
