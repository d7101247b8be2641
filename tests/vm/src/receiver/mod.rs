//! Feeds the test receiver with what a simulated chip sends.

mod uapi;

use std::os::fd::{AsFd, AsRawFd};

use anyhow::{Context, Result, ensure};
use mmsensor_picture::{Frame, pack_row, weave};
use mmsensor_sim::Shot;
use mmsensor_v4l2::codes;
use mmsensor_v4l2::nodes::Video;
use nix::errno::Errno;
use sensor_lib::{Colours, Format};
pub use uapi::mmsensor_receiver_link as LinkReport;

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
    use Colours::{Bggr, Gbrg, Grbg, Mono, Rggb, Uyvy, Vyuy, Yuyv, Yvyu};
    let format = video.format()?;
    let sent = (frame.width(), frame.height());
    ensure!(
        sent == (format.width, format.height),
        "the chip sends {sent:?}, not {format:?}"
    );

    // A receiver sees the depth on the wire, but not the colours.
    let candidates = [Rggb, Grbg, Gbrg, Bggr, Mono, Uyvy, Vyuy, Yuyv, Yvyu];
    let mut formats = candidates
        .into_iter()
        .flat_map(|colours| codes::memory_formats(Format::new(colours, frame.bits())));
    let (_, bits) = formats
        .find(|(fourcc, _)| *fourcc == format.fourcc)
        .context("the chip sends another depth")?;
    let mut bytes = Vec::with_capacity((format.stride * format.height) as usize);
    for row in frame.rows() {
        let end = bytes.len() + format.stride as usize;
        pack_row(row, bits, &mut bytes);
        bytes.resize(end, 0);
    }
    Ok(bytes)
}

/// Fills the next buffer. Returns false if the stream is off or no buffer is queued.
pub fn feed(video: &Video, bytes: &[u8], sequence: u32) -> Result<bool> {
    let frame = uapi::mmsensor_receiver_frame {
        address: bytes.as_ptr().expose_provenance() as u64,
        size: bytes.len().try_into()?,
        sequence,
    };
    // SAFETY: the kernel reads the struct, and the `size` bytes that it points to.
    match unsafe { ioctl::feed(video.as_fd().as_raw_fd(), &frame) } {
        Err(Errno::EAGAIN) => Ok(false),
        result => Ok(result.map(|_| true)?),
    }
}
