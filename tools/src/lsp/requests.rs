//! Answers the editor's requests.

use std::path::PathBuf;
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

use kinetree::internal::editor::{
    Analysis, Analyzer, Completion, CompletionKind, OutlineItem, Place, Position, SymbolKind, identity,
};
use kinetree::internal::formatted;
use lsp_server::{ErrorCode, Request, Response};
use serde_json::{Value, json};

use super::diagnostics::{Found, diagnostic};
use super::protocol::{Client, markdown, path_of, position, range};
use super::rename;
use super::workspace::Workspace;
use crate::lock::lock;

/// An error is for the user to read.
type Answer = Result<Value, String>;

pub fn start(client: Client, found: Arc<Mutex<Found>>) -> Sender<(Request, Workspace)> {
    let (requests, asked) = channel::<(Request, Workspace)>();
    std::thread::spawn(move || {
        let mut analyzer = Analyzer::default();
        let mut saves = 0;
        for (Request { id, method, params }, workspace) in asked {
            if std::mem::replace(&mut saves, workspace.saves) != workspace.saves {
                analyzer = Analyzer::default();
            }
            let file = identity(&path_of(&params["textDocument"]["uri"]).unwrap_or_default());
            let position = position(&params["position"]);
            let question =
                Question { analyzer: &mut analyzer, workspace, file, position, params, found: &found, client: &client };
            client.send(match question.answer(&method) {
                Some(Ok(result)) => Response::new_ok(id, result),
                Some(Err(why)) => Response::new_err(id, ErrorCode::RequestFailed as i32, why),
                None => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported")),
            });
        }
    });
    requests
}

struct Question<'a> {
    analyzer: &'a mut Analyzer,
    workspace: Workspace,
    file: PathBuf,
    position: Position,
    params: Value,
    found: &'a Mutex<Found>,
    client: &'a Client,
}

