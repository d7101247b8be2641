//! The flash chip and the lamps.

use std::time::Duration;

use anyhow::{Result, ensure};
use mmsensor_sim_accessories::parts::{Lamp, Sgm3784};
use mmsensor_vm_tests::board::Change;
use mmsensor_vm_tests::{Suite, guest};
use nix::errno::Errno;

use crate::lab::{FLASH, Lab, now, same};
use crate::node::*;

const STROBE_LINE: u16 = 17;

pub fn run(suite: &mut Suite, lab: &Lab) {
    suite.test("sgm3784: a torch with a current for each LED", || {
        torch(lab)
    });
    suite.test("sgm3784: strobe, timeout, stop and FLASH_TIMEINFO", || {
        strobe(lab)
    });
    suite.test(
        "sgm3784: requests are clamped to the board's limits, or refused",
        || limits(lab),
    );
    suite.test("sgm3784: a fault keeps it dark until it is read", || {
        faults(lab)
    });
    suite.test("sgm3784: a board with a torch pin and one LED", || {
        torch_pin(lab)
    });
    suite.test("an infrared PWM lamp's duty follows its current", || {
        pwm_lamp(lab)
    });
    suite.test("an active-low GPIO lamp lights and strobes", || {
        gpio_lamp(lab)
    });
}

fn currents(lab: &Lab, label: &str) -> [u32; 2] {
    lab.part(label, |chip: &mut Sgm3784, now| {
        chip.currents_ma(now).map(|ma| ma.round() as u32)
    })
}

fn await_strobe_end(led: &Node) -> Result<()> {
    guest::wait_until("the strobe ends", || led.get_now(STROBE_STATUS) == Ok(0))
}

fn torch(lab: &Lab) -> Result<()> {
    let (first, second) = (Node::open(LED0)?, Node::open(LED1)?);
    second.set("intensity_torch_mode=187000")?;
    lab.trace(0);
    first.set("led_mode=2")?;
    same(
        lab.trace(0).words(FLASH),
        [0x01fa, 0x02c0, 0x0348, 0x0804, 0x0b0a, 0x0f03],
    )?;
    same(currents(lab, "flash"), [75, 187])?;

    same(second.get("led_mode")?, 2)?;
    second.set("led_mode=0")?;
    let trace = lab.trace(0);
    same(trace.words(FLASH), [0x0f00, 0x01f8])?;
    trace.time_of(Change::Gpio {
        line: 16,
        high: false,
    })?;
    same(currents(lab, "flash"), [0, 0])
}

fn strobe(lab: &Lab) -> Result<()> {
    let led = Node::open(LED0)?;
    lab.trace(0);
    led.set("strobe=1")?;
    ensure!(lab.trace(0).0.is_empty(), "it strobed outside flash mode");

    led.set("led_mode=1,strobe_timeout=200000,intensity_flash_mode=374000")?;
    let asked = now();
    led.set("strobe=1")?;
    let lit = led.ioctl(FLASH_TIMEINFO, [0_i64; 2])?;
    await_strobe_end(&led)?;
    let trace = lab.trace(0);
    same(
        trace.words(FLASH),
        [
            0x01fb, 0x02c1, 0x0348, 0x0614, 0x0928, 0x0f03, 0x0f00, 0x01f8,
        ],
    )?;
    let [rise, fall] = trace.pulses(STROBE_LINE, true)[0];
    ensure!(fall - rise >= Duration::from_millis(200));
    ensure!(
        (asked..fall).contains(&timeval(lit)),
        "{lit:?} is not in {asked:?} to {fall:?}"
    );
    same(led.ioctl32(FLASH_TIMEINFO_NARROW, "")?, lit)?;
    same(led.get("faults")?, 1 << 1)?;

    led.set("strobe_timeout=1600000")?;
    led.set_now(STROBE, 0)?;
    same(led.get_now(STROBE_STATUS)?, 1)?;
    same(currents(lab, "flash"), [374, 748])?;
    led.set_now(STROBE_STOP, 0)?;
    same(currents(lab, "flash"), [0, 0])?;
    ensure!(led.ioctl(FLASH_TIMEINFO, [0_i64; 2])? > lit);
    same(led.get("faults")?, 0)?;
    led.set("led_mode=0")
}

