//! The preview's server, on a loopback port of its own choosing.

use std::io::{BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::{Desk, Running, SLIDER, assert_has, read_until};

struct Preview {
    address: String,
    desk: Desk,
    _process: Running,
}

impl Preview {
    fn start() -> Self {
        let desk = Desk::with(SLIDER);
        let mut process = desk.start("view s.ron --port 0 --no-open");
        let line = read_until(&mut BufReader::new(process.0.stdout.take().unwrap()), "http://");
        let address = line.split('/').nth(2).unwrap().to_owned();
        Self { address, desk, _process: process }
    }

    /// The status and the body.
    fn send(&self, request: &str, headers: &str, body: &str) -> (u16, Vec<u8>) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let rest = format!("Content-Type: application/json\r\nContent-Length: {}\r\nConnection: close", body.len());
        stream.write_all(format!("{request} HTTP/1.1\r\n{headers}\r\n{rest}\r\n\r\n{body}").as_bytes()).unwrap();
        let mut reply = Vec::new();
        stream.read_to_end(&mut reply).unwrap();
        let body_start = reply.windows(4).position(|window| window == b"\r\n\r\n").unwrap() + 4;
        (String::from_utf8_lossy(&reply[9..12]).parse().unwrap(), reply.split_off(body_start))
    }

    fn ask(&self, request: &str, body: &Value) -> (u16, Vec<u8>) {
        self.send(request, &format!("Host: {}", self.address), &body.to_string())
    }

    fn frame(&self, size: [u32; 2], number: u32) -> (u16, Vec<u8>) {
        self.ask("POST /api/state", &json!({"version": 0}));
        self.ask(
            "POST /api/frame",
            &json!({"view": {"time": 0.5, "size": size}, "id": {"client": 1, "number": number}}),
        )
    }
}

#[test]
fn only_this_machines_own_page_is_answered() {
    let preview = Preview::start();
    let own = &preview.address;
    assert!(own.starts_with("127.0.0.1:"));
    for (headers, status) in [
        (format!("Host: {own}\r\nOrigin: http://{own}"), 200),
        ("Host: localhost:9".to_owned(), 200),
        ("Host: other.example".to_owned(), 403),
        ("Host: localhost.other.example".to_owned(), 403),
        (format!("Host: {own}\r\nOrigin: http://other.example"), 403),
        (format!("Host: {own}\r\nOrigin: http://127.0.0.1:9"), 403),
        (format!("Host: {own}\r\nOrigin: null"), 403),
    ] {
        assert_eq!(preview.send("GET /", &headers, "").0, status, "{headers}");
    }
}

#[test]
fn no_file_is_served_by_its_path() {
    let preview = Preview::start();
    for path in ["/s.ron", "/../s.ron", "/%2e%2e/s.ron", &preview.desk.path("s.ron").display().to_string()] {
        assert_eq!(preview.send(&format!("GET {path}"), "Host: localhost", "").0, 404, "{path}");
    }
}

#[test]
fn a_frame_is_what_render_gives_unless_it_is_too_large_or_overtaken() {
    let preview = Preview::start();
    let picture = image::load_from_memory(preview.frame([16, 8], 5).1.strip_prefix(b"\n").unwrap()).unwrap();
    assert_eq!(picture.into_rgba8().into_raw(), preview.desk.run("render s.ron --time 0.5 -o -").bytes);
    assert_eq!(preview.frame([16, 8], 4).0, 204);
    for size in [[5000, 1], [4000, 4000], [0, 8]] {
        assert!((400..500).contains(&preview.frame(size, 6).0), "{size:?}");
    }
    assert_eq!(preview.desk.text("s.ron"), SLIDER);
}

#[test]
fn a_port_in_use_is_named() {
    let preview = Preview::start();
    let port = preview.address.split(':').nth(1).unwrap();
    let printed = preview.desk.exits(2, &format!("view s.ron --no-open --port {port}"));
    assert_has(&printed.stderr, &[port, "in use", "--port"]);
}

#[test]
fn a_slider_drives_an_input_without_loading_and_loads_for_a_param_that_shapes_the_scene() {
    let preview = Preview::start();
    preview.desk.write("s.ron", r#"(params: {"x": 1, "twice": "2 * x", "size": 1}, nodes: [(name: "n", transform: [Translate("twice", 0, 0)], mesh: Sphere(radius: "size"))])"#);
    let json = |request: &str, body: Value| serde_json::from_slice::<Value>(&preview.ask(request, &body).1).unwrap();
    let mut state = json("POST /api/state", json!({"version": 0}));
    while state["scene"]["params"][2]["name"] != "size" {
        state = json("POST /api/state", json!({"version": state["version"]}));
    }
    let after = |changes: Value| {
        preview.ask("POST /api/params", &changes);
        json("POST /api/state", json!({"version": 0}))["scene"].take()
    };
    let driven = after(json!({"x": 4}));
    assert_eq!((&driven["number"], &driven["params"][1]["value"]), (&state["scene"]["number"], &json!(8.0)));
    assert_ne!(after(json!({"size": 2}))["number"], driven["number"]);
    assert_eq!(json("POST /api/stack", json!({"node": "n", "time": 0}))["steps"][0]["matrix"][0][3], 8.0);
}
