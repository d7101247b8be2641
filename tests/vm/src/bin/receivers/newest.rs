//! The Raspberry Pi 5's rp1-cfe and Rockchip's rkcif, which only recent kernels have.

use anyhow::{Result, bail, ensure};
use mmsensor_picture::{Frame, Layout};
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::board::{Change, Kind};
use mmsensor_vm_tests::guest::{self, sh};
use mmsensor_vm_tests::receiver::{Port, rows};

use crate::camera::{self, Camera};
use crate::soc::{ANY, Event, Soc};

const CFE: &str = "60000000.csi";
const VICAP: &str = "60100000.video-capture";
const SMALL: &str = "--size 640x480 --exposure 10ms";
const PRIVACY_LINE: u16 = 16;
const CSI2_RAW10: u32 = 0x2b;

pub fn run(suite: &mut Suite) -> Result<()> {
    guest::insmod("mmsensor_test_soc")?;
    let cfe = Cfe(Soc::open(0x6000_0000, &[])?);
    let vicap = Soc::open(0x6010_0000, &[])?;
    let (csi2, parallel) = (VicapCsi2(&vicap), VicapParallel(&vicap));
    let on_cfe = || Camera::new(0, "imx219", CFE, &cfe);
    let on_csi2 = || Camera::new(2, "imx219", VICAP, &csi2);

    suite.set_up("the receivers load", &[], || {
        guest::modprobe("leds-gpio rp1-cfe phy-rockchip-inno-csidphy")?;
        guest::insmod("dw-mipi-csi2rx")?;
        guest::insmod("rockchip-cif")?;
        camera::load_modules()
    });
    suite.test("rp1-cfe: frames, with the privacy LED lit for them", || {
        privacy(&on_cfe()?)
    });
    suite.test(
        "rp1-cfe: frames, though another program left its links enabled",
        || {
            let camera = on_cfe()?;
            let link = r#"'"csi2":2 -> "rp1-cfe-csi2-ch1":0 [1]'"#;
            sh(&format!(
                "media-ctl -d {} -l {link}",
                camera.media()?.display()
            ))?;
            camera.check_capture(SMALL)
        },
    );
    suite.test(
        "rp1-cfe: an edited description changes no link or node",
        || on_cfe()?.check_editing(),
    );
    suite.test(
        "rkcif: frames from CSI-2, beside an empty parallel port",
        || on_csi2()?.check_capture(SMALL),
    );
    suite.test("rkcif: frames from the parallel port", || {
        Camera::new(1, "gc2145", VICAP, &parallel)?.check_capture("--size 800x600")
    });
    suite.test(
        "rkcif: an edited description changes no link or node",
        || on_csi2()?.check_editing(),
    );
    suite.test("rp1-cfe: an unbind in mid-stream", || {
        on_cfe()?.check_unbinding()
    });
    suite.test("rkcif: an unbind in mid-stream", || {
        on_csi2()?.check_unbinding()
    });
    Ok(())
}

fn privacy(camera: &Camera<'_>) -> Result<()> {
    camera.board.take_events();
    camera.check_capture(SMALL)?;
    let events = camera.board.take_events();
    let levels = events.iter().filter_map(|event| match event.kind {
        Kind::Change(Change::Gpio {
            line: PRIVACY_LINE,
            high,
        }) => Some(high),
        _ => None,
    });
    assert_eq!(Vec::from_iter(levels), [true, false]);
    Ok(())
}

/// The first channel of the RP1's CSI-2 DMA, which counts memory in units of 16 bytes.
struct Cfe(Soc);

impl Port for Cfe {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        let control = self.0.read(0x28)?;
        let (channel, data_type) = (control >> 5 & 3, control >> 7 & 0x3f);
        ensure!(
            (channel, data_type) == (0, CSI2_RAW10),
            "it is set to take {control:#x}"
        );
        Ok(rows(frame, frame.bits(), 16 * self.0.read(0x30)?))
    }

    fn deliver(&self, bytes: &[u8], _sequence: u32) -> Result<bool> {
        let address = u64::from(self.0.read(0x3c)?) << 32 | u64::from(self.0.read(0x2c)?);
        let start_and_end = Event {
            line: 0,
            due: [[0x2c, ANY], [0x28, 1]],
            consumes: 1,
            status: [[0, 1 | 1 << 8], [0x2034, 1]],
        };
        Ok(self.0.store(16 * address, bytes)? && self.0.raise(&start_and_end)?)
    }
}

/// Each port's interrupt status. The driver clears one by writing to it, which here leaves it set.
const PARALLEL_STATUS: u32 = 0x08;
const CSI2_STATUS: u32 = 0x128;

/// Plain memory cannot say which of a port's two buffers is next, so both are filled.
fn fill_both(soc: &Soc, addresses: [u32; 2], bytes: &[u8]) -> Result<bool> {
    let fill = |register| soc.store(soc.read(register)?.into(), bytes);
    Ok(fill(addresses[0])? && fill(addresses[1])?)
}

/// The first stream of the RK3568's CSI-2 port.
struct VicapCsi2<'a>(&'a Soc);

impl Port for VicapCsi2<'_> {
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        let control = self.0.read(0x80)?;
        let (is_compact, data_type) = (control & 1 << 6 != 0, control >> 10 & 0x3f);
        ensure!(
            !is_compact && data_type == CSI2_RAW10,
            "it is set to take {control:#x}"
        );
        Ok(rows(frame, 16, self.0.read(0xb4)?))
    }

    fn deliver(&self, bytes: &[u8], _sequence: u32) -> Result<bool> {
        let end = Event {
            status: [[CSI2_STATUS, 1 << 8], [PARALLEL_STATUS, 0]],
            ..Event::new(0, [0x80, 1], [0; 2])
        };
        Ok(fill_both(self.0, [0xa4, 0xa8], bytes)? && self.0.raise(&end)?)
    }
}

/// The RK3568's parallel port, which parts YUV into two planes.
struct VicapParallel<'a>(&'a Soc);

impl Port for VicapParallel<'_> {
    /// The bytes are told apart by the order that the driver has set, not by the frame's.
    fn encode(&self, frame: &Frame) -> Result<Vec<u8>> {
        let setting = self.0.read(0x0c)?;
        let (Layout::Yuv(_), 0) = (frame.layout(), setting >> 5 & 3 | setting >> 16) else {
            bail!("it is not set to store UYVY as NV16: {setting:#x}");
        };
        self.0.write(0x44, frame.height())?;
        let plane = |first| frame.samples().iter().skip(first).step_by(2);
        Ok(Vec::from_iter(
            plane(1).chain(plane(0)).map(|&sample| sample as u8),
        ))
    }

    fn deliver(&self, bytes: &[u8], _sequence: u32) -> Result<bool> {
        let (luma, chroma) = bytes.split_at(bytes.len() / 2);
        let end = Event {
            status: [[PARALLEL_STATUS, 1], [CSI2_STATUS, 0]],
            ..Event::new(0, [0x00, 1], [0; 2])
        };
        Ok(fill_both(self.0, [0x14, 0x1c], luma)?
            && fill_both(self.0, [0x18, 0x20], chroma)?
            && self.0.raise(&end)?)
    }
}
