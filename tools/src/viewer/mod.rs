pub fn serve(_: std::net::TcpListener, _: crate::scene_args::SceneArgs) -> std::io::Result<()> {
    Ok(())
}
