//! The client's end of the control socket.

use std::io::{self, ErrorKind};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::channel::Channel;
use crate::error::Error;
use crate::protocol::{Command, MAX_MESSAGE, Reply, Request, VERSION};
use crate::wait;

/// Longer than the daemon lets a request wait and then run.
const REPLY_TIMEOUT: Duration = Duration::from_secs(70);

/// How long a daemon that has just been started may take to listen.
const LISTEN_TIMEOUT: Duration = Duration::from_secs(30);
const LISTEN_POLL: Duration = Duration::from_millis(20);

/// A connection to the daemon.
pub struct Client {
    path: PathBuf,
    channel: Channel,
}

impl Client {
    /// Connects to the socket at `path`.
    pub fn connect(path: &Path) -> Result<Self, Error> {
        let stream = UnixStream::connect(path).map_err(|error| {
            let problem = match error.kind() {
                _ if is_absent(&error) => {
                    "no daemon is listening; start `mmsensor daemon`, or pass its --socket".into()
                }
                ErrorKind::PermissionDenied => {
                    "permission denied; join the group that owns the socket".into()
                }
                _ => error.to_string(),
            };
            Error::Socket {
                path: path.into(),
                problem,
            }
        })?;
        Ok(Self {
            path: path.into(),
            channel: Channel::new(stream, MAX_MESSAGE)?,
        })
    }

    /// As [`Self::connect`], for a daemon that may still be starting.
    pub fn connect_when_listening(path: &Path) -> Result<Self, Error> {
        let deadline = Instant::now() + LISTEN_TIMEOUT;
        while UnixStream::connect(path).is_err_and(|error| is_absent(&error))
            && Instant::now() < deadline
        {
            std::thread::sleep(LISTEN_POLL);
        }
        Self::connect(path)
    }

    /// Sends one command and waits for its result.
    pub fn ask(&mut self, camera: Option<&str>, command: Command) -> Result<Value, Error> {
        let request = Request {
            version: VERSION,
            camera: camera.map(Into::into),
            command,
        };
        match self.exchange(&request) {
            Ok(Reply::Ok(value)) => Ok(value),
            Ok(Reply::Error(reason)) => Err(Error::Refused(reason)),
            Err(error) => Err(Error::Socket {
                path: self.path.clone(),
                problem: format!("the daemon did not answer: {error}"),
            }),
        }
    }

    fn exchange(&mut self, request: &Request) -> io::Result<Reply> {
        let deadline = Instant::now() + REPLY_TIMEOUT;
        self.channel.send(request)?;
        while Instant::now() < deadline {
            wait::until(&mut [self.channel.poll_fd()], Some(deadline))?;
            if let Some(line) = self.channel.receive()? {
                return Ok(serde_json::from_slice(&line)?);
            }
            self.channel.flush()?;
        }
        Err(ErrorKind::TimedOut.into())
    }
}

fn is_absent(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::NotFound | ErrorKind::ConnectionRefused
    )
}
