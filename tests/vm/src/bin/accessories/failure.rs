//! A daemon that dies, sticks or ends, and a device that is suspended or unbound.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use mmsensor_sim_accessories::parts::{Lamp, VoiceCoil};
use mmsensor_vm_tests::board::Change;
use mmsensor_vm_tests::{Daemon, Suite, guest};
use nix::errno::Errno;
use nix::sys::signal::{Signal, killpg};

use crate::interface::I2C_DRIVER;
use crate::lab::{CONFIG, Lab, same};
use crate::motors::{await_filter, positions};
use crate::node::*;
use crate::noise::Noise;

const PARTS: usize = 10;
/// There are this many kills, and more if some part has not yet been caught on.
const KILLS: u32 = 8;

pub fn run(suite: &mut Suite, lab: &mut Lab) {
    suite.test(
        "a stuck daemon: the strobe still ends, and callers get an error",
        || stuck(lab),
    );
    suite.test_logging(
        "suspend switches all off; lenses come back and lights do not",
        &guest::SUSPEND_VETOED,
        || suspend(lab),
    );
    suite.test(
        "unbinding a lit flash with its node open, and binding it again",
        || unbind(lab),
    );
    suite.test(
        "kill -9 with everything on; a new daemon resumes on the same nodes",
        || kill(lab),
    );
    suite.test("SIGTERM leaves everything off", || terminate(lab));
    suite.test("kill -9 at seeded moments of start-up and use", || {
        kill_at_any_moment(lab)
    });
    suite.test(
        "a new daemon changes the limits and the part in place",
        || reconfigure(lab),
    );
    suite.test(
        "a flash that is missing at the start leaves its camera working, and is taken up later",
        || missing(lab),
    );
    suite.test("the module unloads, but not while a node is open", unload);
}

/// The lamp is lit while this is low.
const LAMP_LINE: u16 = 19;

fn daemon(lab: &mut Lab) -> Result<&mut Daemon> {
    lab.daemon.as_mut().context("the daemon is not running")
}

/// Lights every lamp, raises every lens, and sets a motor and the filter moving.
fn switch_everything_on() -> Result<()> {
    for light in [LED0, INFRARED, LAMP, SINGLE_LED] {
        Node::open(light)?.set_now(LED_MODE, 2)?;
    }
    for (lens, positions) in [(DW9714, [9, 10]), (VM149C, [9, 10]), (FP5510, [801, 800])] {
        let lens = Node::open(lens)?;
        positions
            .into_iter()
            .try_for_each(|position| lens.set_now(FOCUS, position))?;
    }
    let (motors, filter) = (Node::open(MOTORS)?, Node::open(IRCUT)?);
    motors.ioctl(ZOOM_CORRECTION, 0_u32)?;
    motors.set_now(ZOOM, 80)?;
    filter.set_now(BAND_STOP_FILTER, 3)?;
    Ok(filter.set_now(BAND_STOP_FILTER, 0)?)
}

fn await_safe(lab: &Lab) -> Result<()> {
    let safe = guest::wait_until("all is off", || {
        lab.energised().is_empty() && !lab.is_focus_supplied()
    });
    safe.with_context(|| format!("still on: {:?}", lab.energised()))?;
    lab.check_unharmed()
}

fn stuck(lab: &mut Lab) -> Result<()> {
    let lamp = Node::open(LAMP)?;
    let level = |lab: &Lab| lab.part("lamp", |lamp: &mut Lamp, _| lamp.level());
    let group = daemon(lab)?.pid();
    lamp.set("led_mode=1,strobe_timeout=1000000")?;
    lab.trace(1);
    lamp.set_now(STROBE, 0)?;
    killpg(group, Signal::SIGSTOP)?;
    // The strobe may be over before this looks, so it waits for the edge and not for the light.
    let on = Change::Gpio {
        line: LAMP_LINE,
        high: false,
    };
    let lit = guest::wait_until("it has lit", || lab.trace(1).time_of(on).is_ok());
    let refused = lamp.set_now(LED_MODE, 2);
    let dark = level(lab);
    killpg(group, Signal::SIGCONT)?;

    lit?;
    same((refused, dark), (Err(Errno::ETIMEDOUT), 0.0))?;
    // The request that was given up is not carried out late.
    same(lamp.get_now(STROBE_STATUS)?, 0)?;
    same(level(lab), 0.0)?;
    Ok(lamp.set_now(LED_MODE, 0)?)
}

