//! xacro: a macro language for XML. Its Python expressions are evaluated here, and nothing is executed.
//!
//! Each element that comes out keeps the span of the one that it was made from.

mod macros;
mod python;
mod text;
mod yaml;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::LoadContext;
use super::package::locate;
use crate::limits::{MAX_XACRO_DEPTH, MAX_XACRO_STEPS};
use crate::source::{Attribute, Element, Problem, Span, beside, folder_of};
use macros::Macro;
use python::Value;

type Expanded<T = ()> = Result<T, Problem>;

#[derive(Clone)]
enum Property {
    Ready(Value),
    /// Its text is evaluated when it is first read.
    Lazy(Attribute),
    /// It is being evaluated, so reading it again would never end.
    Pending,
}

/// Elements that `insert_block` puts in its place.
#[derive(Clone)]
enum Block {
    /// Those that a macro was given, and how many there are with all inside them.
    Expanded(Vec<Arc<Element>>, usize),
    /// A property, whose children are expanded wherever it is inserted.
    Written(Arc<Element>),
}

/// The names of the file, of a call of a macro, or of a namespace.
#[derive(Default)]
struct Scope {
    outer: Option<usize>,
    is_namespace: bool,
    properties: HashMap<String, Property>,
    blocks: HashMap<String, Block>,
    macros: HashMap<String, Rc<Macro>>,
}

struct Expander<'a> {
    loading: &'a mut LoadContext,
    /// The main file, and those that are being included.
    files: Vec<PathBuf>,
    args: BTreeMap<String, String>,
    scopes: Vec<Scope>,
    steps: usize,
    depth: usize,
}

pub(super) fn expand(
    loading: &mut LoadContext,
    path: &Path,
    root: &Element,
    args: &BTreeMap<String, String>,
) -> Expanded<Element> {
    let scopes = vec![Scope::default()];
    Expander { loading, files: vec![path.to_owned()], args: args.clone(), scopes, steps: 0, depth: 0 }.element(
        root,
        root.tag.clone(),
        0,
    )
}

fn required<'e>(element: &'e Element, name: &str) -> Expanded<&'e Attribute> {
    element.required(name)?;
    Ok(element.find(name).expect("it has just been found"))
}

