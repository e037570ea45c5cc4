//! The live preview: a page, and a server on this machine that draws its frames.

mod api;
mod driven;
mod guard;
mod inspect;
mod live;
mod refusal;
mod view;

use std::io;
use std::sync::Arc;

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

use crate::scene_args::SceneArgs;
use live::Live;

macro_rules! scripts {
    ($($name:literal),*) => { [$((concat!("/", $name), "text/javascript; charset=utf-8", include_str!(concat!("page/", $name)))),*] };
}

/// These are all the files that can be had: no request's path ever reaches the disk.
fn page() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
    let documents = [
        ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
        ("/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ];
    let scripts = scripts![
        "api.js",
        "dom.js",
        "main.js",
        "orbit.js",
        "overlays.js",
        "panes.js",
        "params.js",
        "picture.js",
        "plot.js",
        "stack.js",
        "store.js",
        "tests.js",
        "timeline.js",
        "tree.js"
    ];
    documents.into_iter().chain(scripts)
}

/// Serves until the process is stopped.
pub fn serve(listener: std::net::TcpListener, scene: SceneArgs) -> io::Result<()> {
    let live = Live::start(scene);
    let files = page()
        .fold(Router::new(), |router, (path, kind, text)| router.route(path, get(([(CONTENT_TYPE, kind)], text))));
    let app = files
        .nest("/api", api::routes())
        .layer(axum::middleware::from_fn(guard::only_this_machine))
        .with_state(Arc::clone(&live));
    listener.set_nonblocking(true)?;
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        // A reply's last packet must not wait for an acknowledgement.
        let listener = axum::serve::ListenerExt::tap_io(tokio::net::TcpListener::from_std(listener)?, |stream| {
            _ = stream.set_nodelay(true)
        });
        axum::serve(listener, app).await
    })
}