fn suspend(lab: &Lab) -> Result<()> {
    lab.ctl("back", "open")?;
    switch_everything_on()?;
    guest::suspend_and_resume()?;

    let led = Node::open(LED0)?;
    guest::wait_until("the mode reads as off", || led.get_now(LED_MODE) == Ok(0))?;
    await_filter(lab, false)?;
    guest::wait_until("the zoom is back", || positions(lab)[1] == 80)?;
    guest::wait_until("the open camera's lens is back", || {
        lab.part("dw9714", |coil: &mut VoiceCoil, now| coil.code(now)) == 864
    })?;
    guest::wait_until("nothing else is on", || {
        lab.energised() == ["dw9714", "dc-iris"]
    })?;
    // The shim was suspended too, and says so once.
    let _ = lab.ctl("back", "close");
    lab.check_unharmed()
}

fn unbind(lab: &Lab) -> Result<()> {
    let led = Node::open(LED0)?;
    led.set_now(LED_MODE, 2)?;
    guest::unbind(I2C_DRIVER, "0-0030")?;
    ensure!(!lab.energised().contains(&"flash"));
    same(led.set_now(LED_MODE, 1), Err(Errno::ENODEV))?;
    lab.ctl("back", "focus 30")?;

    guest::bind(I2C_DRIVER, "0-0030")?;
    guest::wait_until("the daemon has it again", || {
        lab.ctl("back", "flash torch").is_ok()
    })?;
    drop(led);
    same(Node::open(LED1)?.get("led_mode")?, 2)?;
    ensure!(lab.energised().contains(&"flash"));
    Ok(())
}

fn missing(lab: &mut Lab) -> Result<()> {
    lab.daemon = None;
    guest::unbind(I2C_DRIVER, "0-0030")?;
    lab.daemon = Some(Daemon::start(CONFIG)?);
    lab.ctl("back", "focus 30")?;
    let log = daemon(lab)?.log();
    ensure!(
        log.contains("flash") && log.contains("cannot open"),
        "{log}"
    );

    guest::bind(I2C_DRIVER, "0-0030")?;
    guest::wait_until("the daemon has it", || {
        lab.ctl("back", "flash torch").is_ok()
    })?;
    daemon(lab)?.terminate()?;
    await_safe(lab)
}

fn kill(lab: &mut Lab) -> Result<()> {
    let (lens, led) = (Node::open(DW9714)?, Node::open(LED1)?);
    switch_everything_on()?;
    let before = lab.energised();
    daemon(lab)?.kill()?;
    // On a busy host, the filter and the motor may have finished.
    ensure!(before.len() >= PARTS - 2, "only {before:?} were on");
    await_safe(lab)?;
    same(lens.set_now(FOCUS, 0), Err(Errno::ENODEV))?;
    same(lens.times(VCM_TIMEINFO), Err(Errno::ENODEV))?;
    same(led.get("led_mode")?, 0)?;

    lab.start()?;
    same(positions(lab)[1], 80)?;
    await_filter(lab, false)?;
    same(lab.energised(), ["dc-iris"])?;
    ensure!(lab.ctl("back", "accessories")?.contains("focus 10,"));
    Ok(lens.set_now(FOCUS, 0)?)
}

fn terminate(lab: &mut Lab) -> Result<()> {
    switch_everything_on()?;
    daemon(lab)?.terminate()?;
    await_safe(lab)
}

