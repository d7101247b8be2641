//! The daemon's configuration file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use mmsensor_files::Error;
use mmsensor_host::{BusPolicy, Wiring};
use mmsensor_sources::Source;
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::simulation::Simulation;

/// Where the control socket is unless the configuration says otherwise.
pub const DEFAULT_SOCKET: &str = "/run/mmsensor/control";

const VERSION: u32 = 2;
const MAX_BYTES: u64 = 1 << 20;
const MAX_CAMERAS: usize = 64;
const MAX_CANDIDATES: usize = 256;
/// Above every ordinary process, and below audio and the kernel's interrupt threads.
const DEFAULT_PRIORITY: u8 = 10;
const MAX_PRIORITY: u8 = 99;

/// The file as it was when the daemon started. Workers get this, so later edits cannot reach them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct File {
    path: PathBuf,
    text: String,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Config {
    socket: Option<PathBuf>,
    #[serde(default, rename = "camera")]
    pub(crate) cameras: Vec<Camera>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Camera {
    name: Spanned<String>,
    pub(crate) device: Option<PathBuf>,
    pub(crate) simulate: Option<String>,
    sensors: Option<Vec<Spanned<String>>>,
    /// Chooses among a description's variants, where the board's clock has several rates.
    pub(crate) clock_hz: Option<u32>,
    /// The sensor's switches that are not to be as its description has them.
    #[serde(default)]
    switches: BTreeMap<String, bool>,
    reset_delay_us: Option<u32>,
    priority: Option<u8>,
    #[serde(default)]
    pub(crate) bus: BusPolicy,
    #[serde(default)]
    pub(crate) v4l2: mmsensor_v4l2::Config,
    #[serde(default)]
    pub(crate) accessories: mmsensor_accessories::Config,
}

impl Camera {
    pub(crate) fn name(&self) -> &str {
        self.name.get_ref()
    }

    /// The real-time priority that is wanted, or 0 for none.
    pub(crate) fn priority(&self) -> u8 {
        let usual = self.device.as_ref().map_or(0, |_| DEFAULT_PRIORITY);
        self.priority.unwrap_or(usual)
    }

    /// Overrides what the board itself says.
    pub(crate) fn adjust(&self, wiring: &mut Wiring) {
        wiring.reset_delay_us = self.reset_delay_us.unwrap_or(wiring.reset_delay_us);
        wiring.switches.extend(self.switches.clone());
    }
}

impl File {
    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            path: path.into(),
            text: mmsensor_files::read_text(path, MAX_BYTES)?,
        })
    }

    pub(crate) fn parse(&self) -> Result<Config, Error> {
        let config: Config = mmsensor_files::parse_toml(&self.path, &self.text, VERSION)?;
        let count = config.cameras.len();
        if count > MAX_CAMERAS {
            return Err(Error::new(
                &self.path,
                format!("has {count} cameras; the limit is {MAX_CAMERAS}"),
            ));
        }
        for (index, camera) in config.cameras.iter().enumerate() {
            if let Some(problem) = mistake(camera, &config.cameras[..index]) {
                return Err(self.error(
                    &camera.name,
                    format!("camera `{}` {problem}", camera.name().escape_debug()),
                ));
            }
        }
        Ok(config)
    }

    pub(crate) fn socket(&self, config: &Config) -> PathBuf {
        self.resolve(
            config
                .socket
                .as_deref()
                .unwrap_or(Path::new(DEFAULT_SOCKET)),
        )
    }

    /// Paths in the file are relative to it.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    /// The sensors that `camera` lists, in order.
    pub(crate) fn listed(&self, camera: &Camera) -> Result<Vec<Source>, Error> {
        let find = |sensor: &Spanned<String>| {
            let text = sensor.get_ref();
            let path = if text.contains(['/', '.']) {
                self.resolve(Path::new(text))
            } else {
                text.into()
            };
            mmsensor_sources::find(path)
                .map_err(|error| self.error(sensor, format!("`sensors`: {error}")))
        };
        camera.sensors.iter().flatten().map(find).collect()
    }

    fn error(&self, at: &Spanned<String>, problem: String) -> Error {
        Error::at(&self.path, &self.text, at.span().start, problem)
    }
}

fn mistake(camera: &Camera, earlier: &[Camera]) -> Option<String> {
    let name = camera.name();
    let is_word = name
        .chars()
        .all(|c| c.is_alphanumeric() || "-_".contains(c));
    let listed = camera.sensors.as_ref().map(Vec::len);
    if !is_word || !(1..=32).contains(&name.len()) {
        return Some("needs a `name` of 1 to 32 letters, digits, `-` and `_`".into());
    } else if earlier.iter().any(|other| other.name() == name) {
        return Some("is listed twice".into());
    } else if let Err(problem) = camera.v4l2.check() {
        return Some(format!("is misconfigured: {problem}"));
    } else if let Some(count) = listed.filter(|count| !(1..=MAX_CANDIDATES).contains(count)) {
        return Some(format!(
            "lists {count} `sensors`, but must list 1 to {MAX_CANDIDATES}"
        ));
    }
    if let Some(priority) = camera.priority.filter(|&priority| priority > MAX_PRIORITY) {
        return Some(format!(
            "has the `priority` {priority}, but the highest is {MAX_PRIORITY}"
        ));
    }
    let reset_delay_us = camera.reset_delay_us.unwrap_or(0);
    if let Err(problem) = Wiring::check_reset_delay("reset_delay_us", reset_delay_us) {
        return Some(format!("is misconfigured: {problem}"));
    }
    if let Err(error) = camera.accessories.check(camera.device.is_some()) {
        return Some(format!("has a mistake in `accessories`: {error}"));
    }
    match (&camera.device, camera.simulate.as_deref()) {
        (Some(device), None) => {
            let other = earlier.iter().find(|other| other.device == camera.device)?;
            Some(format!(
                "has the `device` {} of camera `{}`",
                device.display(),
                other.name()
            ))
        }
        (None, Some(chip)) => Simulation::mistake(chip, listed.is_some()),
        _ => Some("needs either `device` or `simulate`".into()),
    }
}
