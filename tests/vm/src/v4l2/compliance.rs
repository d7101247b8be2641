//! v4l2-compliance on a sensor.

use anyhow::{Result, ensure};

use super::Nodes;
use crate::guest::sh;

/// What v4l2-compliance 1.30 reports of every pad that has frame intervals, whatever the driver does.
const UNAVOIDABLE: [&str; 4] = [
    // It lists the try intervals twice for each size, and fails itself on the second time.
    "node->enum_frame_interval_pad >= 0",
    // Its callers pass any failure on with this.
    "ret && ret != ENOTTY",
    // It asks only for the active interval, and then misses the try one.
    "G/S_FRAME_INTERVAL: try/active mismatch",
    "G/S_FRAME_INTERVAL: fmt/frame_interval mismatch",
];

impl Nodes {
    /// The sensor's node must give no failure and no warning.
    ///
    /// Pads are tested only as part of a whole media device, so that is run too, and must give
    /// none but the tool's own.
    pub fn check_compliance(&self) -> Result<()> {
        let alone = sh(&format!("v4l2-compliance -u {}", self.node.display()))?;
        ensure!(alone.contains("Failed: 0, Warnings: 0"), "{alone}");

        let whole = sh(&format!(
            "v4l2-compliance -m {} || true",
            self.media.display()
        ))?;
        let is_ours = |line: &&str| {
            (line.contains("fail:") || line.contains("warn:") || line.contains("FAIL"))
                && !UNAVOIDABLE.iter().any(|text| line.ends_with(text))
                && !line.contains("test Try VIDIOC_SUBDEV_ENUM_MBUS_CODE")
        };
        let findings = Vec::from_iter(whole.lines().filter(is_ours));
        ensure!(findings.is_empty(), "{}", findings.join("\n"));
        ensure!(
            whole.contains("Active VIDIOC_SUBDEV_G/S_SELECTION/CROP: OK\n")
                && whole.contains("Grand Total"),
            "it did not test the pad, or did not finish:\n{whole}"
        );
        Ok(())
    }
}