impl Expander<'_> {
    fn spend(&mut self, steps: usize, span: Span) -> Expanded {
        self.steps = self.steps.saturating_add(steps);
        let refusal =
            || Problem::error(span, "the file expands to more than the limit of 5 million elements and operations");
        (self.steps <= MAX_XACRO_STEPS).then_some(()).ok_or_else(refusal)
    }

    fn nested<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> Expanded<T>) -> Expanded<T> {
        self.spend(1, span)?;
        if self.depth == MAX_XACRO_DEPTH {
            let problem =
                Problem::error(span, "macros, includes and expressions are nested more than the limit of 2,000 deep");
            return Err(problem.hint("does a macro call itself, or a file include itself, with nothing to end that?"));
        }
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// A scope and those around it.
    fn outward(&self, scope: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(scope), |&scope| self.scopes[scope].outer)
    }

    fn open_scope(&mut self, outer: usize, is_namespace: bool) -> usize {
        self.scopes.push(Scope { outer: Some(outer), is_namespace, ..Scope::default() });
        self.scopes.len() - 1
    }

    fn element(&mut self, written: &Element, tag: String, scope: usize) -> Expanded<Element> {
        let mut made = Element { tag, span: written.span, ..Element::default() };
        for attribute in written.attributes.iter().filter(|attribute| !attribute.name.starts_with("xacro:")) {
            made.attributes.push(Attribute { value: self.string(attribute, scope)?, ..attribute.clone() });
        }
        self.children(written, &mut made, scope)?;
        Ok(made)
    }

    /// Expands the children of `written` into `into`.
    fn children(&mut self, written: &Element, into: &mut Element, scope: usize) -> Expanded {
        // No robot has character data that counts, but an expression in it may have an effect.
        self.substitute(&written.text, written.span, scope)?;
        written.children.iter().try_for_each(|child| self.nested(child.span, |this| this.child(child, into, scope)))
    }

    fn child(&mut self, written: &Arc<Element>, into: &mut Element, scope: usize) -> Expanded {
        let string = |this: &mut Self, name| this.string(required(written, name)?, scope);
        match written.tag.strip_prefix("xacro:") {
            None => {
                let is_urdf = ["link", "joint", "material", "gazebo", "transmission"].contains(&written.tag.as_str());
                if into.tag == "robot" && !is_urdf && self.find_macro(&written.tag, written, scope).is_ok() {
                    let warning = Problem::warning(written.span, "this does not call the macro, and is ignored");
                    self.loading.problems.add(warning.hint(format!("write `<xacro:{}`", written.tag)));
                }
                into.children.push(Arc::new(self.element(written, written.tag.clone(), scope)?));
            }
            Some("element") => {
                let tag = string(self, "xacro:name")?;
                into.children.push(Arc::new(self.element(written, tag, scope)?));
            }
            Some("attribute") => {
                let (name, value) = (string(self, "name")?, string(self, "value")?);
                into.attributes.retain(|other| other.name != name);
                into.attributes.push(Attribute { name, value, span: required(written, "value")?.span });
            }
            Some(kind @ ("if" | "unless")) => {
                if self.condition(required(written, "value")?, scope)? == (kind == "if") {
                    self.children(written, into, scope)?;
                }
            }
            Some("arg") => {
                let name = string(self, "name")?;
                self.loading.known_args.insert(name.clone());
                if !self.args.contains_key(&name) && written.find("default").is_some() {
                    let default = string(self, "default")?;
                    self.args.insert(name, default);
                }
            }
            Some("property") => self.define_property(written, scope)?,
            Some("macro") => self.define_macro(written, scope)?,
            Some("include") => self.include(written, into, scope)?,
            Some("insert_block") => {
                let name = string(self, "name")?;
                self.insert_block(&name, written, into, scope)?;
            }
            Some("call") => {
                let name = string(self, "macro")?;
                self.call(&name, written, into, scope)?;
            }
            Some(name) => self.call(name, written, into, scope)?,
        }
        Ok(())
    }

    fn flag(&mut self, element: &Element, name: &str, default: bool, scope: usize) -> Expanded<bool> {
        element.find(name).map_or(Ok(default), |attribute| self.condition(attribute, scope))
    }

    fn define_property(&mut self, written: &Arc<Element>, scope: usize) -> Expanded {
        let name = self.string(required(written, "name")?, scope)?;
        if self.flag(written, "remove", false, scope)? {
            self.outward(scope)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|scope| _ = self.scopes[scope].properties.remove(&name));
            return Ok(());
        }
        if written.find("default").is_some()
            && self.outward(scope).any(|scope| self.scopes[scope].properties.contains_key(&name))
        {
            return Ok(());
        }
        let target = match written.attribute("scope") {
            Some("global") => 0,
            // From a macro that is in a namespace, the parent is whatever is outside that.
            Some("parent") => {
                let is_past = |&outer: &usize| self.scopes[scope].is_namespace || !self.scopes[outer].is_namespace;
                self.outward(scope).skip(1).find(is_past).unwrap_or(0)
            }
            _ => scope,
        };
        let Some(value) = written.find("value").or(written.find("default")) else {
            self.scopes[target].blocks.insert(name, Block::Written(written.clone()));
            return Ok(());
        };
        let is_lazy = self.flag(written, "lazy_eval", true, scope)?
            && !matches!(written.attribute("scope"), Some("global" | "parent"));
        let property = if is_lazy { Property::Lazy(value.clone()) } else { Property::Ready(self.typed(value, scope)?) };
        self.scopes[target].properties.insert(name, property);
        Ok(())
    }

    /// The value of the property of this name that is seen from a scope, if there is one.
    fn property(&mut self, name: &str, scope: usize, span: Span) -> Expanded<Option<Value>> {
        let Some(owner) = self.outward(scope).find(|&scope| self.scopes[scope].properties.contains_key(name)) else {
            return Ok(None);
        };
        let value = match self.scopes[owner].properties[name].clone() {
            Property::Ready(value) => return Ok(Some(value)),
            Property::Pending => {
                let problem = Problem::error(span, format!("the property `{name}` is defined by itself"));
                return Err(problem.hint("to use its earlier value, write `lazy_eval=\"false\"`"));
            }
            Property::Lazy(written) => {
                self.scopes[owner].properties.insert(name.to_owned(), Property::Pending);
                self.nested(span, |this| this.typed(&written, owner))?
            }
        };
        self.scopes[owner].properties.insert(name.to_owned(), Property::Ready(value.clone()));
        Ok(Some(value))
    }

    fn insert_block(&mut self, name: &str, written: &Element, into: &mut Element, scope: usize) -> Expanded {
        let block = self.outward(scope).find_map(|scope| self.scopes[scope].blocks.get(name)).cloned();
        match block.ok_or_else(|| written.error(format!("no block is named `{name}`")))? {
            Block::Expanded(elements, size) => self.spend(size, written.span).map(|()| into.children.extend(elements)),
            Block::Written(property) => self.children(&property, into, scope),
        }
    }

    /// The file that a name means in the file being read.
    fn path(&self, written: &str, span: Span) -> Expanded<PathBuf> {
        let owner = &self.files[self.files.len() - 1];
        if written.contains("://") {
            locate(self.loading, &self.files[0], written, span)
        } else {
            Ok(beside(owner, written))
        }
    }

    fn include(&mut self, written: &Element, into: &mut Element, mut scope: usize) -> Expanded {
        let name = required(written, "filename")?;
        let file = self.string(name, scope)?;
        let is_optional = self.flag(written, "optional", false, scope)?;
        let files = match file.rsplit_once('/').unwrap_or((".", &file)) {
            (folder, pattern) if pattern.contains('*') => {
                matching(&self.path(&format!("{folder}/"), name.span)?, pattern)
            }
            _ => match self.path(&file, name.span) {
                found if is_optional && !found.as_ref().is_ok_and(|path| path.exists()) => Vec::new(),
                found => vec![found?],
            },
        };
        if let Some(namespace) = written.find("ns") {
            let (name, inner) = (self.string(namespace, scope)?, self.open_scope(scope, true));
            self.scopes[scope].properties.insert(name, Property::Ready(Value::Namespace(inner)));
            scope = inner;
        }
        for path in files {
            let root = self.loading.xml(&path, name.span)?;
            self.spend(root.span.range().len() / 16, name.span)?;
            self.files.push(path);
            self.children(&root, into, scope)?;
            self.files.pop();
        }
        Ok(())
    }
}

/// The files in a folder whose names fit a pattern with one `*`, in order.
fn matching(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let (start, end) = pattern.split_once('*').unwrap_or_default();
    let entries = std::fs::read_dir(folder_of(&folder.join("any"))).into_iter().flatten().flatten();
    let fits = |name: &String| name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end));
    let mut files: Vec<_> = entries
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(fits)
        .map(|name| folder.join(name))
        .collect();
    files.sort();
    files
}
