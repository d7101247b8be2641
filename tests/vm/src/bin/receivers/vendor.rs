//! The test receiver, with the habits of the rkcif in Rockchip's own kernels.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mmsensor_picture::Frame;
use mmsensor_v4l2::nodes::{Control, Video};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::guest::{self, SUSPEND_VETOED, sh};
use mmsensor_vm_tests::receiver::{self, Port, rows};
use mmsensor_vm_tests::v4l2::{self, Nodes};

use crate::camera::{self, Camera, says};

const BOOT_ARGUMENT: &str = "`initcall_blacklist=rkcif_clr_unready_dev,rkisp_clr_unready_dev`";

pub fn run(suite: &mut Suite) -> Result<()> {
    // The real one is built in, and so comes first.
    guest::modprobe("videodev v4l2-fwnode videobuf2-vmalloc videobuf2-v4l2")?;
    guest::insmod("mmsensor_test_receiver")?;
    camera::load_modules()?;
    let node = sh("basename /sys/devices/platform/receiver-1/video4linux/video*")?;
    let video = Video::open(&Path::new("/dev").join(node.trim()))?;
    let port = Rkcif(video.context("it does not capture")?);
    let camera = || Camera::new(1, "imx219", "receiver-1", &port);

    suite.test(
        "vendor rkcif: probe and ctl list name the boot argument for a dropped sensor",
        || {
            let _board = v4l2::attach(2, "imx219")?;
            says(
                &sh("mmsensor probe imx219 --device /dev/mmsensor-2 2>&1")?,
                BOOT_ARGUMENT,
            )?;
            says(
                &v4l2::serve(2, "imx219", "")?.ctl(&["list"])?,
                BOOT_ARGUMENT,
            )
        },
    );
    suite.test(
        "vendor rkcif: frames in words, and it is left packing them",
        || {
            camera()?.check_capture("--size 640x480 --exposure 10ms")?;
            assert_eq!(port.0.rkcif_memory_mode()?, Some(0));
            Ok(())
        },
    );
    suite.test("vendor rkcif: frames of a mode that it crops", || {
        let sent = camera()?.take("--size 1640x1232 --exposure 10ms")?;
        let kept = cropped(&sent)?;
        assert_eq!((sent.width(), kept.width()), (1640, 1632));
        receiver::check_raw_file("shot.raw", &kept)
    });
    suite.test(
        "vendor rkcif: capture refuses one that can only pack",
        || {
            let camera = Camera::new(3, "imx219", "receiver-3", &port)?;
            says(
                &camera.refusal("--size 640x480")?,
                "rkcif stores rows of 1024 bytes, but RG10 at this width takes 1280",
            )
        },
    );
    suite.test(
        "vendor rkcif: an edited description does not bind again",
        || camera()?.check_editing(),
    );
    suite.test_logging(
        "vendor rkcif: it pauses the sensor for a suspend, and the stream comes back",
        &[
            &SUSPEND_VETOED[..],
            &["quick stream 0 gave 0", "quick stream 1 gave 0"],
        ]
        .concat(),
        || suspend(&camera()?),
    );
    Ok(())
}

fn suspend(camera: &Camera<'_>) -> Result<()> {
    let nodes = Nodes::open(1)?;
    nodes.sensor.set(&[(Control::Exposure, 123)])?;
    let _stream = nodes.stream()?;
    guest::suspend_and_resume()?;
    guest::wait_until("the chip streams again", || {
        camera.board.lock().is_streaming()
    })?;
    let shutter = camera.board.lock().next_frame()?.readout.shutters[0];
    assert_eq!(shutter.map(|shutter| shutter.lines), Some(123.0));
    Ok(())
}

/// The middle of `frame`, in multiples of 16 by 8.
fn cropped(frame: &Frame) -> Result<Frame> {
    let (width, height) = (frame.width() / 16 * 16, frame.height() / 8 * 8);
    let margin = |whole: u32, part: u32| ((whole - part) / 4 * 2) as usize;
    let (left, top) = (margin(frame.width(), width), margin(frame.height(), height));
    let kept = frame.rows().skip(top).take(height as usize);
    let samples = kept
        .flat_map(|row| &row[left..][..width as usize])
        .copied()
        .collect();
    Ok(Frame::new(
        width,
        height,
        frame.layout(),
        frame.bits(),
        samples,
    )?)
}

struct Rkcif(Video);

impl Port for Rkcif {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        let mode = self.0.rkcif_memory_mode()?;
        ensure!(mode == Some(1), "its memory mode is {mode:?}");
        Ok(rows(&cropped(frame)?, 16, self.0.format()?.stride))
    }

    fn deliver(&self, bytes: &[u8], sequence: u32) -> Result<bool> {
        self.0.deliver(bytes, sequence)
    }
}
