//! Lines of JSON over a socket that never blocks.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use nix::poll::{PollFd, PollFlags};
use serde::Serialize;

/// One end of a connection, with what it has yet to read in full and to write.
pub(crate) struct Channel {
    stream: UnixStream,
    limit: usize,
    input: Vec<u8>,
    output: Vec<u8>,
}

impl Channel {
    /// A line may have up to `limit` bytes.
    pub(crate) fn new(stream: UnixStream, limit: usize) -> io::Result<Self> {
        stream.set_nonblocking(true)?;
        Ok(Self {
            stream,
            limit,
            input: Vec::new(),
            output: Vec::new(),
        })
    }

    /// The next whole line, if one has come.
    ///
    /// The end of the stream is `UnexpectedEof`, and a line past the limit `InvalidData`.
    pub(crate) fn receive(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut searched = 0;
        loop {
            let end = self.input[searched..]
                .iter()
                .position(|&byte| byte == b'\n')
                .map(|end| searched + end);
            if end.unwrap_or(self.input.len()) > self.limit {
                return Err(ErrorKind::InvalidData.into());
            } else if let Some(end) = end {
                return Ok(Some(self.input.drain(..=end).collect()));
            }
            searched = self.input.len();
            let mut buffer = [0; 4096];
            match self.stream.read(&mut buffer) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Ok(count) => self.input.extend(&buffer[..count]),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(None),
                Err(error) => return Err(error),
            }
        }
    }

    /// Sends as much of `message` as the socket takes, and keeps the rest for [`Self::flush`].
    pub(crate) fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.output, message)?;
        self.output.push(b'\n');
        self.flush()
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        while !self.output.is_empty() {
            match self.stream.write(&self.output) {
                Ok(count) => drop(self.output.drain(..count)),
                Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    pub(crate) fn is_flushed(&self) -> bool {
        self.output.is_empty()
    }

    /// Whether [`Self::receive`] has a line that no poll will announce.
    pub(crate) fn has_line(&self) -> bool {
        self.input.contains(&b'\n')
    }

    /// Waits for room while there is something to write, and otherwise for input.
    pub(crate) fn poll_fd(&self) -> PollFd<'_> {
        let events = if self.is_flushed() {
            PollFlags::POLLIN
        } else {
            PollFlags::POLLOUT
        };
        PollFd::new(self.stream.as_fd(), events)
    }
}

impl AsFd for Channel {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.stream.as_fd()
    }
}
