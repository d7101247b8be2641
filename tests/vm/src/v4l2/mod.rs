//! A sensor on V4L2, under the daemon or a mainline driver, on a connector of
//! `tests/vm/v4l2/machine.dtsi`.

mod chip;
mod compliance;
mod nodes;
pub mod rockchip;

use std::fs;
use std::ops::Deref;

use anyhow::{Context, Result};
pub use chip::Chip;
use mmsensor_daemon::protocol::Command;
use mmsensor_description::{Arena, toml};
use mmsensor_picture::Frame;
use mmsensor_sim::{Pin, Simulator, Supply, chips};
pub use nodes::{Nodes, media_device};
use sensor_lib::{Mode, Sensor};

use crate::{Daemon, TestBoard, guest, receiver};

/// The name of the camera in every daemon that [`Rig`] starts.
pub const CAMERA: &str = "camera";

/// Loads the receivers, the shim and the bridge.
pub fn load_modules() -> Result<()> {
    guest::modprobe(
        "videodev v4l2-fwnode videobuf2-vmalloc videobuf2-v4l2 phy-rockchip-dphy-rx0 rockchip-isp1",
    )?;
    for module in ["mmsensor_shim", "mmsensor_bridge", "mmsensor_test_receiver"] {
        guest::insmod(module)?;
    }
    set_timeout(None)
}

/// Loads Linux's own sensor drivers, which bind only when told to.
pub fn load_mainline_drivers() -> Result<()> {
    guest::insmod("v4l2-cci")?;
    fs::write("/sys/bus/i2c/drivers_autoprobe", "0")?;
    for module in [
        "ar0521", "gc2145", "imx214", "imx219", "imx258", "imx290", "ov2685", "ov5647", "ov5695",
        "ov9282",
    ] {
        guest::insmod(module)?;
    }
    Ok(())
}

/// libcamera finds only devices that udev has seen, and `v4l2-ctl -z` needs its `/dev/char` links.
pub fn show_to_udev() -> Result<()> {
    guest::sh(
        "export SYSTEMD_IGNORE_CHROOT=1
        /usr/lib/systemd/systemd-udevd --daemon --children-max=1 > /dev/null 2>&1
        udevadm trigger --settle --action add -s media -s video4linux
        udevadm control --exit",
    )
    .map(drop)
}

/// Sets how long the bridge waits for the daemon. `None` is the longest, for a busy host.
pub fn set_timeout(milliseconds: Option<u32>) -> Result<()> {
    let value = milliseconds.unwrap_or(60_000).to_string();
    Ok(fs::write(
        "/sys/module/mmsensor_bridge/parameters/timeout_ms",
        value,
    )?)
}

/// Puts the named chip model on a connector.
pub fn attach(slot: u32, chip: &str) -> Result<TestBoard<Chip>> {
    let model = chips::by_name(chip).with_context(|| format!("there is no model of {chip}"))?;
    attach_simulator(slot, Simulator::new(model))
}

/// Puts `simulator` on a connector.
pub fn attach_simulator(slot: u32, simulator: Simulator) -> Result<TestBoard<Chip>> {
    TestBoard::attach(slot, Chip::new(simulator))
}

/// Writes imx219's description with only its smallest mode, after `edit`, and returns its path.
pub fn edited_imx219(
    edit: impl for<'a> FnOnce(&mut Sensor<'a>, &mut Mode<'a>),
) -> Result<&'static str> {
    let arena = Arena::new();
    let mut sensor = mmsensor_sources::find("imx219")?.read(&arena)?.sensor;
    let mut mode = *sensor
        .modes
        .iter()
        .find(|mode| mode.width == 640)
        .context("no such mode")?;
    edit(&mut sensor, &mut mode);
    let modes = &[mode];
    let path = "/tmp/edited.toml";
    fs::write(path, toml::write(&Sensor { modes, ..sensor }, &[]))?;
    Ok(path)
}

/// Starts a daemon for one connector, and waits until it has published `sensor`.
///
/// `settings` are more lines of the camera's table.
pub fn serve(slot: u32, sensor: &str, settings: &str) -> Result<Daemon> {
    let daemon = Daemon::start(&format!(
        "[[camera]]\nname = '{CAMERA}'\ndevice = '/dev/mmsensor-{slot}'\nsensors = ['{sensor}']\n{settings}"
    ))?;
    daemon
        .ask(CAMERA, Command::Status {})
        .with_context(|| daemon.log())?;
    Ok(daemon)
}

/// A kernel's driver, bound until this is dropped.
pub struct Binding {
    driver: String,
    device: String,
}

