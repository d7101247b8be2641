//! What `mmsensor port` wrote, run with no edit under an msm8916's camss.

use std::process::{Child, Command};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, ensure};
use mmsensor_description::Arena;
use mmsensor_sim::{Device, SimBoard, Simulator, Supply, chips};
use mmsensor_v4l2::nodes::Media;
use mmsensor_vm_tests::guest::{self, sh};
use mmsensor_vm_tests::v4l2::{self, Chip};
use mmsensor_vm_tests::{Suite, TestBoard, receiver};

use crate::camera::{self, says};
use crate::camss::{MSM8916, Msm8916};

const FOLDER: &str = "/suite/port";

/// A focus motor that keeps the last bytes written to it, and reads as 0.
#[derive(Clone, Default)]
struct Motor(Arc<Mutex<Vec<u8>>>);

impl Device for Motor {
    fn transfer(&mut self, _now_ns: u64, write: &[u8], read: &mut [u8]) -> bool {
        read.fill(0);
        *self.0.lock().expect("no holder panics") = write.into();
        true
    }
}

struct Phone {
    camss: Msm8916,
    daemon: Child,
}

impl Phone {
    fn start() -> Result<Self> {
        guest::insmod("mmsensor_test_soc")?;
        let camss = Msm8916::new()?;
        guest::modprobe("fixed")?;
        camera::load_modules()?;
        guest::insmod("mmsensor_accessory")?;
        guest::modprobe("qcom-camss")?;
        let mut daemon = Command::new("mmsensor");
        let daemon = daemon.args(["daemon", "--config", &format!("{FOLDER}/daemon.toml")]);
        Ok(Self {
            camss,
            daemon: daemon.spawn()?,
        })
    }

    /// The cameras, once each has been probed. The command fails if a slot is empty.
    fn cameras(&self) -> Result<String> {
        sh("mmsensor ctl wait 2>&1; true")
    }

    /// `capture` must write exactly what the chip on `board` sends.
    fn check_capture(&self, board: &TestBoard<Chip>, sensor: &str, size: &str) -> Result<()> {
        let command = format!(
            "mmsensor capture {FOLDER}/{sensor}.toml --device {} --size {size} --exposure 5ms \
             --timeout 120s -o shot.raw 2>&1",
            v4l2::media_device(MSM8916)?.display()
        );
        let (log, sent) = receiver::feeding(board, &self.camss, || sh(&command))?;
        receiver::check_raw_file("shot.raw", &sent.context(log)?)
    }

    /// The sensor's entity must be called `chip`, and the lens must follow its control.
    fn check_lens(&self, chip: &str, address: u8, motor: &Motor) -> Result<()> {
        let entities = Media::open(&v4l2::media_device(MSM8916)?)?.entities()?;
        let names = Vec::from_iter(entities.iter().map(|it| it.name.as_str())).join("\n");
        says(&names, &format!("\n{chip} 0-00"))?;
        let lens = entities
            .iter()
            .find(|it| it.name.ends_with(&format!("0-{address:04x}")));
        let node = lens
            .and_then(|lens| lens.node.as_ref())
            .context(names)?
            .display();
        sh("mmsensor ctl open rear")?;
        let moved_to = |position: u32| {
            sh(&format!("v4l2-ctl -d {node} -c focus_absolute={position}"))?;
            anyhow::Ok(motor.0.lock().expect("no holder panics").clone())
        };
        let (near, far) = (moved_to(10)?, moved_to(50)?);
        ensure!(
            !near.is_empty() && near != far,
            "it was sent {near:x?} and {far:x?}"
        );
        sh("mmsensor ctl close rear").map(drop)
    }
}

impl Drop for Phone {
    fn drop(&mut self) {
        let _ = self.daemon.kill();
        let _ = self.daemon.wait();
    }
}

/// The firmware of `tests/fixtures/phone`, with its fragment. The second candidate for the rear
/// slot is fitted, and the front slot is empty.
pub fn imagined_phone(suite: &mut Suite) -> Result<()> {
    let simulator = Simulator::new(chips::by_name("imx219").context("no model")?);
    let motor = Motor::default();
    simulator.attach(0x0c, Box::new(motor.clone()));
    let board = v4l2::attach_simulator(0, simulator)?;
    let phone = Phone::start()?;
    suite.test(
        "port: its fragment, configuration and description stream",
        || {
            says(&phone.cameras()?, "imx219_maker")?;
            phone.check_capture(&board, "imx219_maker", "640x480")
        },
    );
    suite.test("port: the lens moves", || {
        phone.check_lens("imx219_maker", 0x0c, &motor)
    });
    Ok(())
}

/// The first modules that the phone was sold with, each on the generic chip.
pub fn fairphone3(suite: &mut Suite) -> Result<()> {
    let fit = |slot, sensor: &str| {
        let arena = Arena::new();
        let mut driver = mmsensor_sources::find(format!("{FOLDER}/{sensor}.toml"))?.read(&arena)?;
        v4l2::attach_simulator(slot, SimBoard::for_driver(&mut driver).simulator().clone())
    };
    let (rear, front, motor) = (fit(0, "imx363")?, fit(1, "s5k4h7yx")?, Motor::default());
    // The board has no regulator for its fifth supply, `custom1`.
    rear.lock().set_supply(Supply::Other(4), true)?;
    rear.lock().attach(0x72, Box::new(motor.clone()));
    let phone = Phone::start()?;
    for (board, sensor, size) in [
        (&rear, "imx363", "1920x1080"),
        (&front, "s5k4h7yx", "1440x1080"),
    ] {
        suite.test(&format!("Fairphone 3: {sensor} streams"), || {
            says(&phone.cameras()?, sensor)?;
            phone.check_capture(board, sensor, size)
        });
    }
    suite.test("Fairphone 3: the lens moves", || {
        phone.check_lens("imx363", 0x72, &motor)
    });
    Ok(())
}
