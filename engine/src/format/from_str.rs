//! The format's pieces as Rust values, so that code can say whatever a file can.

use std::path::Path;
use std::str::FromStr;

use super::document::MeshDef;
use super::loader::on_large_stack;
use super::read::Reader;
use super::{Loader, Tree, Value};
use crate::animation::{Bindings, Op, Scope};
use crate::import::LoadContext;
use crate::scene::{Camera, Light, Material, Mesh, Scene};
use crate::source::{Error, Problem, Span};

/// Stands for the file in messages. Paths in the text are relative to the current folder.
const TEXT: &str = "<text>";

impl FromStr for Scene {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Loader::new().run(Path::new(TEXT), Some(text))
    }
}

fn parse<T: Send>(text: &str, read: impl FnOnce(&mut Reader, Value) -> Result<T, Problem> + Send) -> Result<T, Error> {
    on_large_stack(|| {
        let mut loading = LoadContext::new(Vec::new());
        // The spans that the result keeps must not point into the files of a scene that it joins.
        loading.sources = crate::source::Sources::numbered_from(Span::NOWHERE.file / 2);
        let (file, source) = loading.add_text(Path::new(TEXT), text.to_owned());
        let result = Tree::parse(file, source).and_then(|tree| read(&mut Reader::new(&mut loading, &[]), tree.root()));
        let value = loading.problems.keep(result);
        loading.problems.finish(&loading.sources)?;
        value.ok_or_else(|| Error::plain("the text could not be read"))
    })?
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
