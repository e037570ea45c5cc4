//! What the page can ask. These routes serve only the page that ships with them, and change with it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use axum::{Json, Router};
use kinetree::glam::DVec3;
use kinetree::internal::Expected;
use kinetree::internal::preview::{clips, has_robots};
use kinetree::{RenderOptions, TestMode};
use serde::Deserialize;
use serde_json::{Value, json};

use super::driven::DrivenScene;
use super::inspect;
use super::live::{Choices, Live, Loaded, Overrides};
use super::refusal::Refusal;
use super::view::{Ghost, RequestId, ViewRequest, find};

/// A page that hears nothing for this long asks again, so that no proxy gives up first.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

/// The stack of a deeper node is cut to its last ops.
const MAX_STEPS: usize = 500;

pub fn routes() -> Router<Arc<Live>> {
    Router::new()
        .route("/state", post(state))
        .route("/tree", post(tree))
        .route("/frame", post(frame))
        .route("/pick", post(pick))
        .route("/orbit", post(orbit))
        .route("/focus", post(focus))
        .route("/values", post(values))
        .route("/plot", post(plot))
        .route("/choose", post(choose))
        .route("/stack", post(stack))
        .route("/tests", post(tests))
        .route("/params", post(params))
}

type Reply<T = Json<Value>> = Result<T, Refusal>;

/// Runs `work` away from the thread that serves requests.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> Reply<T> + Send + 'static) -> Reply<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|error| Refusal(StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))?
}

/// Runs `work` on the last scene that loaded.
async fn with_scene<T: Send + 'static>(
    live: Arc<Live>,
    work: impl FnOnce(&Live, &DrivenScene) -> Reply<T> + Send + 'static,
) -> Reply<T> {
    let scene =
        live.now().driven.ok_or_else(|| Refusal(StatusCode::CONFLICT, "the scene has not loaded yet".into()))?;
    aside(move || work(&live, &scene)).await
}

#[derive(Deserialize)]
struct Since {
    version: u64,
}

/// Answers once the state is other than the version that the page has.
async fn state(State(live): State<Arc<Live>>, Json(since): Json<Since>) -> Reply {
    _ = tokio::time::timeout(LONGEST_WAIT, live.loaded.subscribe().wait_for(|loaded| loaded.version != since.version))
        .await;
    aside(move || {
        let Loaded { version, driven, error, overrides } = live.now();
        let choices = crate::lock::lock(&live.choices).clone();
        let scene = driven.map(|driven| describe(&driven, &overrides));
        Ok(Json(json!({"version": version, "file": live.args.path.to_string_lossy(), "error": error, "scene": scene, "choices": choices})))
    })
    .await
}

fn describe(driven: &DrivenScene, overrides: &Overrides) -> Value {
    let scene = &driven.scene;
    // One param may follow from another that a slider has set.
    let pose = (!overrides.is_empty()).then(|| driven.pose(0.0).ok()).flatten();
    let params = scene.params().iter().map(|param| {
        let posed = |value| pose.as_ref().zip(scene.input(&param.name).ok()).map_or(value, |(pose, input)| pose.value(input));
        let value = overrides.get(&param.name).copied().or(param.value.map(posed));
        json!({"name": param.name, "value": value, "limits": param.limits, "isSet": overrides.contains_key(&param.name)})
    });
    let cameras = scene.nodes().filter(|(node, _)| node.is_camera()).take(200).map(|(node, _)| node.path());
    json!({
        "number": driven.number,
        "size": scene.size(),
        "fps": scene.fps(),
        "frames": scene.frame_count(),
        "cameras": cameras.collect::<Value>(),
        "clips": clips(scene),
        "hasRobots": has_robots(scene),
        "params": params.collect::<Value>(),
        "warnings": scene.warnings().iter().map(ToString::to_string).collect::<Value>(),
    })
}

/// The nodes in depth-first order, as three lists.
async fn tree(State(live): State<Arc<Live>>) -> Reply {
    with_scene(live, |_, driven| {
        let rows = driven.scene.nodes().map(|(node, depth)| (node.name(), depth, node.attachments().join(", ")));
        let (names, depths, notes): (Vec<_>, Vec<_>, Vec<_>) = rows.collect();
        Ok(Json(json!({"names": names, "depths": depths, "notes": notes})))
    })
    .await
}

