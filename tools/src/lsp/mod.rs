//! The language server.
//!
//! This thread only keeps the open texts. Requests, loading and tests each have a thread of their own, which works on
//! a copy of those texts, so none of them holds up typing or the others.

mod diagnostics;
mod protocol;
mod rename;
mod requests;
mod workspace;

use std::sync::mpsc::{Sender, channel};

use lsp_server::{Connection, Message, Notification};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use protocol::{Client, path_of};
use workspace::Workspace;

pub fn serve() -> Outcome {
    let broken = |error: &dyn std::fmt::Display| Failure::usage(format!("the editor broke the protocol: {error}"));
    let (connection, threads) = Connection::stdio();
    let (id, opening) = connection.initialize_start().map_err(|error| broken(&error))?;
    let server = json!({"name": "kinetree", "version": env!("CARGO_PKG_VERSION")});
    connection
        .initialize_finish(id, json!({"capabilities": capabilities(), "serverInfo": server}))
        .map_err(|error| broken(&error))?;

    // One thread writes, so that the others can be left running when the editor goes.
    let (outgoing, to_write) = channel();
    let sender = connection.sender.clone();
    let writer = std::thread::spawn(move || {
        to_write.iter().map_while(|message| message).all(|message| sender.send(message).is_ok())
    });
    let client = Client::new(outgoing.clone(), &opening["capabilities"]);
    let (changes, found) = diagnostics::start(client.clone());
    let requests = requests::start(client, found);
    let mut workspace = Workspace::new(path_of(&opening["rootUri"]));
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == "shutdown" => {
                _ = connection.handle_shutdown(&request);
                break;
            }
            Message::Request(request) => _ = requests.send((request, workspace.clone())),
            Message::Notification(notification) => follow(&notification, &mut workspace, &changes),
            Message::Response(_) => {}
        }
    }
    _ = outgoing.send(None);
    _ = writer.join();
    drop(connection);
    threads.join().map_err(|error| broken(&error))
}

fn capabilities() -> Value {
    const WHOLE_TEXT: u32 = 1;
    json!({
        "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
        "completionProvider": {"triggerCharacters": ["\"", "(", "[", "/"]},
        "hoverProvider": true,
        "definitionProvider": true,
        "referencesProvider": true,
        "renameProvider": {"prepareProvider": true},
        "documentSymbolProvider": true,
        "colorProvider": true,
        "codeActionProvider": true,
        "documentFormattingProvider": true,
    })
}

fn follow(Notification { method, params }: &Notification, workspace: &mut Workspace, changes: &Sender<Workspace>) {
    let document = &params["textDocument"];
    let newest = params["contentChanges"].as_array().and_then(|all| all.last()).unwrap_or(document);
    match (method.as_str(), newest["text"].as_str()) {
        ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => workspace.set(&document["uri"], text),
        ("textDocument/didClose", _) => workspace.close(&document["uri"]),
        ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => workspace.saves += 1,
        _ => return,
    }
    _ = changes.send(workspace.clone());
}