/// Works the controls at random until told to stop, and counts the requests that were met.
fn use_controls(mut noise: Noise, stop: &AtomicBool, met: &AtomicU32) -> Result<()> {
    let lights = [LED0, INFRARED, LAMP, SINGLE_LED];
    let mut controls = vec![
        (DW9714, FOCUS, 64),
        (VM149C, FOCUS, 64),
        (FP5510, FOCUS, 1023),
        (MOTORS, FOCUS, 120),
        (MOTORS, ZOOM, 120),
        (DC_IRIS, IRIS, 100),
        (IRCUT, BAND_STOP_FILTER, 2),
        (IRCUT, BAND_STOP_FILTER, 2),
    ];
    controls.extend(
        lights
            .map(|light| [(light, LED_MODE, 3), (light, STROBE, 1)])
            .as_flattened(),
    );
    let nodes = controls
        .iter()
        .map(|(name, ..)| Node::open(name))
        .collect::<Result<Vec<_>>>()?;
    while !stop.load(Ordering::Relaxed) {
        let chosen = noise.below(controls.len());
        let (name, id, limit) = controls[chosen];
        match nodes[chosen].set_now(id, noise.below(limit).try_into()?) {
            Ok(()) if id == FOCUS => drop(met.fetch_add(1, Ordering::Relaxed)),
            Ok(()) => {}
            Err(Errno::ENODEV | Errno::ETIMEDOUT) => thread::sleep(Duration::from_millis(20)),
            Err(errno) => anyhow::bail!("{name}: control {id:#x}: {errno}"),
        }
    }
    Ok(())
}

fn kill_at_any_moment(lab: &mut Lab) -> Result<()> {
    let (mut noise, mut caught) = (Noise(8), BTreeSet::new());
    for round in 0..3 * KILLS {
        if round >= KILLS && caught.len() == PARTS {
            break;
        }
        let (stop, met) = (AtomicBool::new(false), AtomicU32::new(0));
        let mut daemon = Daemon::spawn(CONFIG)?;
        thread::scope(|scope| {
            let user = scope.spawn(|| use_controls(Noise(u64::from(round) + 1), &stop, &met));
            // The first rounds end while the workers are still starting.
            let waited = guest::wait_until("the daemon serves", || {
                user.is_finished() || met.load(Ordering::Relaxed) > round * round
            });
            thread::sleep(Duration::from_micros(noise.below(50_000) as u64));
            caught.extend(lab.energised());
            let killed = daemon.kill();
            stop.store(true, Ordering::Relaxed);
            user.join()
                .expect("the user does not panic")
                .and(waited)
                .and(killed)
        })?;
        await_safe(lab).with_context(|| format!("round {round}"))?;
    }
    ensure!(caught.len() == PARTS, "only {caught:?} were ever caught on");
    Ok(())
}

fn reconfigure(lab: &mut Lab) -> Result<()> {
    let held_open = Node::open(FP5510)?;
    let changed = CONFIG.replace("flash_max_ua = 1000000", "flash_max_ua = 187000");
    lab.daemon = Some(Daemon::start(
        &changed.replace("chip = \"fp5510\"", "chip = \"dw9714\""),
    )?);
    ensure!(
        lab.ctl("back", "accessories")?
            .contains("flash_ma 187 + 187")
    );
    same(Node::open(LED0)?.get("intensity_flash_mode")?, 187_000)?;
    lab.ctl("mainline", "status")?;
    Node::open("dw9714 2-000c")?.set_now(FOCUS, 21)?;
    same(held_open.get_now(FOCUS), Ok(21))?;
    daemon(lab)?.kill()
}

fn unload() -> Result<()> {
    let lens = Node::open(DW9714)?;
    guest::unbind(I2C_DRIVER, "0-000c")?;
    ensure!(
        guest::rmmod("mmsensor_accessory").is_err(),
        "it unloaded with a node open"
    );
    drop(lens);
    // A bound sub-device holds its module.
    guest::sh(
        "cd /sys/bus; for device in */drivers/mmsensor-accessory/*/modalias; do
        folder=$(dirname $device); basename $folder > $(dirname $folder)/unbind; done",
    )?;
    guest::rmmod("mmsensor_accessory")
}
