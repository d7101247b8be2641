//! The connected clients. Each has one request in hand at a time, so none can crowd out another.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::os::unix::net::UnixListener;
use std::time::Instant;

use nix::poll::PollFd;

use crate::channel::Channel;
use crate::protocol::{MAX_REQUEST, Reply, Request, VERSION};

/// Past this many, a new client takes the place of the one that has been quiet longest.
const MAX_CLIENTS: usize = 128;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClientId(u64);

struct Connection {
    channel: Channel,
    awaits_reply: bool,
    last_heard: Instant,
}

#[derive(Default)]
pub(super) struct Clients {
    connections: BTreeMap<ClientId, Connection>,
    next: ClientId,
}

impl Clients {
    pub(super) fn accept(&mut self, listener: &UnixListener) {
        let Ok(channel) = listener
            .accept()
            .and_then(|(stream, _)| Channel::new(stream, MAX_REQUEST))
        else {
            return;
        };
        if self.connections.len() >= MAX_CLIENTS {
            let quietest = self
                .connections
                .iter()
                .min_by_key(|(_, client)| (client.awaits_reply, client.last_heard));
            quietest
                .map(|(id, _)| *id)
                .and_then(|id| self.connections.remove(&id));
        }
        self.connections.insert(
            self.next,
            Connection {
                channel,
                awaits_reply: false,
                last_heard: Instant::now(),
            },
        );
        self.next.0 += 1;
    }

    /// The next request of each client that may make one. Bad ones are answered here.
    pub(super) fn requests(&mut self) -> Vec<(ClientId, Request)> {
        let mut requests = Vec::new();
        self.connections.retain(|&id, client| {
            if client.channel.flush().is_err() {
                return false;
            } else if client.awaits_reply || !client.channel.is_flushed() {
                return true;
            }
            match client
                .channel
                .receive()
                .map(|line| line.map(|line| parse(&line)))
            {
                Ok(None) => true,
                Ok(Some(Ok(request))) => {
                    (client.awaits_reply, client.last_heard) = (true, Instant::now());
                    requests.push((id, request));
                    true
                }
                Ok(Some(Err(reason))) => client.channel.send(&Reply::Error(reason)).is_ok(),
                Err(error) => {
                    if error.kind() == ErrorKind::InvalidData {
                        drop(client.channel.send(&Reply::Error(format!(
                            "the request is longer than {MAX_REQUEST} bytes"
                        ))));
                    }
                    false
                }
            }
        });
        requests
    }

    /// Answers a client, if it is still there.
    pub(super) fn reply(&mut self, id: ClientId, reply: &Reply) {
        if let Some(client) = self.connections.get_mut(&id) {
            client.awaits_reply = false;
            if client.channel.send(reply).is_err() {
                self.connections.remove(&id);
            }
        }
    }

    pub(super) fn poll_fds(&self) -> impl Iterator<Item = PollFd<'_>> {
        self.unblocked().map(Channel::poll_fd)
    }

    /// Whether a request has already been read from its socket.
    pub(super) fn has_backlog(&self) -> bool {
        self.unblocked()
            .any(|channel| channel.is_flushed() && channel.has_line())
    }

    fn unblocked(&self) -> impl Iterator<Item = &Channel> {
        self.connections
            .values()
            .filter(|client| !client.awaits_reply)
            .map(|client| &client.channel)
    }
}

fn parse(line: &[u8]) -> Result<Request, String> {
    let bad = |error| format!("bad request: {error}");
    let value: serde_json::Value = serde_json::from_slice(line).map_err(bad)?;
    if value["version"] != VERSION {
        return Err(format!(
            "the request's `version` is {}, but this daemon speaks {VERSION}",
            value["version"]
        ));
    }
    serde_json::from_value(value).map_err(bad)
}