fn limits(lab: &Lab) -> Result<()> {
    let led = Node::open(LED0)?;
    led.set("led_mode=1,strobe_timeout=99999999,intensity_flash_mode=5000000,intensity_torch_mode=30000")?;
    let kept = led.v4l2_ctl("-C strobe_timeout,intensity_flash_mode,intensity_torch_mode")?;
    same(
        kept,
        "strobe_timeout: 1600000\nintensity_flash_mode: 991100\nintensity_torch_mode: 37400\n",
    )?;
    led.set_now(STROBE, 0)?;
    same(currents(lab, "flash")[0], 991)?;

    same(led.set_now(LED_MODE, 3), Err(Errno::ERANGE))?;
    same(led.set_now(STROBE_STATUS, 1), Err(Errno::EACCES))?;
    same(led.times(VCM_TIMEINFO), Err(Errno::ENOTTY))?;
    led.set_now(LED_MODE, 0)?;
    lab.check_unharmed()
}

fn faults(lab: &Lab) -> Result<()> {
    let led = Node::open(LED0)?;
    // The chip's bits for over-voltage, a short and heat, with V4L2's.
    for (chip_bit, v4l2_bit) in [(7, 0), (6, 3), (5, 2)] {
        led.set_now(LED_MODE, 1)?;
        lab.part("flash", |chip: &mut Sgm3784, _| {
            chip.inject_fault(1 << chip_bit)
        });
        same(led.set_now(STROBE, 0), Err(Errno::EBUSY))?;
        guest::wait_until("the mode is off", || led.get_now(LED_MODE) == Ok(0))?;
        same(led.set_now(LED_MODE, 2), Err(Errno::EBUSY))?;
        same(currents(lab, "flash"), [0, 0])?;
        same(led.get("faults")? & !(1 << 1), 1 << v4l2_bit)?;
    }
    led.set_now(LED_MODE, 2)?;
    ensure!(lab.energised().contains(&"flash"));
    Ok(led.set_now(LED_MODE, 0)?)
}

fn torch_pin(lab: &Lab) -> Result<()> {
    let led = Node::open(SINGLE_LED)?;
    lab.trace(2);
    led.set("led_mode=2")?;
    same(
        lab.trace(2).words(FLASH),
        [0x01f8, 0x02f0, 0x0348, 0x0804, 0x0b00, 0x0f03],
    )?;
    same(currents(lab, "single-led"), [75, 0])?;
    led.set("led_mode=0")?;
    same(currents(lab, "single-led"), [0, 0])
}

fn pwm_lamp(lab: &Lab) -> Result<()> {
    let lamp = Node::open(INFRARED)?;
    lab.trace(0);
    for controls in ["led_mode=2", "intensity_torch_mode=5000", "led_mode=0"] {
        lamp.set(controls)?;
    }
    let changes: Vec<_> = lab.trace(0).changes().map(|(_, change)| change).collect();
    let pwm = |duty_ns| Change::Pwm {
        channel: 0,
        period_ns: 25_000,
        duty_ns,
        inverted: false,
    };
    same(changes, [25_000, 6250, 0].map(pwm))
}

fn gpio_lamp(lab: &Lab) -> Result<()> {
    let lamp = Node::open(LAMP)?;
    lab.ctl("front", "flash torch")?;
    same(lab.part("lamp", |lamp: &mut Lamp, _| lamp.level()), 1.0)?;
    lamp.set("led_mode=1,strobe_timeout=30000")?;

    lab.trace(1);
    lamp.set("strobe=1")?;
    await_strobe_end(&lamp)?;
    let pulses = lab.trace(1).pulses(19, false);
    ensure!(
        matches!(pulses[..], [[start, end]] if end - start >= Duration::from_millis(30)),
        "{pulses:?}"
    );
    lamp.set("led_mode=0")
}
