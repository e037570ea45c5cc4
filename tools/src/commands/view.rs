use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};

use crate::failure::{Failure, Outcome};
use crate::scene_args::SceneArgs;
use crate::terminal;

const USUAL_PORT: u16 = 7410;

#[derive(clap::Args)]
pub struct Args {
    /// The port on this machine; 0 picks a free one [default: 7410, or any if that is taken]
    #[arg(long, value_name = "P")]
    port: Option<u16>,
    /// Only print the address
    #[arg(long)]
    no_open: bool,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(args: Args) -> Outcome {
    // A scene with mistakes is shown with them, but one that is not there is a mistyped name.
    if !args.scene.path.is_file() {
        args.scene.load()?;
    }
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = args.port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind);
    let listening = listener.and_then(|listener| Ok((listener.local_addr()?, listener)));
    let (address, listener) = listening.map_err(|error| {
        let port = args.port.unwrap_or(0);
        Failure::usage(match error.kind() {
            ErrorKind::AddrInUse => {
                format!("port {port} is in use; choose another with --port, or any free one with --port 0")
            }
            _ => format!("cannot listen on port {port}: {error}"),
        })
    })?;
    let address = format!("http://{address}/");
    terminal::print(|out| writeln!(out, "{address}"))?;
    terminal::say(format_args!(
        "showing {}; save it to see the change, and press Ctrl-C to stop",
        args.scene.path.display()
    ));
    if !args.no_open && open::that_detached(&address).is_err() {
        terminal::warn("no browser could be started: open the address above in one");
    }
    crate::viewer::serve(listener, args.scene).map_err(|error| Failure::Output(format!("the preview stopped: {error}")))
}
