//! Reads a tree of values as a [`Document`], noting every mistake and carrying on.

mod annotation;
mod attachments;
mod definitions;
mod expectation;
mod figure;
mod functions;
mod lighting;
mod log;
mod mesh;
mod model_part;
mod node;
mod op;
mod reach;
mod scene;
mod slips;
mod values;

use std::collections::{HashMap, HashSet};
use std::path::Path;

pub(super) use scene::{FIELDS as SCENE_FIELDS, read_scene};

use super::document::{Document, MeshDef};
use super::marks::{Marks, Role, owned};
use super::recover::recover;
use super::{Tree, Value, ValueKind};
use crate::animation::{Code, Factors, Names, Number, UserFunction, parse_expression};
use crate::import::LoadContext;
use crate::limits::MAX_SCENE_BYTES;
use crate::scene::{Material, Setting};
use crate::source::{Problem, Sources, Span, did_you_mean};
use crate::text::Fonts;

type Read<T> = Result<T, Problem>;

/// The names that expressions can use at the place being read.
#[derive(Default)]
struct Symbols {
    globals: HashMap<String, Code>,
    functions: HashMap<String, UserFunction>,
    /// Outermost first.
    locals: Vec<String>,
}

impl Names for Symbols {
    fn find(&self, name: &str) -> Option<Code> {
        let local = self.locals.iter().rev().position(|local| local == name);
        local.map(|hops| Code::Local(hops as u32)).or_else(|| self.globals.get(name).copied())
    }

    fn function(&self, name: &str) -> Option<&UserFunction> {
        self.functions.get(name)
    }

    fn all(&self) -> Vec<&str> {
        self.locals.iter().chain(self.globals.keys()).chain(self.functions.keys()).map(String::as_str).collect()
    }
}

impl Setting {
    pub(super) fn parse(&self, names: &dyn Names, sources: &mut Sources) -> Read<Number> {
        let (file, _) = sources.add(format!("--set {}", self.name).as_ref(), self.value.clone());
        parse_expression(&self.value, Span::new(file, 0..self.value.len()), names)
    }
}

pub(super) struct Reader<'a> {
    pub loading: &'a mut LoadContext,
    pub document: Document,
    settings: &'a [Setting],
    /// What `settings` may name.
    pub params: Vec<crate::scene::Param>,
    joint_names: HashSet<String>,
    symbols: Symbols,
    /// By the param's index.
    param_factors: HashMap<u32, Factors>,
    /// `None` stands for a definition whose mistakes have been reported.
    meshes: HashMap<String, Option<MeshDef>>,
    materials: HashMap<String, Option<Material>>,
    prototypes: HashMap<String, usize>,
    fonts: Fonts,
    /// With these, it notes what each value is, and reads on past errors of syntax.
    pub marks: Option<Marks>,
}

/// The fields of a struct, known to be among those allowed and not repeated.
#[derive(Clone, Copy)]
pub(super) struct Fields<'v> {
    whole: Value<'v>,
    has_unknown: bool,
}

impl<'v> Fields<'v> {
    fn get(&self, key: &str) -> Option<Value<'v>> {
        self.whole.field(key)
    }
}

impl<'a> Reader<'a> {
    pub fn new(loading: &'a mut LoadContext, settings: &'a [Setting]) -> Self {
        Self {
            loading,
            settings,
            document: Document::default(),
            params: Vec::new(),
            joint_names: HashSet::new(),
            symbols: Symbols::default(),
            param_factors: HashMap::new(),
            meshes: HashMap::new(),
            materials: HashMap::new(),
            prototypes: HashMap::new(),
            fonts: Fonts::default(),
            marks: None,
        }
    }

    pub fn parse(&mut self, path: &Path, named_at: Span) -> Read<Tree> {
        let (file, source) = self.loading.text(path, MAX_SCENE_BYTES, named_at)?;
        let parsed = Tree::parse(file, source.clone());
        let Some(marks) = &self.marks else { return parsed };
        let recovered = |problem| {
            marks.add_syntax_error(problem);
            recover(file, source)
        };
        Ok(parsed.unwrap_or_else(recovered).marking(marks.clone()))
    }

    /// `text` stands at `span`, inside a string.
    fn expression(&self, text: &str, span: Span) -> Read<Number> {
        let number = parse_expression(text, span, &self.symbols);
        self.mark(span, || Role::Expression { locals: self.symbols.locals.clone(), number: number.clone().ok() });
        number
    }

    /// As [`Value::mark`], for a part of a string.
    fn mark(&self, span: Span, role: impl FnOnce() -> Role) {
        if let Some(marks) = &self.marks {
            marks.add(span, true, role());
        }
    }

    fn report(&mut self, problem: Problem) {
        self.loading.problems.add(problem);
    }

    fn keep<T>(&mut self, result: Read<T>) -> Option<T> {
        self.loading.problems.keep(result)
    }

