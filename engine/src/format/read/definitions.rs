//! Reads what a scene and its includes define by name, in an order in which each can use the last.

use std::collections::HashMap;
use std::sync::Arc;

use super::super::Value;
use super::super::document::{Instancing, MeshDef, Prototype};
use super::super::marks::{Role, SymbolKind};
use super::node::local_name;
use super::{Entry, Fields, Reader};
use crate::animation::{Bindings, Code, Keys, Number, Scope};
use crate::dependency_order::dependency_order;
use crate::scene::{MaterialName, Param};
use crate::source::{Problem, Span};

pub(super) fn cycle_problem(what: &str, cycle: &[usize], entries: &[Entry]) -> Problem {
    let names: Vec<&str> = cycle.iter().take(50).map(|&index| entries[index].name).collect();
    Problem::error(entries[cycle[0]].key.span(), format!("there is a cycle of {what}: {}", names.join(" -> ")))
}

enum Global {
    Param(Number),
    Track(Arc<Keys<Number, Number>>, Span),
}

impl Reader<'_> {
    pub(super) fn definitions(&mut self, files: &[Fields], bindings: &mut Bindings) {
        self.globals(files, bindings);
        let has_values = !self.loading.problems.failed();
        for Entry { name, value, .. } in self.section(files, ("materials", SymbolKind::Material), &mut HashMap::new()) {
            let material = self.material_definition(value);
            let material = self
                .keep(material)
                .map(|material| material.changed(|spec| spec.name = MaterialName(Some(name.into()))));
            self.materials.insert(name.to_owned(), material);
        }
        for Entry { name, value, .. } in self.section(files, ("meshes", SymbolKind::Mesh), &mut HashMap::new()) {
            let mesh = self.mesh_definition(value, name).and_then(|mesh| match &mesh {
                MeshDef::Shaped(shape) if has_values => {
                    shape.evaluate(&bindings.at_load(Scope::default())).map(|_| mesh.clone())
                }
                _ => Ok(mesh),
            });
            let mesh = self.keep(mesh);
            self.meshes.insert(name.to_owned(), mesh);
        }
        self.prototypes(files);
    }

    /// One map's entries from all the files, without those whose names are in `defined` already.
    fn section<'v>(
        &mut self,
        files: &[Fields<'v>],
        (key, kind): (&str, SymbolKind),
        defined: &mut HashMap<&'v str, Span>,
    ) -> Vec<Entry<'v>> {
        let mut entries: Vec<Entry> =
            files.iter().filter_map(|file| self.optional(file, key, Self::entries)).flatten().collect();
        entries.retain(|entry| {
            entry.key.mark(|| Role::Definition { kind, body: entry.value.span() });
            let first = *defined.entry(entry.name).or_insert(entry.key.span());
            if first != entry.key.span() {
                let sources = &self.loading.sources;
                let file = sources.path(first).map(|path| path.display().to_string()).unwrap_or_default();
                let hint = format!("the other is at {file}:{}", sources.line(first).unwrap_or(1));
                self.report(Problem::error(entry.key.span(), format!("`{}` is defined twice", entry.name)).hint(hint));
            }
            first == entry.key.span()
        });
        entries
    }

    /// Params and tracks share their names, and may use each other.
    fn globals(&mut self, files: &[Fields], bindings: &mut Bindings) {
        let mut defined = HashMap::new();
        let mut entries = self.section(files, ("params", SymbolKind::Param), &mut defined);
        let param_count = entries.len();
        entries.extend(self.section(files, ("tracks", SymbolKind::Track), &mut defined));
        self.symbols.globals.insert("duration".into(), Code::Duration);
        for (index, entry) in entries.iter().enumerate() {
            self.keep(local_name(entry.key));
            let code = if index < param_count {
                Code::Global(index as u32)
            } else {
                Code::Track((index - param_count) as u32)
            };
            self.symbols.globals.entry(entry.name.to_owned()).or_insert(code);
        }
        let functions = self.section(files, ("functions", SymbolKind::Function), &mut HashMap::new());
        self.functions(&functions);
        bindings.names.clone_from(&self.symbols.globals);
        bindings.functions.clone_from(&self.symbols.functions);
        let mut globals = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            let global = if index < param_count {
                let written = self.switch(entry.value).map(|number| number.or_at(entry.value.span()));
                written.map(|written| Global::Param(self.setting(entry.name).unwrap_or(written)))
            } else {
                let placed = |reader: &mut Self, value: Value| Ok(reader.number(value)?.or_at(value.span()));
                self.keys(entry.value, "Track", placed).map(|keys| Global::Track(Arc::new(keys), entry.value.span()))
            };
            globals.extend(self.keep(global));
        }
        self.params.extend(entries[..param_count].iter().map(|entry| Param {
            name: entry.name.into(),
            value: None,
            limits: None,
        }));
        if globals.len() < entries.len() {
            return;
        }

        let needs = |index: usize| {
            let numbers = match &globals[index] {
                Global::Param(number) => vec![number],
                Global::Track(keys, _) => keys.keys.iter().flat_map(|(time, value)| [time, value]).collect(),
            };
            let needed = numbers.into_iter().flat_map(Number::code).filter_map(|code| match *code {
                Code::Global(used) => Some(used as usize),
                Code::Track(used) => Some(param_count + used as usize),
                _ => None,
            });
            needed.collect()
        };
        let order = dependency_order(entries.len(), needs).map_err(|cycle| cycle_problem("params", &cycle, &entries));
        bindings.tracks.resize(entries.len() - param_count, Keys { keys: vec![(0.0, 1.0)], ..Keys::default() });
        let tracks =
            globals.iter().filter_map(|global| if let Global::Track(keys, _) = global { Some(keys) } else { None });
        bindings.typed_tracks = tracks.cloned().collect();
        for index in self.keep(order).unwrap_or_default() {
            let defined = match &globals[index] {
                Global::Param(number) => {
                    let factors = self.check_trigonometry(number);
                    self.param_factors.insert(index as u32, factors);
                    bindings.define_global(index, number).map(drop)
                }
                Global::Track(keys, span) => {
                    fix_track(keys, *span, bindings).map(|track| bindings.tracks[index - param_count] = track)
                }
            };
            self.keep(defined.map_err(|problem| problem.context(format_args!("in `{}`", entries[index].name))));
        }
    }

    fn prototypes(&mut self, files: &[Fields]) {
        let entries = self.section(files, ("prototypes", SymbolKind::Prototype), &mut HashMap::new());
        // All the params come first, as any body may use any prototype.
        let mut bodies = Vec::new();
        for entry in &entries {
            let fields = self.fields(entry.value, "Prototype", &["params", "nodes"]);
            let fields = self.keep(fields);
            let params = fields.as_ref().and_then(|fields| self.optional(fields, "params", Self::entries));
            for param in params.iter().flatten() {
                param.key.mark(|| Role::Local { name: param.name.to_owned(), scope: entry.value.span() });
            }
            let params = self.prototype_params(&params.unwrap_or_default());
            self.prototypes.insert(entry.name.to_owned(), bodies.len());
            self.document.prototypes.push(Prototype { name: entry.name.to_owned(), params, nodes: Vec::new() });
            bodies.push(fields.and_then(|fields| fields.get("nodes")));
        }
        for (index, body) in bodies.into_iter().enumerate() {
            self.symbols.locals = self.document.prototypes[index].params.iter().map(|param| param.0.clone()).collect();
            let nodes = body.map(|list| self.nodes(list, &entries[index].name.replace('/', "_"), 0)).transpose();
            self.document.prototypes[index].nodes = self.keep(nodes).flatten().unwrap_or_default();
        }
        self.symbols.locals.clear();
        if let Err(cycle) = dependency_order(entries.len(), |index| self.always_used_by(index)) {
            let hint = "a recursive prototype needs a `when` that ends it, as in `when: \"depth > 0\"`";
            self.report(cycle_problem("prototypes", &cycle, &entries).hint(hint));
        }
    }

    /// Orders the params so that each default uses only those before it.
    fn prototype_params(&mut self, entries: &[Entry]) -> Vec<(String, Number)> {
        self.symbols.locals = entries.iter().rev().map(|entry| entry.name.to_owned()).collect();
        let defaults: Vec<Option<Number>> = entries.iter().map(|entry| self.switch(entry.value).ok()).collect();
        let needs = |index: usize| {
            let codes = defaults[index].iter().flat_map(Number::code);
            let needed =
                codes.filter_map(|code| if let Code::Local(hops) = code { Some(*hops as usize) } else { None });
            // In its own default, a name means the file's param that it hides.
            needed.filter(|&needed| needed != index).collect()
        };
        let order = dependency_order(entries.len(), needs).map_err(|cycle| cycle_problem("params", &cycle, entries));
        let is_ordered = order.is_ok();
        self.symbols.locals.clear();
        let mut params = Vec::new();
        for index in self.keep(order).unwrap_or_else(|| (0..entries.len()).collect()) {
            let Entry { name, key, value } = entries[index];
            let default = local_name(key).and_then(|_| if is_ordered { self.switch(value) } else { Ok(0.0.into()) });
            params.push((name.to_owned(), self.keep(default).unwrap_or(0.0.into()).or_at(value.span())));
            self.symbols.locals.push(name.to_owned());
        }
        self.symbols.locals.clear();
        params
    }

    /// The prototypes that one uses with no `when` or `repeat` on the way that could stop it.
    fn always_used_by(&self, prototype: usize) -> Vec<usize> {
        let mut waiting = self.document.prototypes[prototype].nodes.clone();
        let mut used = Vec::new();
        while let Some(node) = waiting.pop().map(|index| &self.document.nodes[index]) {
            let conditions = node.when.iter().chain(node.repeat.iter().map(|repeat| &repeat.0));
            if conditions.into_iter().all(|number| number.literal().is_some_and(|value| value != 0.0)) {
                waiting.extend(&node.children);
                used.extend(if let Some(Instancing::Prototype(index, _)) = node.instancing {
                    Some(index)
                } else {
                    None
                });
            }
        }
        used
    }
}

fn fix_track(keys: &Keys<Number, Number>, span: Span, bindings: &mut Bindings) -> Result<Keys<f64, f64>, Problem> {
    keys.keys
        .iter()
        .flat_map(|(time, value)| [time, value])
        .for_each(|number| bindings.settle(number, Scope::default(), "a key"));
    let context = bindings.at_load(Scope::default());
    keys.check_times(&context, span)?;
    let fixed = keys.keys.iter().map(|(time, value)| Ok((time.raw(&context), value.fixed(&context, "a key")?)));
    Ok(Keys { keys: fixed.collect::<Result<_, Problem>>()?, ease: keys.ease, wrap: keys.wrap })
}
