//! The protocol's JSON, and the editor at its other end.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use kinetree::internal::editor::{Place, Position};
use lsp_server::Message;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone)]
pub struct Client {
    /// `None` ends the writing.
    outgoing: Sender<Option<Message>>,
    pub takes_snippets: bool,
}

impl Client {
    pub fn new(outgoing: Sender<Option<Message>>, capabilities: &Value) -> Self {
        Self {
            outgoing,
            takes_snippets: capabilities["textDocument"]["completion"]["completionItem"]["snippetSupport"] == true,
        }
    }

    pub fn send(&self, message: impl Into<Message>) {
        _ = self.outgoing.send(Some(message.into()));
    }
}

/// A text that has no file yet, such as `untitled:1`, gets a name in the present folder.
pub fn path_of(uri: &Value) -> Option<PathBuf> {
    let uri = uri.as_str()?;
    let Some(rest) = uri.strip_prefix("file://") else {
        return Some(format!("{}.ron", uri.replace(|letter: char| !letter.is_alphanumeric(), "-")).into());
    };
    let path = percent_decode_str(rest.strip_prefix("localhost").unwrap_or(rest)).decode_utf8().ok()?;
    let has_drive = cfg!(windows) && path.get(2..3) == Some(":");
    Some(if has_drive { &path[1..] } else { &path }.into())
}

pub fn uri_of(path: &Path) -> String {
    let path = path.to_string_lossy();
    let path =
        if cfg!(windows) { format!("/{}", path.trim_start_matches(r"\\?\").replace('\\', "/")) } else { path.into() };
    format!("file://{}", utf8_percent_encode(&path, ESCAPED))
}

pub fn range(place: &Place) -> Value {
    json!({"start": place.range[0], "end": place.range[1]})
}

pub fn position(value: &Value) -> Position {
    serde_json::from_value(value.clone()).unwrap_or_default()
}

pub fn markdown(text: &str) -> Value {
    json!({"kind": "markdown", "value": text})
}