#[derive(Deserialize)]
struct FrameRequest {
    view: ViewRequest,
    id: RequestId,
}

/// No content means overtaken.
async fn frame(State(live): State<Arc<Live>>, Json(FrameRequest { view, id }): Json<FrameRequest>) -> Reply<Response> {
    live.renderer.announce(id);
    with_scene(live, move |live, driven| {
        let bytes = live.renderer.draw(driven, &view, id)?;
        Ok(bytes.map_or(StatusCode::NO_CONTENT.into_response(), IntoResponse::into_response))
    })
    .await
}

#[derive(Deserialize)]
struct PickRequest {
    view: ViewRequest,
    at: (u32, u32),
}

async fn pick(State(live): State<Arc<Live>>, Json(PickRequest { view, at }): Json<PickRequest>) -> Reply {
    with_scene(live, move |live, driven| {
        let node = live.renderer.pick(driven, &view, at)?;
        Ok(Json(json!(node.and_then(|node| driven.scene.node(node)).map(|node| node.path()))))
    })
    .await
}

/// Where the view's camera is, to start orbiting from.
async fn orbit(State(live): State<Arc<Live>>, Json(view): Json<ViewRequest>) -> Reply {
    with_scene(live, move |_, driven| {
        let (pose, options) = view.prepare(driven)?;
        inspect::orbit(&pose, &options, None).map(Json)
    })
    .await
}

/// Where it would be to look at the selection.
async fn focus(State(live): State<Arc<Live>>, Json(view): Json<ViewRequest>) -> Reply {
    with_scene(live, move |_, driven| {
        let (pose, options) = view.prepare(driven)?;
        inspect::orbit(&pose, &options, find(&driven.scene, view.selected.as_deref())).map(Json)
    })
    .await
}

async fn values(State(live): State<Arc<Live>>, Json(time): Json<f64>) -> Reply {
    with_scene(live, move |_, driven| inspect::values(driven, time).map(Json)).await
}

async fn plot(State(live): State<Arc<Live>>, Json(subject): Json<inspect::Subject>) -> Reply {
    with_scene(live, move |_, driven| inspect::plot(driven, &subject).map(Json)).await
}

async fn choose(State(live): State<Arc<Live>>, Json(choices): Json<Choices>) -> Reply {
    aside(move || {
        live.choose(choices);
        Ok(Json(Value::Null))
    })
    .await
}

#[derive(Deserialize)]
struct StackRequest {
    node: String,
    time: f64,
}

async fn stack(State(live): State<Arc<Live>>, Json(request): Json<StackRequest>) -> Reply {
    with_scene(live, move |_, driven| {
        let scene = &driven.scene;
        let Some(node) = find(scene, Some(&request.node)) else { return Ok(Json(Value::Null)) };
        let mut explanation = driven.pose(request.time)?.explain(node, DVec3::ZERO, &RenderOptions::default())?;
        let skipped = explanation.steps.drain(..explanation.steps.len().saturating_sub(MAX_STEPS)).count();
        Ok(Json(json!({"skipped": skipped, "steps": crate::json::explanation(scene, &explanation)["steps"]})))
    })
    .await
}

/// Of the scene as it was loaded: the sliders have no part in them.
async fn tests(State(live): State<Arc<Live>>) -> Reply {
    with_scene(live, |_, DrivenScene { scene, .. }| {
        let report = scene.test_in_mode(TestMode::ReadOnly)?;
        let describe = |result| {
            let ghost = |Expected { node, time, world }| {
                Some(Ghost { node: scene.node(node)?.path(), time, world: world.to_cols_array() })
            };
            let mut described = crate::json::test_result(&report.scene, result);
            described["ghost"] = json!(Expected::of(result).and_then(ghost));
            described
        };
        Ok(Json(report.results.iter().map(describe).collect()))
    })
    .await
}

/// Sets params, or with null gives them back to the file.
async fn params(State(live): State<Arc<Live>>, Json(changes): Json<BTreeMap<String, Option<f64>>>) -> Reply {
    aside(move || {
        live.set_overrides(|overrides| {
            overrides.retain(|name, _| !changes.contains_key(name));
            overrides.extend(changes.into_iter().filter_map(|(name, value)| Some((name, value?))));
        });
        Ok(Json(Value::Null))
    })
    .await
}
