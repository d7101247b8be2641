//! Publishes the camera to V4L2 applications, where its slot has a bridge.

use mmsensor_v4l2::{Bridge, Error};

use super::discover::AnyCamera;
use super::fatal::Fatal;
use crate::config::{self, File};

/// Publishes the camera if its device-tree node has a port.
pub(super) fn publish(
    config: &config::Camera,
    file: &File,
    camera: &mut AnyCamera<'_>,
) -> Result<Option<Bridge>, Fatal> {
    let shim = config.device.as_ref().map(|device| file.resolve(device));
    let Some(path) = shim.and_then(|shim| Bridge::beside(&shim)) else {
        return Ok(None);
    };
    let bridge = Bridge::publish(&path, &config.v4l2, camera).map_err(|error| Fatal {
        may_recover: !matches!(error, Error::Unsuitable { .. }),
        problem: error.to_string(),
    })?;
    for note in bridge.notes() {
        log::warn!("{}: V4L2: {note}", config.name());
    }
    Ok(Some(bridge))
}
