//! Runs a chip's frames in step with the program that takes them.
//!
//! An emulated CPU cannot keep a camera's pace. So the chip's time stands still until the program
//! waits for a frame, and each frame is stamped with the chip's time.

use std::os::fd::AsFd;
use std::process::Child;

use anyhow::{Result, ensure};
use mmsensor_picture::Frame;
use mmsensor_sim::Shot;
use mmsensor_v4l2::nodes::{PixelFormat, Video};
use nix::poll::{PollFd, PollFlags, poll};

use super::{feed_as, rows, stored_bits, uapi};
use crate::TestBoard;
use crate::v4l2::Chip;

/// Rendering every pixel takes seconds here, so a picture has only so many different blocks.
const QUADS: (u32, u32) = (64, 48);
/// How often to see whether the program has ended, in milliseconds.
const EXIT_CHECK_MS: u8 = 100;

/// Serves `program` until it ends. `before` is told how many frames went before each.
pub fn in_lockstep(
    board: &TestBoard<Chip>,
    video: &Video,
    program: &mut Child,
    mut before: impl FnMut(u32) -> Result<()>,
) -> Result<()> {
    board.lock().stepped = true;
    let (mut sequence, mut bytes) = (0, Vec::new());
    while program.try_wait()?.is_none() {
        if poll(
            &mut [PollFd::new(video.as_fd(), PollFlags::POLLWRBAND)],
            EXIT_CHECK_MS,
        )? == 0
        {
            continue;
        }
        before(sequence)?;
        let chip = board.lock();
        ensure!(
            chip.is_streaming(),
            "the program waits for a chip that is not streaming"
        );
        let (shot, timestamp_ns) = (chip.next_frame(), chip.now_ns());
        drop(chip);
        let format = video.format()?;
        bytes.resize((format.stride * format.height) as usize, 0);
        if let Ok(shot) = &shot {
            draw(shot, format, &mut bytes)?;
        }
        let frame = uapi::mmsensor_receiver_frame {
            sequence,
            timestamp_ns,
            damaged: shot.is_err().into(),
            ..Default::default()
        };
        ensure!(
            feed_as(video, &bytes, frame)?,
            "the program waits, but has queued no buffer"
        );
        sequence += 1;
    }
    Ok(())
}

fn draw(shot: &Shot, format: PixelFormat, bytes: &mut [u8]) -> Result<()> {
    let PixelFormat { width, height, .. } = format;
    let sent = (shot.readout.width, shot.readout.height);
    ensure!(
        sent == (width, height),
        "the chip sends {sent:?}, not {format:?}"
    );
    let source =
        |at: u32, side: u32, quads: u32| (at / 2 * quads / (side / 2) * 2 + at % 2) as usize;
    let small = shot.quads(QUADS);
    let columns: Vec<_> = (0..width).map(|x| source(x, width, QUADS.0)).collect();
    let mut samples = Vec::new();
    for row in small.rows() {
        samples.extend(columns.iter().map(|&x| row[x]));
    }
    let wide = Frame::new(width, small.height(), small.layout(), small.bits(), samples)?;
    let packed = rows(&wide, stored_bits(format, &wide)?, format.stride);
    let stride = format.stride as usize;
    for (y, row) in (0..).zip(bytes.chunks_mut(stride)) {
        row.copy_from_slice(&packed[source(y, height, QUADS.1) * stride..][..stride]);
    }
    Ok(())
}
