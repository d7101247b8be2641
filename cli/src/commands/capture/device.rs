//! Takes the picture through a board's media pipeline.

use std::path::Path;
use std::time::Duration;

use mmsensor_description::Driver;
use mmsensor_v4l2::capture::{self, Request};

use super::{Args, Taken};
use crate::output;

pub(super) fn take(args: &Args, device: &Path, mut driver: Driver<'_>) -> anyhow::Result<Taken> {
    let request = Request {
        modes: args.named_modes(&driver.sensor, |_| true)?,
        size: args.size,
        automatic: args.is_automatic(),
        seconds: args.exposure,
        gain: args.gain,
        fps: args.fps,
        hflip: args.hflip,
        vflip: args.vflip,
        test_pattern: args.pattern(&driver.sensor)?.unwrap_or(0),
        timeout: args
            .timeout
            .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
    };
    let progress = output::progress(format!("capturing from {}", device.display()), None);
    let captured = capture::capture(device, &mut driver, &request)?;
    drop(progress);
    note!("note: captured through {}", captured.route.join(" -> "));
    Ok(Taken {
        accessories: Vec::new(),
        mode: captured.mode,
        chip: None,
        predicted: None,
        disagreements: Vec::new(),
        accommodations: Vec::new(),
        fps: captured.fps,
        exposures: vec![captured.frame],
    })
}