    /// Checks that `value` is a `name` struct. The name may be left out, and so may empty brackets.
    fn fields<'v>(&mut self, value: Value<'v>, name: &str, allowed: &[&str]) -> Read<Fields<'v>> {
        // The `ron` crate writes a variant that wraps a struct as `Name((..))`.
        let wraps = |inner: &Value| {
            let is_struct = inner.kind() == ValueKind::Struct
                || (inner.kind() == ValueKind::Tuple && inner.items().next().is_none());
            is_struct && value.kind() == ValueKind::Tuple && value.name() == name && value.items().count() == 1
        };
        let value = value.items().next().filter(wraps).unwrap_or(value);
        value.mark(|| Role::Struct { name: name.to_owned(), fields: owned(allowed.iter().copied()) });
        let is_empty = matches!(value.kind(), ValueKind::Word | ValueKind::Tuple) && value.items().next().is_none();
        let is_named_so = value.name().is_empty() || value.name() == name;
        if !is_named_so || !(is_empty || value.kind() == ValueKind::Struct) {
            let example = allowed.iter().take(3).map(|field| format!("{field}: ..")).collect::<Vec<_>>().join(", ");
            let problem = match value.kind() {
                ValueKind::Tuple if is_named_so => {
                    Problem::error(value.span(), format!("`{name}` takes its fields by name"))
                }
                _ => values::expected(&format!("`{name}(..)`"), value),
            };
            return Err(problem.hint(format!("write `{name}({example})`")));
        }
        let mut has_unknown = false;
        let mut seen = 0u64;
        for (key, _) in value.pairs() {
            let Some(index) = allowed.iter().position(|field| *field == key.name()) else {
                has_unknown = true;
                let hint = did_you_mean(key.name(), allowed.iter().copied());
                self.report(
                    Problem::error(key.span(), format!("`{name}` has no field `{}`", key.name())).maybe_hint(hint),
                );
                continue;
            };
            if seen & 1 << index != 0 {
                self.report(
                    Problem::error(key.span(), format!("duplicate field `{}`", key.name()))
                        .hint("keep only one of them"),
                );
            }
            seen |= 1 << index;
        }
        Ok(Fields { whole: value, has_unknown })
    }

    /// Reads a field if it is there, reporting any mistake in it.
    fn optional<'v, T>(
        &mut self,
        fields: &Fields<'v>,
        key: &str,
        read: impl FnOnce(&mut Self, Value<'v>) -> Read<T>,
    ) -> Option<T> {
        let result = read(self, fields.get(key)?);
        self.keep(result)
    }

    fn required<'v, T>(
        &mut self,
        fields: &Fields<'v>,
        key: &str,
        read: impl FnOnce(&mut Self, Value<'v>) -> Read<T>,
    ) -> Read<T> {
        match fields.get(key) {
            Some(value) => read(self, value),
            // It is most likely the unknown one, misspelt, which has its own message.
            None if fields.has_unknown => Err(Problem::ALREADY_REPORTED),
            None => Err(Problem::error(
                fields.whole.name_span(),
                format!("`{}` needs the field `{key}`", fields.whole.name()),
            )),
        }
    }

    /// Reads each item of a list, reporting mistakes and leaving those items out.
    fn list<'v, T>(&mut self, value: Value<'v>, mut read: impl FnMut(&mut Self, Value<'v>) -> Read<T>) -> Read<Vec<T>> {
        if value.kind() != ValueKind::List {
            return Err(
                values::expected("a list", value).hint("a list goes in square brackets, even a list of one: `[..]`")
            );
        }
        let mut items = Vec::new();
        for item in value.items() {
            let result = read(self, item);
            items.extend(self.keep(result));
        }
        Ok(items)
    }

    /// As [`list`](Self::list), for one that must have an item. `if_empty` makes the problem with one that has none.
    fn filled_list<'v, T>(
        &mut self,
        value: Value<'v>,
        if_empty: impl FnOnce(Span) -> Problem,
        read: impl FnMut(&mut Self, Value<'v>) -> Read<T>,
    ) -> Read<Vec<T>> {
        let items = self.list(value, read)?;
        match (items.is_empty(), value.items().next()) {
            (false, _) => Ok(items),
            (true, Some(_)) => Err(Problem::ALREADY_REPORTED),
            (true, None) => Err(if_empty(value.span())),
        }
    }

    /// The entries of a map, without those whose keys are repeated or are not strings.
    fn entries<'v>(&mut self, value: Value<'v>) -> Read<Vec<Entry<'v>>> {
        if value.kind() != ValueKind::Map {
            return Err(values::expected("a map", value).hint("a map is written `{\"name\": value}`"));
        }
        let mut seen = HashSet::new();
        let mut entries = Vec::new();
        for (key, value) in value.pairs() {
            match self.keep(values::text(key)) {
                Some(name) if seen.insert(name) => entries.push(Entry { name, key, value }),
                Some(name) => self.report(
                    Problem::error(key.span(), format!("duplicate key \"{name}\"")).hint("keep only one of them"),
                ),
                None => {}
            }
        }
        Ok(entries)
    }

    /// The value from outside that replaces a param, if there is one.
    fn setting(&mut self, name: &str) -> Option<Number> {
        let setting = self.settings.iter().rfind(|setting| setting.name == name)?;
        let parsed = setting.parse(&self.symbols, &mut self.loading.sources);
        self.keep(parsed)
    }
}

#[derive(Clone, Copy)]
struct Entry<'v> {
    name: &'v str,
    key: Value<'v>,
    value: Value<'v>,
}