impl Binding {
    /// Binds `device` to a driver, such as `platform/drivers/rkisp1`.
    pub fn new(driver: &str, device: &str) -> Result<Self> {
        guest::bind(driver, device)?;
        Ok(Self {
            driver: driver.into(),
            device: device.into(),
        })
    }

    /// Binds the I2C device of connector `slot` to a sensor's driver.
    pub fn on_connector(slot: u32, driver: &str) -> Result<Self> {
        let devices = fs::read_dir("/sys/bus/i2c/devices")?.flatten();
        let mut names = devices.map(|device| device.file_name().to_string_lossy().into_owned());
        let device = names
            .find(|name| name.starts_with(&format!("{slot}-")))
            .context("no such I2C device")?;
        Self::new(&format!("i2c/drivers/{driver}"), &device)
    }
}

impl Drop for Binding {
    fn drop(&mut self) {
        // A failure here shows in the next test that binds the device.
        let _ = guest::unbind(&self.driver, &self.device);
    }
}

/// A simulated chip, what drives it, and its V4L2 nodes.
pub struct Rig {
    nodes: Nodes,
    daemon: Option<Daemon>,
    _binding: Option<Binding>,
    /// The connector.
    pub board: TestBoard<Chip>,
}

impl Deref for Rig {
    type Target = Nodes;

    fn deref(&self) -> &Nodes {
        &self.nodes
    }
}

impl Rig {
    /// A bundled sensor on its own chip.
    pub fn new(slot: u32, sensor: &str) -> Result<Self> {
        Self::with(slot, sensor, sensor, "")
    }

    /// `sensor` on the model `chip`. See [`serve`] for `settings`.
    pub fn with(slot: u32, chip: &str, sensor: &str, settings: &str) -> Result<Self> {
        Self::on(attach(slot, chip)?, slot, sensor, settings)
    }

    /// A bundled sensor on a chip with faults of manufacture.
    pub fn on_module(slot: u32, sensor: &str, chip: Simulator) -> Result<Self> {
        Self::on(TestBoard::attach(slot, Chip::new(chip))?, slot, sensor, "")
    }

    /// `sensor` on `board`, which is connector `slot`. See [`serve`] for `settings`.
    pub fn on(board: TestBoard<Chip>, slot: u32, sensor: &str, settings: &str) -> Result<Self> {
        let daemon = Some(serve(slot, sensor, settings)?);
        Ok(Self {
            nodes: Nodes::open(slot)?,
            daemon,
            _binding: None,
            board,
        })
    }

    /// The mainline `driver` on the model `chip`.
    pub fn mainline(slot: u32, chip: &str, driver: &str) -> Result<Self> {
        let board = attach(slot, chip)?;
        if driver == "imx258" {
            // This driver has no reset pin.
            board.lock().set_pin(Pin::Reset, true)?;
        }
        if driver == "ov5647" {
            // This one expects a module that makes its own supplies.
            for supply in [Supply::Analog, Supply::Digital, Supply::Io] {
                board.lock().set_supply(supply, true)?;
            }
        }
        Self::bound(board, slot, driver)
    }

    /// A kernel's `driver` on `board`, which is connector `slot`.
    pub fn bound(board: TestBoard<Chip>, slot: u32, driver: &str) -> Result<Self> {
        let binding = Some(Binding::on_connector(slot, driver)?);
        Ok(Self {
            nodes: Nodes::open(slot)?,
            daemon: None,
            _binding: binding,
            board,
        })
    }

    /// The daemon.
    pub fn daemon(&self) -> Result<&Daemon> {
        self.daemon.as_ref().context("there is no daemon")
    }

    /// The daemon, which the rig no longer keeps running.
    pub fn take_daemon(&mut self) -> Result<Daemon> {
        self.daemon.take().context("there is no daemon")
    }

    /// Waits until another program's STREAMON on the test receiver has returned.
    ///
    /// The chip streams before it does. That call holds the node's lock, which any other takes too.
    pub fn wait_until_started(&self) -> Result<()> {
        guest::wait_until("the chip streams", || self.board.lock().is_streaming())?;
        self.video.fourccs()?;
        Ok(())
    }

    /// What the chip's registers ask for.
    pub fn readout(&self) -> Result<mmsensor_sim::chip::Readout> {
        Ok(self.board.lock().readout()?)
    }

    /// Passes the chip's frames to the receiver while `work` runs. Also returns the last of them.
    pub fn feeding<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<(T, Option<Frame>)> {
        receiver::feeding(&self.board, &self.nodes.video, work)
    }
}
