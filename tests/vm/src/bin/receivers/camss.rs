//! Qualcomm's stock camss, as an msm8916 and as an sdm845.

use std::fs;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::{Context, Result, ensure};
use mmsensor_picture::Frame;
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::guest::{self, sh};
use mmsensor_vm_tests::receiver::{Port, rows};
use mmsensor_vm_tests::v4l2::{self, edited_imx219};
use sensor_lib::Hertz;

use crate::camera::{self, Camera, says};
use crate::soc::{ANY, Event, Soc};

pub const MSM8916: &str = "60000000.camss";
const SDM845: &str = "60100000.camss";
const SMALL: &str = "--size 640x400 --exposure 10ms";

pub fn run(suite: &mut Suite) -> Result<()> {
    guest::insmod("mmsensor_test_soc")?;
    let (msm8916, sdm845) = (Msm8916::new()?, Sdm845(Soc::sdm845()?));
    let rear = || Camera::new(0, "imx219", MSM8916, &msm8916);

    suite.set_up(
        "camss: probe and ctl list say what is missing, until nothing is",
        &[],
        loading,
    );
    suite.test(
        "msm8916: frames, beside an empty slot, lens and flash",
        || {
            let camera = rear()?;
            camera.check_capture(SMALL)?;
            let names = Vec::from_iter(camera.entities()?.into_iter().map(|entity| entity.name));
            [
                "no-sensor 1-0036",
                "no-accessory-0 0-000c",
                "no-accessory-0 flash",
            ]
            .iter()
            .try_for_each(|name| says(&names.join("\n"), name))
        },
    );
    suite.test("msm8916: the empty slot gets its sensor later", || {
        Camera::new(1, "ov5695", MSM8916, &msm8916)?.check_capture(SMALL)
    });
    suite.test(
        "msm8916: an edited description changes no link or node",
        || rear()?.check_editing(),
    );
    suite.test(
        "msm8916: it drops the frames that the description says to",
        || {
            let mut camera = rear()?;
            camera.restart(edited_imx219(|sensor, _| sensor.mm_camera.frame_skip = 4)?)?;
            msm8916.first_pattern.store(0, Ordering::Relaxed);
            camera.take(SMALL)?;
            assert_eq!(msm8916.first_pattern.load(Ordering::Relaxed), 0b11 << 4);
            Ok(())
        },
    );
    suite.test_logging(
        "msm8916: capture explains a link that is too fast",
        &["Pixel clock is too high", "Failed to power up pipeline"],
        || {
            let mut camera = rear()?;
            camera.restart(edited_imx219(|_, mode| {
                mode.link.frequency = Hertz::mhz(800)
            })?)?;
            says(&camera.refusal(SMALL)?, "link of 800 MHz is too fast")
        },
    );
    suite.test(
        "msm8916: libcamera's cam captures with the software ISP",
        || software_isp(&rear()?),
    );
    for (slot, sensor, kind) in [(2, "ov5695", "BGGR"), (3, "ov9281", "monochrome")] {
        suite.test(&format!("sdm845: frames of 10-bit {kind}"), || {
            Camera::new(slot, sensor, SDM845, &sdm845)?.check_capture(SMALL)
        });
    }
    suite.test(
        "msm8916: the bridge unloads after an unbind in mid-stream",
        || {
            rear()?.check_unbinding()?;
            for device in ["1-0036", "2-0036", "3-0060"] {
                guest::unbind("i2c/drivers/mmsensor-shim", device)?;
            }
            guest::rmmod("mmsensor_bridge")
        },
    );
    Ok(())
}

/// Nothing is judged until all is loaded, since the other tests need that.
fn loading() -> Result<()> {
    let _board = v4l2::attach(0, "imx219")?;
    let probe = || sh("mmsensor probe imx219 --device /dev/mmsensor-0 2>&1");
    guest::modprobe("fixed")?;
    guest::insmod("mmsensor_shim")?;
    let without_bridge = probe()?;
    guest::rmmod("mmsensor_shim")?;
    camera::load_modules()?;
    let without_receiver = probe()?;
    guest::modprobe("qcom-camss")?;
    let daemon = v4l2::serve(0, "imx219", "")?;
    let without_accessories = daemon.ctl(&["list"])?;
    guest::insmod("mmsensor_accessory")?;
    let complete = daemon.ctl(&["list"])?;

    says(&without_bridge, "load the mmsensor_bridge module")?;
    says(
        &without_receiver,
        "no receiver has taken it: no driver has /camss@60000000 (qcom,msm8916-camss);",
    )?;
    says(
        &without_accessories,
        "its receiver is waiting for another device: no driver has \
         /test-board-0/i2c-bus/lens@c (mmsensor,accessory), /flash (mmsensor,accessory); load it",
    )?;
    let words = Vec::from_iter(complete.split_whitespace());
    assert_eq!(words, [v4l2::CAMERA, "imx219", "off"]);
    Ok(())
}

