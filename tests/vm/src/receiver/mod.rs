//! Feeds a receiver with what a simulated chip sends.

mod lockstep;
mod uapi;

use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{fs, io, panic, thread};

use anyhow::{Context, Result, anyhow, ensure};
pub use lockstep::in_lockstep;
use mmsensor_picture::{FileKind, Frame, pack_row, weave};
use mmsensor_sim::Shot;
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::{PixelFormat, Video};
use nix::errno::Errno;
use sensor_lib::{Colours, Format};
pub use uapi::mmsensor_receiver_link as LinkReport;

use crate::TestBoard;
use crate::v4l2::Chip;

mod ioctl {
    use super::uapi::*;

    nix::ioctl_write_ptr!(
        feed,
        b'V',
        MMSENSOR_RECEIVER_NR_FEED,
        mmsensor_receiver_frame
    );
    nix::ioctl_read!(
        link,
        b'V',
        MMSENSOR_RECEIVER_NR_LINK,
        mmsensor_receiver_link
    );
}

/// What the sensor tells its receiver's driver about the link.
pub fn link(video: &Video) -> Result<LinkReport> {
    let mut report = LinkReport::default();
    // SAFETY: the kernel writes one `mmsensor_receiver_link`, for which any bytes are valid.
    unsafe { ioctl::link(video.as_fd().as_raw_fd(), &mut report) }?;
    Ok(report)
}

/// The picture that a receiver stores for `shot`, with both fields if it is interlaced.
pub fn picture(shot: Shot) -> Result<Frame> {
    if !shot.readout.interlaced {
        return Ok(shot.frame());
    }
    let mut other = shot;
    other.sequence ^= 1;
    Ok(weave(&shot.frame(), &other.frame())?)
}

/// `frame` as `video` is set to store it.
pub fn in_memory(video: &Video, frame: &Frame) -> Result<Vec<u8>> {
    let format = video.format()?;
    let sent = (frame.width(), frame.height());
    ensure!(
        sent == (format.width, format.height),
        "the chip sends {sent:?}, not {format:?}"
    );
    Ok(rows(frame, stored_bits(format, frame)?, format.stride))
}

/// The bits that a sample of `frame` takes in memory.
fn stored_bits(format: PixelFormat, frame: &Frame) -> Result<u8> {
    use Colours::{Bggr, Gbrg, Grbg, Mono, Rggb, Uyvy, Vyuy, Yuyv, Yvyu};
    // A receiver sees the depth on the wire, but not the colours.
    let candidates = [Rggb, Grbg, Gbrg, Bggr, Mono, Uyvy, Vyuy, Yuyv, Yvyu];
    let mut formats = candidates
        .into_iter()
        .flat_map(|colours| codes::memory_formats(Format::new(colours, frame.bits())));
    let (_, bits) = formats
        .find(|(fourcc, _)| *fourcc == format.fourcc)
        .context("the chip sends another depth")?;
    Ok(bits)
}

/// `frame` with `bits` for each sample, and each row padded to at least `stride` bytes.
pub fn rows(frame: &Frame, bits: u8, stride: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    for row in frame.rows() {
        let end = bytes.len() + stride as usize;
        pack_row(row, bits, &mut bytes);
        bytes.resize(end.max(bytes.len()), 0);
    }
    bytes
}

/// Fills the next buffer. Returns false if the stream is off or no buffer is queued.
pub fn feed(video: &Video, bytes: &[u8], sequence: u32) -> Result<bool> {
    let frame = uapi::mmsensor_receiver_frame {
        sequence,
        ..Default::default()
    };
    feed_as(video, bytes, frame)
}

fn feed_as(video: &Video, bytes: &[u8], frame: uapi::mmsensor_receiver_frame) -> Result<bool> {
    let frame = uapi::mmsensor_receiver_frame {
        address: bytes.as_ptr().expose_provenance() as u64,
        size: bytes.len().try_into()?,
        ..frame
    };
    // SAFETY: the kernel reads the struct, and the `size` bytes that it points to.
    match unsafe { ioctl::feed(video.as_fd().as_raw_fd(), &frame) } {
        Err(Errno::EAGAIN) => Ok(false),
        result => Ok(result.map(|_| true)?),
    }
}

/// The hardware of a receiver, which stores frames in its driver's buffers.
pub trait Port: Sync {
    /// `frame` as the driver has set it to be stored.
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>>;

    /// Fills the next buffer. Returns false if the stream is off or no buffer is free.
    fn deliver(&self, bytes: &[u8], sequence: u32) -> Result<bool>;
}

/// The test receiver.
impl Port for Video {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        in_memory(self, frame)
    }

    fn deliver(&self, bytes: &[u8], sequence: u32) -> Result<bool> {
        feed(self, bytes, sequence)
    }
}

/// Passes the chip's frames to `port` while `work` runs. Also returns the last of them.
pub fn feeding<T>(
    board: &TestBoard<Chip>,
    port: &dyn Port,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, Option<Frame>)> {
    let done = AtomicBool::new(false);
    let feed = || {
        // Rendering takes seconds here, so a frame is sent again until the settings change.
        let (mut last, mut sequence) = (None, 0);
        while !done.load(Ordering::Relaxed) {
            thread::sleep(Duration::from_millis(20));
            let Ok(shot) = board.lock().next_frame() else {
                continue;
            };
            if last
                .as_ref()
                .is_none_or(|(readout, _, _)| *readout != shot.readout)
            {
                let frame = picture(shot)?;
                last = Some((shot.readout, port.encode(&frame)?, frame));
            }
            if let Some((_, bytes, _)) = &last {
                sequence += u32::from(port.deliver(bytes, sequence)?);
            }
        }
        anyhow::Ok(last.map(|(_, _, frame)| frame))
    };
    thread::scope(|scope| {
        let feeder = scope.spawn(feed);
        let result = panic::catch_unwind(panic::AssertUnwindSafe(work));
        done.store(true, Ordering::Relaxed);
        let last = feeder
            .join()
            .map_err(|_| anyhow!("the feeder panicked"))??;
        Ok((result.map_err(|_| anyhow!("it panicked"))??, last))
    })
}

/// Checks that `capture` has written `frame` to the `.raw` file at `path`.
pub fn check_raw_file(path: &str, frame: &Frame) -> Result<()> {
    let mut expected = io::Cursor::new(Vec::new());
    mmsensor_picture::write(frame, FileKind::Raw, "", &mut expected)?;
    ensure!(
        fs::read(path)? == expected.into_inner(),
        "the file is not the frame that was sent"
    );
    Ok(())
}
