//! The JSON that several commands and the viewer share.

use kinetree::{Cause, Diagnostic, Explanation, Scene, Severity, TestResult, TextEdit};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::numbers::rows;
use crate::terminal;

pub fn print(value: &Value) -> Outcome {
    terminal::print_data(|out| writeln!(out, "{value}"))
}

pub fn path(path: Option<&std::path::Path>) -> Value {
    json!(path.map(|path| path.to_string_lossy()))
}

pub fn diagnostic(diagnostic: &Diagnostic) -> Value {
    json!({
        "severity": if diagnostic.severity() == Severity::Error { "error" } else { "warning" },
        "message": diagnostic.message(),
        "file": path(diagnostic.file()),
        "line": diagnostic.line(),
        "column": diagnostic.column(),
        "hint": diagnostic.hint(),
    })
}

pub fn causes(causes: &[Cause]) -> Value {
    let edit = |edit: &TextEdit| json!({"file": path(Some(&edit.file)), "start": edit.start, "end": edit.end, "text": edit.text});
    let cause = |cause: &Cause| {
        json!({
            "node": cause.node,
            "kind": cause.kind.name(),
            "ops": cause.ops,
            "inside": cause.inside,
            "file": path(cause.file.as_deref()),
            "line": cause.line,
            "fix": cause.fix,
            "summary": cause.summary(),
            "sure": cause.sure,
            "edits": cause.edits.iter().map(edit).collect::<Value>(),
        })
    };
    causes.iter().map(cause).collect()
}

pub fn test_result(scene: &std::path::Path, result: &TestResult) -> Value {
    json!({
        "scene": path(Some(scene)),
        "name": result.name,
        "ok": result.ok,
        "message": result.message,
        "line": result.line,
        "causes": causes(&result.causes),
    })
}

pub fn explanation(scene: &Scene, Explanation { steps, point, .. }: &Explanation) -> Value {
    let path_of = |node| scene.node(node).map(|node| node.path());
    let steps = steps.iter().map(|step| {
        json!({
            "node": path_of(step.node),
            "op": step.op,
            "values": step.values,
            "file": path(step.file.as_deref()),
            "line": step.line,
            "matrix": rows(&step.matrix),
            "product": rows(&step.product),
            "carrier": rows(&step.carrier),
        })
    });
    json!({
        "steps": steps.collect::<Value>(),
        "point": {
            "model": point.model.to_array(),
            "world": point.world.to_array(),
            "eye": point.eye.to_array(),
            "clip": point.clip.to_array(),
            "ndc": point.ndc.to_array(),
            "pixel": point.pixel.to_array(),
        },
        "camera": {
            "node": point.camera.and_then(path_of),
            "near": point.range[0],
            "far": point.range[1],
            "assumed": point.range_is_assumed,
        },
    })
}
