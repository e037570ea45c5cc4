//! Tests that a program adds to a scene.

use std::fmt;
use std::str::FromStr;

use glam::{DAffine3, DVec3};

use super::from_str::{parse, parse_among};
use super::rewrite::with_field;
use crate::animation::{Op, Shortest, Tuple};
use crate::import::LoadContext;
use crate::scene::Scene;
use crate::source::{Error, Span, quoted};

/// A test, to be given to [`Scene::add_test`]. It displays as a scene file would have it.
///
/// The four that measure matrices have constructors, and any test parses from its text.
///
/// ```
/// use kinetree::glam::DVec3;
/// use kinetree::{Node, Op, Scene, Test};
///
/// let mut scene = Scene::new();
/// scene.add(None, Node::new("tip").transform([Op::rotate_z(90), Op::translate(2, 0, 0)]))?;
/// scene.add_test(Test::position("tip", DVec3::new(0.0, 2.0, 0.0)).within(1e-12))?;
/// scene.add_test(r#"Direction(node: "tip", vector: (1, 0, 0), expect: (0, 1, 0))"#.parse()?)?;
/// scene.test()?.assert_passed();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Test(String);

fn vector(vector: DVec3) -> String {
    Tuple(&vector.to_array().map(Shortest)).to_string()
}

impl Test {
    /// Where the origin of the node of this path should be in the world.
    pub fn position(node: &str, expect: DVec3) -> Self {
        Self(format!("Position(node: {}, expect: {})", quoted(node), vector(expect)))
    }

    /// Where a vector of a node's frame should point in the world.
    pub fn direction(node: &str, along: DVec3, expect: DVec3) -> Self {
        Self(format!("Direction(node: {}, vector: {}, expect: {})", quoted(node), vector(along), vector(expect)))
    }

    /// What a node's world matrix should be.
    pub fn pose(node: &str, expect: DAffine3) -> Self {
        Self(format!("Pose(node: {}, expect: [{}])", quoted(node), Op::matrix(expect)))
    }

    /// How far apart the origins of two nodes should be.
    pub fn distance(first: &str, second: &str, expect: f64) -> Self {
        Self(format!("Distance(between: ({}, {}), expect: {})", quoted(first), quoted(second), Shortest(expect)))
    }

    /// The time at which it is checked, which is otherwise 0.
    pub fn at(self, time: f64) -> Self {
        self.with("time", time)
    }

    /// The error that is allowed in each component, which is otherwise 1e-6.
    pub fn within(self, error: f64) -> Self {
        self.with("within", error)
    }

    fn with(self, key: &str, value: f64) -> Self {
        // Only a number that is not finite makes a text that fails to parse, and `add_test` reports that.
        parse(&self.0, |_, test| Ok(with_field(test, key, Shortest(value).to_string()))).map_or(self, Self)
    }
}

/// Checks the syntax only. The fields and names are checked by [`Scene::add_test`].
impl FromStr for Test {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse(text, |_, test| Ok(Self(test.written().to_owned())))
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Scene {
    /// Adds a test, which may use the scene's params. Its paths are taken from the current folder.
    ///
    /// # Errors
    /// If it has a mistake, or names a node that the scene lacks. The scene is then unchanged.
    pub fn add_test(&mut self, test: Test) -> Result<(), Error> {
        let mut loading = LoadContext::default();
        loading.sources = self.sources.clone();
        let mut added = parse_among(&mut loading, &test.0, |reader, value| {
            let added = reader.test_of(value, self)?;
            added.node_names().into_iter().try_for_each(|name| self.resolve(name).map(drop))?;
            Ok(added)
        })?;
        // Reports tell tests apart by name.
        let is_free = |name: &String| self.tests.iter().all(|other| other.name != *name);
        let numbered = (2..).map(|count| format!("{} ({count})", added.name));
        added.name = std::iter::once(added.name.clone()).chain(numbered).find(is_free).unwrap_or_default();

        self.origin.added_tests.push(Span::new(added.span.file, 0..test.0.len()));
        self.origin.written_paths.extend(loading.written_paths);
        self.sources = loading.sources;
        self.tests.push(added);
        Ok(())
    }
}