/// The picture must be the chip's: its brightness has to follow the raw frame's, place by place.
fn software_isp(camera: &Camera<'_>) -> Result<()> {
    v4l2::show_to_udev()?;
    let (log, sent) = camera.feeding(
        "LIBCAMERA_LOG_LEVELS=*:INFO cam -c /base/test-board-0/i2c-bus/camera@10 --capture=3 \
         --stream width=632,height=476,pixelformat=BGR888 --file=cam-#.ppm 2>&1",
    )?;
    let sent = sent.with_context(|| log.clone())?;
    says(&log, "SoftwareIsp").or_else(|_| says(&log, "IPASoft"))?;
    let last = sh("ls cam-*.ppm | tail -n 1")?;
    let file = fs::read(last.trim()).with_context(|| log.clone())?;
    let (width, height) = (632, 476);
    ensure!(
        file.starts_with(format!("P6\n{width} {height}\n").as_bytes()),
        "{log}"
    );
    let pixels = &file[file.len() - 3 * width * height..];

    let (left, top) = (
        (sent.width() as usize - width) / 2,
        (sent.height() as usize - height) / 2,
    );
    let places = (0..height / 16).flat_map(|y| (0..width / 16).map(move |x| (16 * x, 16 * y)));
    let greens = places.map(|(x, y)| {
        let raw = sent.samples()[(top + y) * sent.width() as usize + left + x + 1];
        [
            f64::from(raw),
            f64::from(pixels[3 * (y * width + x + 1) + 1]),
        ]
    });
    let likeness = correlation(&Vec::from_iter(greens));
    ensure!(
        likeness > 0.8,
        "the picture and the frame correlate by {likeness}:\n{log}"
    );
    Ok(())
}

fn correlation(pairs: &[[f64; 2]]) -> f64 {
    let mean = |term: &dyn Fn([f64; 2]) -> f64| {
        pairs.iter().map(|&pair| term(pair)).sum::<f64>() / pairs.len() as f64
    };
    let covariance = |a: usize, b: usize| {
        mean(&|pair| pair[a] * pair[b]) - mean(&|pair| pair[a]) * mean(&|pair| pair[b])
    };
    covariance(0, 1) / (covariance(0, 0) * covariance(1, 1)).sqrt()
}

/// The first write master of the msm8916's VFE, which fills two buffers in turn.
pub struct Msm8916 {
    soc: Soc,
    /// Which frames the driver first asked for, one in each bit.
    first_pattern: AtomicU32,
}

impl Msm8916 {
    const VFE: u32 = 5;
    const ENABLED: [u32; 2] = [0x806c, 1];
    const ADDRESSES: [u32; 2] = [0x8070, 0x8074];
    const PATTERN: u32 = 0x8088;
    const PING_PONG: u32 = 0x8268;
    const STATUS: [u32; 2] = [0x8038, 0x803c];

    pub fn new() -> Result<Self> {
        let [status_0, status_1] = Self::STATUS;
        let reflexes = [
            // The resets of both CSIDs, the ISPIF and the VFE.
            Event::answer(2, 0x400c, [0x4068, 1 << 11]),
            Event::answer(3, 0x500c, [0x5068, 1 << 11]),
            Event::answer(4, 0x6008, [0x621c, 1 << 27]),
            Event::answer(Self::VFE, 0x800c, [status_0, 1 << 31]),
            // A halt, an update of the registers, and the start of a frame.
            Event::answer(Self::VFE, 0x82c0, [status_1, 1 << 8]),
            Event::answer(Self::VFE, 0x8378, [status_0, 1 << 5]),
            Event::new(Self::VFE, Self::ENABLED, [status_1, 1 << 29]),
        ];
        let soc = Soc::open(0x6000_0000, &reflexes)?;
        // Every interface of the ISPIF is idle.
        for offset in (0x62c0..0x62e0).step_by(4) {
            soc.write(offset, 0xf)?;
        }
        Ok(Self {
            soc,
            first_pattern: AtomicU32::new(0),
        })
    }
}

impl Port for Msm8916 {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        Ok(rows(frame, frame.bits(), 0))
    }

    fn deliver(&self, bytes: &[u8], _sequence: u32) -> Result<bool> {
        let (soc, order) = (&self.soc, Ordering::Relaxed);
        let pattern = soc.read(Self::PATTERN)?;
        let _ = self
            .first_pattern
            .compare_exchange(0, pattern, order, order);
        let turn = soc.read(Self::PING_PONG)?;
        // The driver asks for two frames while it has two buffers.
        if pattern.count_ones() != 2
            || !soc.store(soc.read(Self::ADDRESSES[turn as usize])?.into(), bytes)?
        {
            return Ok(false);
        }
        soc.write(Self::PING_PONG, turn ^ 1)?;
        soc.raise(&Event::new(
            Self::VFE,
            Self::ENABLED,
            [Self::STATUS[0], 1 << 8],
        ))
    }
}

/// The first write master of the sdm845's first VFE.
struct Sdm845(Soc);

impl Sdm845 {
    const VFE: u32 = 7;
    const ENABLED: [u32; 2] = [0x1_2208, 1];
    const ADDRESS: u32 = 0x1_2214;
}

impl Port for Sdm845 {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        Ok(rows(frame, frame.bits(), 0))
    }

    /// The address register is a queue of two, and plain memory keeps only the later. So each
    /// buffer is filled a frame before its turn, and the first of a stream stays empty.
    fn deliver(&self, bytes: &[u8], _sequence: u32) -> Result<bool> {
        let done = Event {
            due: [[Self::ADDRESS, ANY], Self::ENABLED],
            ..Event::answer(Self::VFE, Self::ADDRESS, [0x1_2060, 1])
        };
        Ok(self.0.store(self.0.read(Self::ADDRESS)?.into(), bytes)? && self.0.raise(&done)?)
    }
}
