//! What the reader took each value for. Editors work from this, so that they need no description of the format.

use std::sync::{Arc, Mutex, PoisonError};

use crate::animation::Number;
use crate::source::{Problem, Span};

/// What can be defined by name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    /// Of the file, a prototype or a function; or a repeat's index.
    Param,
    /// In `tracks`.
    Track,
    /// In `functions`.
    Function,
    /// In `meshes`.
    Mesh,
    /// In `materials`.
    Material,
    /// In `prototypes`.
    Prototype,
    /// In `nodes` or `children`.
    Node,
}

#[derive(Clone, Debug)]
pub(crate) enum Role {
    Struct {
        name: String,
        fields: Vec<String>,
    },
    /// One of some words, or in quotes one of some names. `what` is as a message would put it.
    Choice {
        what: String,
        choices: Vec<String>,
    },
    /// The key of an entry in one of the file's maps. `body` is its value.
    Definition {
        kind: SymbolKind,
        body: Span,
    },
    /// A name that holds only inside `scope`. Without an index of its own, a `repeat` stands for `i`.
    Local {
        name: String,
        scope: Span,
    },
    Reference(SymbolKind),
    /// A key of `with`, beside the `use` of a prototype.
    ParamOf(String),
    /// The name of a param or a joint.
    Input,
    /// A node's path, or a tail of it.
    NodeName,
    /// `anchor` is the span that its nodes in the scene have, and `locals` counts the local names that it sees.
    Node {
        anchor: Span,
        name: Option<Span>,
        locals: usize,
    },
    Op,
    /// `number` is absent if it has a mistake.
    Expression {
        locals: Vec<String>,
        number: Option<Number>,
    },
    /// sRGB, if it is a constant.
    Color(Option<[f64; 4]>),
}

#[derive(Clone, Debug)]
pub(crate) struct Mark {
    /// Of a string, what is between its quotes.
    pub span: Span,
    pub is_quoted: bool,
    pub role: Role,
}

#[derive(Default)]
pub(crate) struct Marked {
    pub marks: Vec<Mark>,
    /// Of the files that could only be read by guessing.
    pub syntax_errors: Vec<Problem>,
}

/// Shared by the trees of one load.
#[derive(Clone, Default)]
pub(crate) struct Marks(Arc<Mutex<Marked>>);

impl Marks {
    fn lock(&self) -> std::sync::MutexGuard<'_, Marked> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, span: Span, is_quoted: bool, role: Role) {
        self.lock().marks.push(Mark { span, is_quoted, role });
    }

    pub fn add_syntax_error(&self, problem: Problem) {
        self.lock().syntax_errors.push(problem);
    }

    pub fn has_syntax_errors(&self) -> bool {
        !self.lock().syntax_errors.is_empty()
    }

    pub fn take(&self) -> Marked {
        std::mem::take(&mut self.lock())
    }
}

pub(super) fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(str::to_owned).collect()
}
