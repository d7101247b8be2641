//! The daemon's side of the V4L2 bridge: it publishes a camera, then does what applications ask.

mod apply;
mod calibration;
mod config;
mod describe;
mod extras;
mod figures;
mod limits;
mod offer;

use std::fs;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Instant;

pub use config::Config;
pub use figures::{Figures, Values};
use mmsensor_host::{Board, Camera, Problem, State};
use mmsensor_kernel_shim::bridge::BridgeDevice;
use mmsensor_kernel_shim::uapi::bridge::{
    MMSENSOR_BRIDGE_BOARD_STARTS_EARLY, MMSENSOR_BRIDGE_SENSOR_EARLY_START,
    MMSENSOR_BRIDGE_STATE_SLEPT, MMSENSOR_BRIDGE_STREAM_OFF, mmsensor_bridge_long_state,
};
use nix::errno::Errno;
use nix::libc;

use apply::Applier;

/// Why a camera could not be published or served.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The bridge's device cannot be used. After [`Bridge::publish`], this is final.
    #[error("{}: {}", path.display(), explain(cause))]
    Device {
        /// The device.
        path: PathBuf,
        /// What the kernel said.
        cause: io::Error,
    },
    /// The description or the configuration does not suit V4L2 or this board.
    #[error("{sensor} cannot be a V4L2 sensor: {reason}")]
    Unsuitable {
        /// The sensor's name.
        sensor: String,
        /// Why.
        reason: String,
    },
    /// The camera failed. The application has been told, and the bridge carries on.
    #[error(transparent)]
    Camera(#[from] mmsensor_host::Error),
}

fn explain(cause: &io::Error) -> String {
    let advice = match cause.raw_os_error().map(Errno::from_raw) {
        Some(Errno::ENOENT) => "load the mmsensor_bridge module, and give the sensor's node a port",
        Some(Errno::EBUSY) => {
            "another daemon has it, or an application is streaming with another description"
        }
        Some(Errno::EINVAL) => "the kernel refused the description, and its log says why",
        Some(Errno::EPROTO) => "the mmsensor_bridge module is of another version",
        _ => return cause.to_string(),
    };
    format!("{cause}; {advice}")
}

/// A camera's V4L2 sub-device. It is readable while [`Bridge::serve`] has work to do.
#[derive(Debug)]
pub struct Bridge {
    device: BridgeDevice,
    path: PathBuf,
    config: Config,
    applier: Applier,
    /// What applications last asked for.
    wanted: mmsensor_bridge_long_state,
    power_down_at: Option<Instant>,
    notes: Vec<String>,
}

impl Bridge {
    /// The bridge device that belongs to a shim device, if the sensor's node has a port.
    ///
    /// The device exists only once the bridge module is loaded.
    pub fn beside(shim: &Path) -> Option<PathBuf> {
        let number = fs::metadata(shim).ok()?.rdev();
        let (major, minor) = (libc::major(number), libc::minor(number));
        let client = fs::canonicalize(format!("/sys/dev/char/{major}:{minor}/device")).ok()?;
        let mut children = client.read_dir().ok()?.flatten();
        let name = client.file_name()?.to_str()?;
        children
            .any(|child| {
                child
                    .file_name()
                    .to_string_lossy()
                    .starts_with("mmsensor-bridge")
            })
            .then(|| format!("/dev/mmsensor-bridge-{name}").into())
    }

