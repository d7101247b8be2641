//! Tells the service manager and waiting clients when the cameras have been published.
//!
//! libcamera and Rockchip's camera engine look for cameras once, so they must start after that.

use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};
use std::time::{Duration, Instant};
use std::{env, io};

use super::clients::{ClientId, Clients};
use super::slot::Slot;

/// How long to wait for a camera that fails and is tried again, as while its module is loading.
const RETRYING: Duration = Duration::from_secs(10);
/// How long to wait for one that is being probed. Clients and systemd wait longer.
const PROBING: Duration = Duration::from_secs(60);

/// The time from the daemon's start until each camera is up or has failed.
pub(super) struct Startup {
    /// `None` once it is over.
    began: Option<Instant>,
    waiting: Vec<ClientId>,
}

impl Startup {
    pub(super) fn begin() -> Self {
        Self {
            began: Some(Instant::now()),
            waiting: Vec::new(),
        }
    }

    /// `client` gets the list of cameras once it is over.
    pub(super) fn add(&mut self, client: ClientId) {
        self.waiting.push(client);
    }

    /// Announces the end if that has come, or else returns when to look again.
    pub(super) fn serve(&mut self, slots: &[Slot], clients: &mut Clients) -> Option<Instant> {
        if let Some(began) = self.began {
            let ends = slots
                .iter()
                .filter_map(time_allowed)
                .map(|time| began + time);
            if let Some(end) = ends.filter(|&end| end > Instant::now()).min() {
                return Some(end);
            }
            self.began = None;
            let up = slots.iter().filter(|slot| slot.listed().state.is_some());
            let status = format!("ready, with {} of {} cameras", up.count(), slots.len());
            log::info!("{status}");
            if let Err(error) = notify(&format!("READY=1\nSTATUS={status}")) {
                log::error!("cannot tell the service manager through NOTIFY_SOCKET: {error}");
            }
        }
        for client in self.waiting.drain(..) {
            clients.reply(client, &super::list(slots));
        }
        None
    }
}

/// `None` for a camera that is up, or that stays down until somebody acts.
fn time_allowed(slot: &Slot) -> Option<Duration> {
    match (slot.listed().state, slot.listed().pid) {
        (Some(_), _) => None,
        (None, Some(_)) => Some(PROBING),
        (None, None) => slot.deadline().map(|_| RETRYING),
    }
}

/// systemd's `sd_notify`. It does nothing where no manager listens.
fn notify(message: &str) -> io::Result<()> {
    let Some(name) = env::var_os("NOTIFY_SOCKET") else {
        return Ok(());
    };
    let address = match name.as_bytes().strip_prefix(b"@") {
        Some(name) => SocketAddr::from_abstract_name(name),
        None => SocketAddr::from_pathname(&name),
    };
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    socket.send_to_addr(message.as_bytes(), &address?).map(drop)
}
