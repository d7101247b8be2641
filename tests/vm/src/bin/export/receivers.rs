//! An exported driver behind Qualcomm's camss and Rockchip's rkisp1, and under libcamera.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mmsensor_description::Arena;
use mmsensor_sim::Simulator;
use mmsensor_v4l2::capture::{Request, capture};
use mmsensor_v4l2::nodes::{BusFormat, Entity, EntityKind, Media, Subdev, Video};
use mmsensor_vm_tests::board::{Change, Hardware};
use mmsensor_vm_tests::guest::sh;
use mmsensor_vm_tests::v4l2::{self, Binding};
use mmsensor_vm_tests::{Suite, TestBoard};

use crate::job::{Job, Loaded, number};

/// What libcamera says of a sensor that is not in its own tables, which `libcamera.cpp` is for.
const UNLISTED: [&str; 6] = [
    "No static properties available",
    "Please consider updating the camera sensor properties database",
    "No sensor delays found in static properties",
    "No static test pattern map",
    "Failed to create camera sensor helper",
    ".yaml' not found for IPA module",
];

/// A chip that remembers whether it has streamed.
struct Watched(Simulator, bool);

impl Hardware for Watched {
    fn change(&mut self, t_ns: u64, change: Change) {
        self.0.change(t_ns, change);
    }

    fn transfer(&mut self, t_ns: u64, address: u16, write: &[u8], read: &mut [u8]) -> bool {
        let is_acknowledged = Hardware::transfer(&mut self.0, t_ns, address, write, read);
        self.1 |= self.0.is_streaming();
        is_acknowledged
    }
}

/// A sensor and a stock receiver, both bound. They go in the order of the fields.
struct Pair {
    /// The receiver's platform device.
    device: String,
    _receiver: Binding,
    _sensor: Binding,
    board: TestBoard<Watched>,
    _module: Loaded,
}

impl Pair {
    fn new(job: &Job, receiver: &str) -> Result<Self> {
        let slot = number(&job.0[receiver])?;
        let (driver, device) = match receiver {
            "camss" => ("qcom-camss", format!("60100000.camss-{slot}")),
            _ => ("rkisp1", format!("60000000.isp-{slot}")),
        };
        let _module = job.load()?;
        let board = TestBoard::attach(slot, Watched(job.chip()?, false))?;
        let _sensor = Binding::on_connector(slot, job.text("driver"))?;
        let _receiver = Binding::new(&format!("platform/drivers/{driver}"), &device)?;
        Ok(Self {
            device,
            _receiver,
            _sensor,
            board,
            _module,
        })
    }

    /// No frame can come, so the proof is that the kernel validates the links and starts the chip.
    fn check_start(&self, job: &Job) -> Result<()> {
        let (arena, media) = (Arena::new(), v4l2::media_device(&self.device)?);
        let mut driver = mmsensor_sources::find(job.text("sensor"))?.read(&arena)?;
        self.board.lock().1 = false;
        if driver.sensor.modes[0].format.colours.is_yuv() && self.device.contains("isp") {
            start_through_isp(&media)?;
        } else {
            let request = Request {
                size: Some((1, 1)),
                timeout: Some(Duration::from_millis(100)),
                ..Request::default()
            };
            let error = capture(&media, &mut driver, &request)
                .err()
                .context("a frame came")?;
            ensure!(error.to_string().contains("the stream started"), "{error}");
        }
        let chip = self.board.lock();
        ensure!(chip.1, "the chip did not start");
        ensure!(!chip.0.is_streaming(), "the chip did not stop");
        Ok(())
    }
}

/// rkisp1 has no path that leaves YUV unchanged, which is all that `capture` sets up.
fn start_through_isp(media: &Path) -> Result<()> {
    const YUYV8_2X8: u32 = 0x2008;
    let unused = r#"'"rkisp1_isp":2 -> "rkisp1_resizer_selfpath":0 [0]'"#;
    sh(&format!("media-ctl -d {} -l {unused}", media.display()))?;
    let entities = Media::open(media)?.entities()?;
    let node = |wanted: &dyn Fn(&Entity) -> bool| {
        let entity = entities.iter().find(|entity| wanted(entity));
        entity
            .and_then(|it| it.node.clone())
            .context("an entity is missing")
    };
    let sent = Subdev::open(&node(&|it| it.kind == EntityKind::Sensor)?)?.format(0)?;
    let converted = BusFormat {
        code: YUYV8_2X8,
        ..sent
    };
    for (name, pad, format) in [
        ("rkisp1_csi", 0, sent),
        ("rkisp1_isp", 0, sent),
        ("rkisp1_isp", 2, converted),
        ("rkisp1_resizer_mainpath", 0, converted),
        ("rkisp1_resizer_mainpath", 1, converted),
    ] {
        let subdev = Subdev::open(&node(&|it| it.name == name)?)?;
        subdev.set_format(pad, format)?;
        subdev.uncrop(pad, format)?;
    }
    let video =
        Video::open(&node(&|it| it.name == "rkisp1_mainpath")?)?.context("it does not capture")?;
    video.set_format(converted, u32::from_le_bytes(*b"YUYV"))?;
    Ok(video.prepare(4)?.start()?)
}

pub fn run(suite: &mut Suite, job: &Job) {
    // rkisp1 has no monochrome input format.
    if job.text("sensor") != "ov9281" {
        suite.test(&job.title("rkisp1 starts its stream"), || {
            Pair::new(job, "rkisp1")?.check_start(job)
        });
    }
    suite.test(
        &job.title("camss starts its stream, and libcamera has no warning"),
        || {
            let pair = Pair::new(job, "camss")?;
            pair.check_start(job)?;
            libcamera(job, &pair.device)
        },
    );
}

/// libcamera takes only nodes that udev has a record of. Running udev would double the test's time.
fn record_nodes(device: &str) -> Result<()> {
    let folder = format!("/sys/bus/platform/devices/{device}");
    sh(&format!(
        "rm -rf /run/udev; mkdir -p /run/udev/data
        for node in $(cat {folder}/media*/dev /sys/class/video4linux/*/dev); do
            echo I:1 > /run/udev/data/c$node
        done"
    ))
    .map(drop)
}

fn libcamera(job: &Job, device: &str) -> Result<()> {
    record_nodes(device)?;
    let output =
        sh("LIBCAMERA_LOG_LEVELS=*:WARN LIBCAMERA_PIPELINES_MATCH_LIST=simple cam -l 2>&1")?;
    let node = format!("test-board-{}/", job.0["camss"]);
    let is_listed = |line: &str| line.starts_with("1: ") && line.contains(&node);
    ensure!(
        output.lines().any(is_listed),
        "the camera is not listed:\n{output}"
    );
    let complains = |line: &&str| line.contains("WARN") || line.contains("ERROR");
    let is_about_sensor = |line: &&str| {
        line.contains("CameraSensor") || line.contains("V4L2") || line.contains(job.text("driver"))
    };
    let mut complaints = output.lines().filter(complains).filter(is_about_sensor);
    ensure!(
        complaints.all(|line| UNLISTED.iter().any(|it| line.contains(it))),
        "libcamera complains:\n{output}"
    );
    Ok(())
}
