//! `simc run --view`: the simulation runs on this thread, under the control of a page in a browser.

mod carry;
mod controls;
mod pace;
mod pointer;
mod scenes;
mod show;
mod stage;
mod watch;

use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::{Command, Stdio};

use simc_viewer::Server;

use self::show::Show;
use self::stage::Options;
use super::appearance::Appearance;
use super::backend::Backend;
use super::entries::Calls;
use super::inputs::Inputs;
use super::session::{Outcome, Session};
use super::{console, interrupt};

#[derive(clap::Args)]
#[command(next_help_heading = "Viewer")]
pub struct View {
    /// Watch and steer the run in a browser, until Ctrl-C; --steps then says where to pause
    #[arg(long)]
    view: bool,
    /// The port on 127.0.0.1 at which the viewer listens [default: any that is free]
    #[arg(long, value_name = "N", requires = "view")]
    port: Option<u16>,
}

impl View {
    pub fn is_asked(&self) -> bool {
        self.view
    }

    pub fn serve(
        &self,
        path: &Path,
        inputs: &Inputs,
        calls: &Calls,
        appearance: &Appearance,
        backend: &Backend,
        session: &mut Session,
    ) -> Outcome {
        let port = self.port.unwrap_or(0);
        let server = Server::start(port).map_err(|cause| format!("cannot listen at 127.0.0.1:{port}: {cause}"))?;
        let (path, inputs, calls) = (path.into(), inputs.clone(), calls.clone());
        let options = Options { path, inputs, calls, appearance: Some(appearance), backend };
        let show = Show::open(options, &server, session)?;
        interrupt::watch(true)?;
        console::say(format_args!("viewing at {} (Ctrl-C stops)", server.address()));
        open_browser(&server);
        show.run();
        Ok(())
    }
}

/// Only for someone at a terminal with a display. If it fails, they still have the address.
fn open_browser(server: &Server) {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let is_mac = cfg!(target_os = "macos");
    let has_display = if is_mac { !is_set("SSH_CONNECTION") } else { is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") };
    if has_display && io::stdin().is_terminal() && io::stderr().is_terminal() {
        let mut opener = Command::new(if is_mac { "open" } else { "xdg-open" });
        opener.arg(server.single_use_address()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        // Ctrl-C must not reach a browser that this starts.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut opener, 0);
        let _ = std::thread::Builder::new().spawn(move || opener.status());
    }
}