    /// Makes `camera` appear through the bridge device at `path`.
    ///
    /// If an application was streaming when the last daemon died, a request to go on now waits.
    pub fn publish<B: Board>(
        path: &Path,
        config: &Config,
        camera: &mut Camera<'_, B>,
    ) -> Result<Self, Error> {
        let failed = |cause| Error::Device {
            path: path.to_owned(),
            cause,
        };
        let sensor = *camera.sensor();
        let unsuitable = |reason| Error::Unsuitable {
            sensor: sensor.name.to_owned(),
            reason,
        };
        config.check().map_err(unsuitable)?;

        let device = BridgeDevice::open(path).map_err(failed)?;
        let clock_hz = sensor.clock().map_or(0, |clock| clock.0);
        let board = device
            .board(clock_hz)
            .map_err(|errno| failed(errno.into()))?;
        let mut offer = offer::choose(&sensor, &board, config, |index| {
            camera
                .offered(index)
                .map_err(|error| error.problem.to_string())
        })
        .map_err(unsuitable)?;

        let switches = camera.switches();
        let is_on = |name: &str| switches.iter().any(|(other, on)| other == name && *on);
        if let Some(extras) = extras::describe(&sensor, &offer.modes, config.streams, is_on) {
            match device.stage(&extras) {
                Err(Errno::ENOTTY) => {
                    let old = "the mmsensor_bridge module is too old for its switches and streams";
                    return Err(unsuitable(old.into()));
                }
                staged => staged.map_err(|errno| failed(errno.into()))?,
            }
        }

        let gains = describe::gain_codes(camera)?;
        let mut description = describe::sensor(&sensor, &offer, gains, config);
        description.calibration = calibration::describe(camera)?;
        if config.early_start {
            let is_old = board.flags & MMSENSOR_BRIDGE_BOARD_STARTS_EARLY == 0;
            let old = is_old.then_some("the mmsensor_bridge module is too old");
            match old.or(camera.cannot_prepare()) {
                Some(reason) => offer.notes.push(format!("it cannot start early: {reason}")),
                None => description.sensor.flags |= MMSENSOR_BRIDGE_SENSOR_EARLY_START,
            }
        }
        let limits = limits::all(&sensor, &offer, gains);
        match device.limit(&limits) {
            Err(Errno::ENOTTY) if limits == Default::default() => {}
            Err(Errno::ENOTTY) => offer.notes.push(
                "the mmsensor_bridge module is too old to offer this sensor's line length, steps and limits by mode".into(),
            ),
            result => result.map_err(|errno| failed(errno.into()))?,
        }
        device
            .publish(&description)
            .map_err(|errno| failed(errno.into()))?;
        camera.bypass_callbacks();
        Ok(Self {
            device,
            path: path.to_owned(),
            config: config.clone(),
            notes: std::mem::take(&mut offer.notes),
            applier: Applier::new(&offer, gains),
            wanted: mmsensor_bridge_long_state::default(),
            power_down_at: None,
        })
    }

    /// Sets the V4L2 control of a named switch, so that the next stream starts with it so.
    pub fn set_switch(&self, index: usize, on: bool) -> Result<(), Error> {
        let set = self.device.switch(index as u32, on);
        set.map_err(|errno| Error::Device {
            path: self.path.clone(),
            cause: errno.into(),
        })
    }

    /// Why modes were left out, for the log.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether a V4L2 application has the stream. Nothing else should then change the camera.
    pub fn is_streaming(&self) -> bool {
        self.wanted.stream != MMSENSOR_BRIDGE_STREAM_OFF
    }

    /// Carries out the request that waits, if any, and replies to it.
    pub fn serve<B: Board>(&mut self, camera: &mut Camera<'_, B>) -> Result<(), Error> {
        let failed = |cause| Error::Device {
            path: self.path.clone(),
            cause,
        };
        let Some(request) = self.device.request().map_err(failed)? else {
            return Ok(());
        };
        if request.state.flags & MMSENSOR_BRIDGE_STATE_SLEPT != 0 && self.is_streaming() {
            // A suspend has switched the sensor off, so stopping it fails. That resets the camera.
            let _ = camera.close();
        }
        let taken = !self.is_streaming() && camera.state() == State::Streaming;
        if taken {
            // The stream was started through the control socket, and is not V4L2's to change.
            let starts = request.state.stream != MMSENSOR_BRIDGE_STREAM_OFF;
            let result = if starts { Err(Errno::EBUSY) } else { Ok(()) };
            return self.device.reply(request.sequence, result).map_err(failed);
        }

        let outcome = self.applier.apply(camera, &request.state);
        let result = outcome.as_ref().map_err(errno_for).copied();
        self.device
            .reply(request.sequence, result)
            .map_err(failed)?;

        self.wanted = request.state;
        let idles = !self.is_streaming() && camera.state() == State::Open;
        self.power_down_at = idles.then(|| Instant::now() + self.config.idle());
        Ok(outcome?)
    }

    /// When [`Self::expire`] next has work to do.
    pub fn deadline(&self) -> Option<Instant> {
        self.power_down_at
    }

    /// Powers the sensor down if it has been idle for long enough.
    pub fn expire<B: Board>(&mut self, camera: &mut Camera<'_, B>) -> Result<(), Error> {
        let due = self.power_down_at.take_if(|at| *at <= Instant::now());
        if due.is_some() && camera.state() == State::Open {
            camera.close()?;
        }
        Ok(())
    }
}

impl AsFd for Bridge {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.device.as_fd()
    }
}

fn errno_for(error: &mmsensor_host::Error) -> Errno {
    match error.problem {
        Problem::Request(_) | Problem::Description(_) | Problem::Limit(_) => Errno::EINVAL,
        Problem::Silent { .. } | Problem::BlankId { .. } | Problem::WrongId { .. } => Errno::ENXIO,
        _ => Errno::EIO,
    }
}
