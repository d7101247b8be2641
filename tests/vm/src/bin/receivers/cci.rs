//! An msm8916's own I2C driver and clock driver, on the machine of `cci.dtsi`.

use anyhow::{Context, Result, ensure};
use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BusPolicy, Camera, Op, PowerPlan, Register, boards, probe};
use mmsensor_sim::{SimBoard, Simulator, chips};
use mmsensor_vm_tests::v4l2::{self, Rig};
use mmsensor_vm_tests::{Suite, TestBoard, conformance, guest};
use sensor_lib::{Hertz, Sensor};

const SLOT: &str = "/dev/mmsensor-1";
const NEARLY_24_MHZ: u32 = 23_880_000;

pub fn run(suite: &mut Suite) {
    suite.set_up("cci: the stock driver binds, with its slots", &[], || {
        guest::insmod("mmsensor_test_cci")?;
        guest::insmod("i2c-qcom-cci")?;
        v4l2::load_modules()?;
        let wiring = boards::open(SLOT.as_ref())?.wiring().clone();
        ensure!((wiring.max_write, wiring.max_read) == (Some(10), Some(12)));
        Ok(())
    });
    suite.test("cci: long transfers, a NACK and an idle spell", transfers);
    suite.test("cci: the chip ends up as on the simulator", same_registers);
    suite.test("gcc-msm8916: 24 MHz is 23.88, and 27 is refused", rounding);
    suite.test(
        "gcc-msm8916: probe tries every sensor, at no other rate",
        search,
    );
    suite.test("gcc-msm8916: a 24 MHz sensor streams to V4L2", streams);
    suite.test("udev gives the nodes to the daemon's user alone", privilege);
}

fn imx219(arena: &Arena) -> Result<Sensor<'_>> {
    Ok(mmsensor_sources::find("imx219")?.sensor(arena)?)
}

fn transfers() -> Result<()> {
    let _wires = TestBoard::attach(1, conformance::simulator())?;
    let mut board = boards::open(SLOT.as_ref())?;
    board.power_up(&PowerPlan::of(&imx219(&Arena::new())?))?;
    let register = Register {
        address: 0x0800,
        bytes: 2,
    };
    let bytes = Vec::from_iter(1..=27);
    board.run(0x10, &mut [Op::write(register, &bytes)])?;
    let nack = board.run(0x36, &mut [Op::read(register, 1)]);
    ensure!(nack.is_err_and(|error| error.to_string() == "no answer"));

    let state = "cat /sys/bus/platform/devices/60000000.cci/power/runtime_status";
    guest::wait_until("the controller sleeps", || {
        guest::sh(state).is_ok_and(|state| state == "suspended\n")
    })?;
    let mut read = [Op::read(register, bytes.len())];
    board.run(0x10, &mut read)?;
    ensure!(*read[0].bytes() == bytes, "{read:?}");
    Ok(())
}

fn same_registers() -> Result<()> {
    let arena = Arena::new();
    let sensor = imx219(&arena)?;
    let chip = || {
        chips::by_name("imx219")
            .map(Simulator::new)
            .context("no model")
    };
    let (wires, desk) = (TestBoard::attach(1, chip()?)?, chip()?);
    let board = boards::open(SLOT.as_ref())?;
    let mut real = Camera::new(Driver::new(sensor), board, BusPolicy::Default)?;
    let board = SimBoard::new(desk.clone());
    let mut simulated = Camera::new(Driver::new(sensor), board, BusPolicy::Plain)?;
    real.start()?;
    simulated.start()?;
    let registers = |chip: &Simulator| Vec::from_iter(chip.registers().iter());
    ensure!(wires.lock().is_streaming() && registers(&wires.lock()) == registers(&desk));
    Ok(())
}

/// This slot has the controller's own clock, with nothing between.
fn rounding() -> Result<()> {
    let wires = TestBoard::attach(1, conformance::simulator())?;
    let mut board = boards::open("/dev/mmsensor-on-gcc".as_ref())?;
    let nearest = [24_000_000, 9_600_000, 27_000_000]
        .map(|hz| board.nearest_clock(Hertz(hz)).map(|rate| rate.0));
    ensure!(
        nearest == [NEARLY_24_MHZ, 9_600_000, 66_670_000].map(Some),
        "{nearest:?}"
    );
    let arena = Arena::new();
    let decoder = mmsensor_sources::find("rn6752")?.sensor(&arena)?;
    let error = probe(&decoder, &mut board, &[])
        .err()
        .context("it answered")?;
    ensure!(
        error.to_string().contains("cannot run at 27 MHz"),
        "{error}"
    );
    conformance::expect_trace(&wires.lock(), &[]).map(drop)
}

fn search() -> Result<()> {
    let wires = TestBoard::attach(1, conformance::simulator())?;
    let output = guest::sh(&format!(
        "mmsensor probe rn6752 ov5695 imx219 --device {SLOT}"
    ))?;
    ensure!(output.starts_with("imx219 answers"), "{output}");
    let events = wires.lock().take_trace().events;
    let mut rates: Vec<_> = events.iter().map(conformance::describe).collect();
    rates.retain(|event| event.starts_with("mclk") && event != "mclk 0");
    rates.dedup();
    ensure!(rates == [format!("mclk {NEARLY_24_MHZ}")], "{rates:?}");
    Ok(())
}

fn streams() -> Result<()> {
    let rig = Rig::new(1, "imx219")?;
    rig.select(640, 480, 10)?;
    let _stream = rig.stream()?;
    let readout = rig.readout()?;
    ensure!(rig.board.lock().is_streaming() && (readout.width, readout.height) == (640, 480));
    Ok(())
}

fn privilege() -> Result<()> {
    let owners = guest::sh(
        "cp -a /etc /run/etc && mount --bind /run/etc /etc
        echo mmsensor:x:900:900::/:/bin/false >> /etc/passwd
        echo mmsensor:x:900: >> /etc/group
        mkdir -p /etc/udev/rules.d && cp /suite/70-mmsensor.rules /etc/udev/rules.d
        export SYSTEMD_IGNORE_CHROOT=1
        /usr/lib/systemd/systemd-udevd --daemon --children-max=1 > /dev/null 2>&1
        udevadm trigger --settle --action add -s misc
        udevadm control --exit
        stat -c '%n %u %g %a' /dev/mmsensor-*",
    )?;
    ensure!(
        owners.contains(SLOT) && owners.contains("bridge"),
        "{owners}"
    );
    let is_private = |node: &str| node.ends_with(" 900 0 600");
    ensure!(owners.lines().all(is_private), "{owners}");
    Ok(())
}
