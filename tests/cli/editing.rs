//! `fmt`, and the language server over its own pipes.

use std::io::BufReader;
use std::process::{ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::{Desk, Running, assert_has};

#[test]
fn fmt_checks_and_writes_scenes_and_leaves_other_files_alone() {
    let desk = Desk::with("(nodes:[(mesh:Box())])");
    desk.write("other.ron", "Config(a:1)");
    assert_has(&desk.exits(1, "fmt --check .").stdout, &["s.ron"]);
    assert_eq!(desk.text("s.ron"), "(nodes:[(mesh:Box())])");
    desk.write("broken.ron", "Scene(nodes:[");
    assert_has(&desk.exits(2, "fmt .").stderr, &["broken.ron:1:"]);
    let texts = ["s.ron", "other.ron", "broken.ron"].map(|name| desk.text(name));
    assert_eq!(texts, ["(nodes: [(mesh: Box())])\n", "Config(a:1)", "Scene(nodes:["]);
    assert_eq!(desk.run("fmt --check s.ron").stdout, "");
}

#[cfg(unix)]
#[test]
fn fmt_keeps_a_files_permissions_and_refuses_a_read_only_one() {
    use std::os::unix::fs::PermissionsExt;

    let desk = Desk::with("Scene( )");
    let set_mode = |mode| std::fs::set_permissions(desk.path("s.ron"), PermissionsExt::from_mode(mode)).unwrap();
    set_mode(0o444);
    assert_has(&desk.exits(3, "fmt s.ron").stderr, &["read-only"]);
    set_mode(0o600);
    desk.run("fmt s.ron");
    assert_eq!(desk.text("s.ron"), "Scene()\n");
    assert_eq!(desk.path("s.ron").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn a_film_of_a_moving_scene_with_no_duration_gets_a_warning() {
    let desk = Desk::with(r#"(size: (8, 8), nodes: [(transform: [RotateY("t")], mesh: Box())])"#);
    assert_has(&desk.run("render s.ron -o s.gif").stderr, &["no `duration`"]);
    assert!(!desk.run("render s.ron -o s.png").stderr.contains("duration"));
}

struct Editor {
    desk: Desk,
    server: Running,
    replies: BufReader<ChildStdout>,
}

impl Editor {
    fn start(desk: Desk) -> Self {
        let mut server = Running(desk.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let replies = BufReader::new(server.0.stdout.take().unwrap());
        let mut editor = Self { desk, server, replies };
        editor.ask("initialize", json!({"rootUri": editor.uri(""), "capabilities": {}})).unwrap();
        editor.tell("initialized", json!({}));
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}", self.desk.0.path().canonicalize().unwrap().join(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, message: Message) {
        message.write(self.server.0.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params).into());
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.into(), params).into());
        loop {
            if let Message::Response(response) = Message::read(&mut self.replies).unwrap().unwrap() {
                return response.response_result.map_err(|error| error.message);
            }
        }
    }

    fn ask_at(
        &mut self,
        method: &str,
        name: &str,
        [line, character]: [u32; 2],
        mut params: Value,
    ) -> Result<Value, String> {
        let position = json!({"line": line, "character": character});
        params["textDocument"] = json!({"uri": self.uri(name)});
        params["range"] = json!({"start": position, "end": position});
        params["position"] = position;
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn open(&mut self, name: &str, text: &str) {
        self.tell("textDocument/didOpen", json!({"textDocument": {"uri": self.uri(name), "text": text}}));
    }

    /// The first list of a file's diagnostics that has so many.
    fn diagnostics(&mut self, name: &str, count: usize) -> Vec<Value> {
        loop {
            if let Message::Notification(Notification { params, .. }) =
                Message::read(&mut self.replies).unwrap().unwrap()
                && let Some(all) = params["diagnostics"].as_array()
                && params["uri"] == self.uri(name)
                && all.len() == count
            {
                return all.clone();
            }
        }
    }
}

const PARTS: &str = "Scene(materials: {\"paint\": Material(roughness: \"gloss\")})";
const USER: &str =
    "Scene(include: [\"my parts/p.ron\"], params: {\"gloss\": 1, \"size\": 2},\nnodes: [(material: \"paint\")])";

#[test]
fn errors_follow_unsaved_text_across_includes_and_other_ron_gets_none() {
    let desk = Desk::with(USER);
    desk.write("my parts/p.ron", PARTS);
    let mut editor = Editor::start(desk);
    editor.open("config.ron", "Config(a: )");
    // Alone it would lack `gloss`.
    editor.open("my parts/p.ron", PARTS);
    editor.diagnostics("my parts/p.ron", 0);
    editor.open("my parts/p.ron", &PARTS.replace("paint", "pain"));
    let found = editor.diagnostics("s.ron", 1);
    assert_eq!(found[0]["range"]["start"], json!({"line": 1, "character": 19}));
    assert_has(&found[0]["message"].to_string(), &["did you mean `pain`?"]);
    assert_eq!(editor.ask_at("completion", "config.ron", [0, 10], json!({})), Ok(Value::Null));
    assert_eq!(editor.ask("shutdown", Value::Null), Ok(Value::Null));
    editor.tell("exit", Value::Null);
    assert!(editor.server.0.wait().unwrap().success());
}

#[test]
fn a_rename_reaches_scenes_that_are_not_open_and_refuses_a_clash() {
    let desk = Desk::with(USER);
    desk.write("second.ron", USER);
    desk.write("my parts/p.ron", PARTS);
    let mut editor = Editor::start(desk);
    editor.open("s.ron", USER);
    assert_eq!(editor.ask_at("definition", "s.ron", [1, 21], json!({})).unwrap()["uri"], editor.uri("my parts/p.ron"));
    let renamed = editor.ask_at("rename", "s.ron", [1, 21], json!({"newName": "coat"})).unwrap();
    let files: Vec<&String> = renamed["changes"].as_object().unwrap().keys().collect();
    assert_eq!(files, ["my parts/p.ron", "s.ron", "second.ron"].map(|name| editor.uri(name)).each_ref());
    for (name, reason) in [("size", "duplicate key"), ("sin", "built-in"), ("a b", "letters")] {
        assert_has(&editor.ask_at("rename", "s.ron", [0, 47], json!({"newName": name})).unwrap_err(), &[reason]);
    }
}

#[test]
fn a_rename_that_would_hide_a_name_or_lose_a_logs_column_is_refused() {
    let text = r#"(params: {"n": 1, "a": 0, "b": 0}, logs: [Log(file: "l.csv")], nodes: [(repeat: 1, mesh: Box(), visible: "n")])"#;
    let desk = Desk::with(text);
    desk.write("l.csv", "time,a,b\n0,5,6\n1,7,8\n");
    let mut editor = Editor::start(desk);
    editor.open("s.ron", text);
    let mut rename = |column, name| editor.ask_at("rename", "s.ron", [0, column], json!({"newName": name}));
    assert_has(&rename(11, "i").unwrap_err(), &["hide"]);
    assert_has(&rename(19, "c").unwrap_err(), &["log"]);
    assert!(rename(11, "shown").is_ok());
}

#[test]
fn a_failing_test_marks_its_op_and_offers_the_edit_for_unsaved_text() {
    let text = "(nodes: [(name: \"a\", material: (color: \"red\"),\r\ntransform: [RotateZ(90), Translate(2, 0, 0)], children: [(name: \"b\")])],\r\ntests: [Pose(node: \"a\", expect: [Translate(2, 0, 0), RotateZ(90)])])";
    let mut editor = Editor::start(Desk::with("(nodes: [])"));
    editor.open("s.ron", text);
    let lines: Vec<Value> =
        editor.diagnostics("s.ron", 3).iter().map(|found| found["range"]["start"]["line"].clone()).collect();
    assert_eq!(lines, [2, 1, 1]);
    let actions = editor.ask_at("codeAction", "s.ron", [1, 14], json!({})).unwrap();
    assert_eq!(actions[0]["isPreferred"], true);
    assert_has(&actions[0]["edit"].to_string(), &["Translate(2, 0, 0)", "\"line\":1"]);
    assert_eq!(editor.ask_at("documentSymbol", "s.ron", [0, 0], json!({})).unwrap()[0]["children"][0]["name"], "b");
    assert_eq!(editor.ask_at("documentColor", "s.ron", [0, 0], json!({})).unwrap()[0]["color"]["green"], 0.0);
}