impl Question<'_> {
    fn answer(mut self, method: &str) -> Option<Answer> {
        let answer: fn(&mut Self) -> Answer = match method.strip_prefix("textDocument/")? {
            "completion" => return Some(Ok(self.completion())),
            "codeAction" => return Some(Ok(self.code_actions())),
            "hover" => Self::hover,
            "definition" => Self::definition,
            "references" => Self::references,
            "prepareRename" => Self::prepare_rename,
            "rename" => Self::rename,
            "documentSymbol" => Self::outline,
            "documentColor" => Self::colors,
            "colorPresentation" => Self::color_text,
            "formatting" => Self::formatting,
            _ => return None,
        };
        Some(if self.workspace.is_open_scene(&self.file) { answer(&mut self) } else { Ok(Value::Null) })
    }

    fn read(&mut self) -> (PathBuf, Analysis) {
        self.workspace.read(self.analyzer, &self.file)
    }

    /// A text with no bracket yet, or with nothing in its first, may become a scene.
    fn completion(&mut self) -> Value {
        let is_blank = self.workspace.unsaved.get(&self.file).is_some_and(|text| !text.contains(':'));
        if !is_blank && !self.workspace.is_open_scene(&self.file) {
            return Value::Null;
        }
        let (root, _) = self.read();
        let last_sound = lock(self.found).last_sound(&self.file);
        let found =
            self.analyzer.complete(&root, &self.file, self.position, &self.workspace.unsaved, last_sound.as_deref());
        let Some((place, items)) = found else { return Value::Null };
        items.into_iter().enumerate().map(|(index, item)| self.completion_item(index, item, &place)).collect()
    }

    fn completion_item(&self, index: usize, item: Completion, place: &Place) -> Value {
        // The numbers are the protocol's.
        let kind = match item.kind {
            CompletionKind::Symbol(SymbolKind::Function | SymbolKind::Track) => 3,
            CompletionKind::Word => 4,
            CompletionKind::Field => 5,
            CompletionKind::Symbol(SymbolKind::Param) => 6,
            CompletionKind::Color => 16,
            CompletionKind::Symbol(_) => 18,
        };
        let snippet = item.snippet.filter(|_| self.client.takes_snippets);
        json!({
            "label": item.label,
            "kind": kind,
            "sortText": format!("{index:04}"),
            "documentation": if item.kind == CompletionKind::Color { json!(item.documentation) } else { markdown(&item.documentation) },
            "insertTextFormat": if snippet.is_some() { 2 } else { 1 },
            "textEdit": {"range": range(place), "newText": snippet.unwrap_or(item.text)},
        })
    }

    fn hover(&mut self) -> Answer {
        Ok(self.read().1.hover(&self.file, self.position).map(|text| json!({"contents": markdown(&text)})).into())
    }

    fn definition(&mut self) -> Answer {
        let found = self.read().1.occurrence_at(&self.file, self.position);
        Ok(found.map(|found| self.workspace.location(&found.definition.place)).into())
    }

    fn references(&mut self) -> Answer {
        let (root, analysis) = self.read();
        let Some(found) = analysis.occurrence_at(&self.file, self.position) else { return Ok(Value::Null) };
        let readers = rename::readers_of(&found.definition, root, &self.workspace, self.analyzer);
        let is_wanted =
            |place: &&Place| self.params["context"]["includeDeclaration"] != false || **place != found.definition.place;
        Ok(rename::references(&found.definition, &readers)
            .iter()
            .filter(is_wanted)
            .map(|place| self.workspace.location(place))
            .collect())
    }

    fn prepare_rename(&mut self) -> Answer {
        let Some(found) = self.read().1.occurrence_at(&self.file, self.position) else { return Ok(Value::Null) };
        rename::check(&found.definition).map(|()| range(&found.place))
    }

    fn rename(&mut self) -> Answer {
        let (root, analysis) = self.read();
        let found = analysis.occurrence_at(&self.file, self.position).ok_or("there is no name here")?;
        let readers = rename::readers_of(&found.definition, root, &self.workspace, self.analyzer);
        let name = self.params["newName"].as_str().unwrap_or_default();
        Ok(self.workspace.edit(&rename::rename(&found.definition, name, &readers, &self.workspace, self.analyzer)?))
    }

    fn outline(&mut self) -> Answer {
        Ok(self.read().1.outline(&self.file).iter().map(outline_item).collect())
    }

    fn colors(&mut self) -> Answer {
        let swatch = |(place, [red, green, blue, alpha]): &(Place, [f64; 4])| json!({"range": range(place), "color": {"red": red, "green": green, "blue": blue, "alpha": alpha}});
        Ok(self.read().1.colors(&self.file).iter().map(swatch).collect())
    }

    fn color_text(&mut self) -> Answer {
        let byte = |key| (self.params["color"][key].as_f64().unwrap_or(1.0) * 255.0).round() as u8;
        let [red, green, blue, alpha] = ["red", "green", "blue", "alpha"].map(byte);
        let alpha = if alpha == 255 { String::new() } else { format!("{alpha:02x}") };
        Ok(json!([{"label": format!("\"#{red:02x}{green:02x}{blue:02x}{alpha}\"")}]))
    }

    fn code_actions(&self) -> Value {
        let [first, last] = ["start", "end"].map(|end| position(&self.params["range"][end]).line);
        let found = lock(self.found);
        let is_near = |place: &Place| place.range[0].line <= last && first <= place.range[1].line;
        let mut offered = Vec::new();
        let mut actions = Vec::new();
        for finding in found.in_file(&self.file).iter().filter(|finding| is_near(&finding.place)) {
            for fix in &finding.fixes {
                if !offered.contains(&&fix.edits) {
                    offered.push(&fix.edits);
                    let edit = self.workspace.edit(&fix.edits);
                    let diagnostics = [diagnostic(finding)];
                    actions.push(json!({"title": fix.title, "kind": "quickfix", "isPreferred": fix.is_sure, "diagnostics": diagnostics, "edit": edit}));
                }
            }
        }
        actions.into()
    }

    /// A text with an error is left as it is, and the error is on show already.
    fn formatting(&mut self) -> Answer {
        let text = self.workspace.unsaved.get(&self.file).unwrap_or_default();
        let whole = Place { file: self.file.clone(), range: [Position::default(), Position::at(text, text.len())] };
        let new = formatted(&self.file, text).ok().filter(|new| new != text);
        Ok(new.into_iter().map(|new| json!({"range": range(&whole), "newText": new})).collect())
    }
}

fn outline_item(item: &OutlineItem) -> Value {
    // The numbers are the protocol's.
    let (kind, detail) = match item.kind {
        SymbolKind::Prototype => (5, "prototype"),
        SymbolKind::Function => (12, "function"),
        SymbolKind::Track => (12, "track"),
        SymbolKind::Param => (13, "param"),
        SymbolKind::Mesh => (14, "mesh"),
        SymbolKind::Material => (14, "material"),
        SymbolKind::Node => (19, ""),
    };
    let children: Value = item.children.iter().map(outline_item).collect();
    json!({"name": item.name, "kind": kind, "detail": detail, "range": range(&item.whole), "selectionRange": range(&item.head), "children": children})
}
