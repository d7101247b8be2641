//! A simulated chip in front of a receiver, and what must hold on every receiver.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use mmsensor_picture::Frame;
use mmsensor_v4l2::nodes::{Control, Entity, Media, Subdev};
use mmsensor_vm_tests::guest::{self, sh};
use mmsensor_vm_tests::receiver::{self, Port};
use mmsensor_vm_tests::v4l2::{self, Chip, edited_imx219};
use mmsensor_vm_tests::{Daemon, TestBoard};
use sensor_lib::Controls;

/// Loads the shim and the bridge.
pub fn load_modules() -> Result<()> {
    guest::modprobe("videodev v4l2-fwnode videobuf2-common")?;
    guest::insmod("mmsensor_shim")?;
    guest::insmod("mmsensor_bridge")?;
    v4l2::set_timeout(None)
}

/// Checks that `text` has `part` in it.
pub fn says(text: &str, part: &str) -> Result<()> {
    ensure!(text.contains(part), "`{part}` is not in:\n{text}");
    Ok(())
}

pub struct Camera<'a> {
    slot: u32,
    /// The receiver's platform device.
    receiver: &'static str,
    port: &'a dyn Port,
    sensor: String,
    /// It goes before the chip does.
    pub daemon: Daemon,
    pub board: TestBoard<Chip>,
}

impl<'a> Camera<'a> {
    /// The bundled `sensor` on connector `slot`, with a daemon that knows no other.
    pub fn new(
        slot: u32,
        sensor: &str,
        receiver: &'static str,
        port: &'a dyn Port,
    ) -> Result<Self> {
        Ok(Self {
            board: v4l2::attach(slot, sensor)?,
            daemon: v4l2::serve(slot, sensor, "")?,
            sensor: sensor.into(),
            slot,
            receiver,
            port,
        })
    }

    /// Restarts the daemon with another description.
    pub fn restart(&mut self, sensor: &str) -> Result<()> {
        self.daemon.terminate()?;
        self.daemon = v4l2::serve(self.slot, sensor, "")?;
        self.sensor = sensor.into();
        Ok(())
    }

    pub fn media(&self) -> Result<PathBuf> {
        v4l2::media_device(self.receiver)
    }

    pub fn entities(&self) -> Result<Vec<Entity>> {
        Ok(Media::open(&self.media()?)?.entities()?)
    }

    pub fn entity(&self) -> Result<Entity> {
        let entities = self.entities()?;
        let device = format!(" {}-00", self.slot);
        let is_ours = |entity: &&Entity| entity.name.contains(&device) && !entity.links.is_empty();
        let found = entities.iter().find(is_ours).cloned();
        found.with_context(|| format!("no sensor among {entities:?}"))
    }

    pub fn subdev(&self) -> Result<Subdev> {
        Ok(Subdev::open(
            &self.entity()?.node.context("it has no node")?,
        )?)
    }

    /// Runs `command` with the chip's frames reaching the receiver. Also returns the last of them.
    pub fn feeding(&self, command: &str) -> Result<(String, Option<Frame>)> {
        receiver::feeding(&self.board, self.port, || sh(command))
    }

    fn capture_command(&self, options: &str) -> Result<String> {
        Ok(format!(
            "mmsensor capture {} --device {} {options} --timeout 120s -o shot.raw 2>&1",
            self.sensor,
            self.media()?.display()
        ))
    }

    /// Takes a picture with `capture`, and returns the frame that the chip sent for it.
    pub fn take(&self, options: &str) -> Result<Frame> {
        let (_, sent) = self.feeding(&self.capture_command(options)?)?;
        sent.context("the chip sent no frame")
    }

    /// `capture` must write exactly what the chip sends.
    pub fn check_capture(&self, options: &str) -> Result<()> {
        receiver::check_raw_file("shot.raw", &self.take(options)?)
    }

    /// What `capture` says when it fails, as it must.
    pub fn refusal(&self, options: &str) -> Result<String> {
        sh(&format!("! {}", self.capture_command(options)?))
    }

    /// The porter's loop: an imx219 gets another name, other modes and other controls, and back.
    pub fn check_editing(&mut self) -> Result<()> {
        let shape = |entity: Entity| (entity.id, entity.node, entity.links.len());
        let graph = |camera: &Self| {
            let nodes = sh("ls /dev/media* /dev/video* /dev/v4l-subdev*")?;
            anyhow::Ok((
                Vec::from_iter(camera.entities()?.into_iter().map(shape)),
                nodes,
            ))
        };
        let before = graph(self)?;
        let held_open = self.subdev()?;

        self.restart(edited_imx219(|sensor, mode| {
            (sensor.name, sensor.controls) = ("edited", Controls::DEFAULT);
            mode.frame_length = 2000;
        })?)?;
        assert_eq!(graph(self)?, before);
        says(&self.entity()?.name, "edited ")?;
        says(&sh("cat /sys/class/video4linux/*/name")?, "edited ")?;
        assert_eq!(held_open.formats(0)?.len(), 1);
        assert_eq!(held_open.get(Control::VBlank)?, 2000 - 480);
        assert_eq!(self.subdev()?.range(Control::HFlip)?, None);
        self.check_capture("--exposure 10ms")?;

        self.restart("imx219")?;
        assert_eq!(graph(self)?, before);
        ensure!(
            self.subdev()?.range(Control::HFlip)?.is_some(),
            "the flips did not come back"
        );
        Ok(())
    }

    /// Unbinds the slot under an application, which must get an error and be able to stop.
    pub fn check_unbinding(&self) -> Result<()> {
        let command = self.capture_command("--size 640x480")?;
        let device = self
            .entity()?
            .name
            .rsplit(' ')
            .next()
            .unwrap_or_default()
            .to_owned();
        let message = std::thread::scope(|scope| {
            let capture = scope.spawn(|| sh(&format!("! {command}")));
            guest::wait_until("the chip streams", || self.board.lock().is_streaming())?;
            // This waits for the sensor's lock, and so for the daemon's answer to the start.
            self.subdev()?.format(0)?;
            guest::unbind("i2c/drivers/mmsensor-shim", &device)?;
            capture.join().expect("the thread does not panic")
        })?;
        says(&message, "Input/output error")?;
        guest::wait_until("the sub-device has gone", || {
            self.entities()
                .is_ok_and(|all| !all.iter().any(|entity| entity.name.ends_with(&device)))
        })
    }
}
