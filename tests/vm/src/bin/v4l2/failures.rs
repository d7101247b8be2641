//! Daemons that die or stick, buses that fail, and drivers that are unbound.

use std::fs;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use mmsensor_daemon::protocol;
use mmsensor_sim::Fault;
use mmsensor_v4l2::nodes::Control;
use mmsensor_vm_tests::Suite;
use mmsensor_vm_tests::guest::{self, HANG_TIMEOUT, wait_until};
use mmsensor_vm_tests::v4l2::{self, CAMERA, Nodes, Rig};
use nix::errno::Errno;
use nix::sys::signal::{Signal, kill};

use crate::{RKISP1, TWO_LANES, refused, rkisp1};

const SHIM: &str = "i2c/drivers/mmsensor-shim";

pub fn run(suite: &mut Suite) {
    suite.test(
        "failure: a killed daemon gives errors, and a new one takes over",
        killed_daemon,
    );
    suite.test(
        "failure: a killed worker's stream goes on when it is restarted",
        killed_worker,
    );
    suite.test(
        "failure: a stuck daemon times out, then catches up",
        stuck_daemon,
    );
    suite.test(
        "failure: a bus error reaches the application, with the sensor off",
        bus_error,
    );
    suite.test(
        "failure: a description cannot change under a stream",
        replacement,
    );
    suite.test_logging(
        "failure: a stream goes on after a system suspend",
        &guest::SUSPEND_VETOED,
        suspend,
    );
    suite.test("failure: unbinding mid-stream with nodes open", unbinding);
    suite.test(
        "failure: killing the daemon and unbinding under rkisp1",
        under_rkisp1,
    );
    suite.test("failure: the module unloads after all that", unloading);
}

/// Makes the bridge give up on the daemon quickly, until this is dropped.
struct Impatient;

impl Impatient {
    fn new() -> Result<Self> {
        v4l2::set_timeout(Some(300)).map(|()| Self)
    }
}

impl Drop for Impatient {
    fn drop(&mut self) {
        v4l2::set_timeout(None).expect("restore the timeout");
    }
}

fn small_imx219() -> Result<Rig> {
    let rig = Rig::new(TWO_LANES, "imx219")?;
    // Controls outlive a daemon, and an earlier test's flip would change the format.
    rig.sensor
        .set(&[(Control::HFlip, 0), (Control::VFlip, 0)])?;
    rig.select(640, 480, 10)?;
    rig.sensor.set(&[(Control::Exposure, 123)])?;
    Ok(rig)
}

fn lines(rig: &Rig) -> Option<f64> {
    Some(rig.board.lock().next_frame().ok()?.readout.shutters[0]?.lines)
}

fn is_off(rig: &Rig) -> bool {
    rig.board.lock().live_lines().is_empty()
}

fn wait_for(mut v4l2_ctl: Child) -> Result<Child> {
    wait_until("v4l2-ctl gives up", || {
        !matches!(v4l2_ctl.try_wait(), Ok(None))
    })?;
    Ok(v4l2_ctl)
}

fn killed_daemon() -> Result<()> {
    let mut rig = small_imx219()?;
    rig.match_receiver()?;
    let mut command = Command::new("v4l2-ctl");
    command.arg("-d").arg(&rig.video_node).arg("--stream-mmap");
    let v4l2_ctl = command
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()?;
    rig.wait_until_started()?;

    let impatient = Impatient::new()?;
    rig.take_daemon()?.kill()?;
    ensure!(is_off(&rig), "the sensor is still powered");
    let complaint = String::from_utf8(wait_for(v4l2_ctl)?.wait_with_output()?.stderr)?;
    ensure!(
        complaint.contains("Input/output error"),
        "v4l2-ctl said: {complaint}"
    );
    drop(impatient);
    refused(rig.prepare()?.start(), Errno::ENOTCONN)?;
    rig.sensor.set(&[(Control::Exposure, 321)])?;

    // The same nodes, still open, work with the next daemon.
    let _daemon = v4l2::serve(TWO_LANES, "imx219", "")?;
    assert_eq!(Nodes::open(TWO_LANES)?.entity.id, rig.entity.id);
    let _stream = rig.stream()?;
    assert_eq!((lines(&rig), rig.readout()?.width), (Some(321.0), 640));
    Ok(())
}

fn killed_worker() -> Result<()> {
    let rig = small_imx219()?;
    let mut stream = rig.stream()?;
    let worker = rig.daemon()?.worker(CAMERA)?;
    kill(worker, Signal::SIGKILL)?;
    wait_until("another worker has restarted the stream", || {
        let replaced = rig
            .daemon()
            .and_then(|daemon| daemon.worker(CAMERA))
            .is_ok_and(|now| now != worker);
        replaced && rig.board.lock().is_streaming()
    })?;
    assert_eq!(lines(&rig), Some(123.0));
    let (size, _) = rig.feeding(|| Ok(stream.next(HANG_TIMEOUT, |buffer| buffer.bytes.len())?))?;
    assert_eq!(size, 640 * 480 * 2);
    Ok(())
}

fn stuck_daemon() -> Result<()> {
    let rig = small_imx219()?;
    let mut stream = rig.stream()?;
    let worker = rig.daemon()?.worker(CAMERA)?;
    let impatient = Impatient::new()?;
    kill(worker, Signal::SIGSTOP)?;
    refused(
        rig.sensor.set(&[(Control::Exposure, 500)]),
        Errno::ETIMEDOUT,
    )?;
    assert_eq!(rig.sensor.get(Control::Exposure)?, 123);
    refused(stream.next(HANG_TIMEOUT, |_| ()), Errno::EIO)?;
    drop(impatient);

    // With a timeout of a minute, this would stall if it waited again.
    refused(
        rig.sensor.set(&[(Control::Exposure, 500)]),
        Errno::ETIMEDOUT,
    )?;
    drop(stream);
    kill(worker, Signal::SIGCONT)?;
    wait_until("the late daemon has stopped the sensor", || is_off(&rig))?;
    let _stream = rig.stream()?;
    assert_eq!(lines(&rig), Some(123.0));
    Ok(())
}

fn bus_error() -> Result<()> {
    let rig = small_imx219()?;
    rig.board.lock().inject(Fault::NoAnswerFrom(10));
    refused(rig.prepare()?.start(), Errno::EIO)?;
    ensure!(is_off(&rig), "the sensor is still powered");
    rig.board.lock().repair();

    // After one lost transfer the call fails, and the stream comes back as it was.
    let _stream = rig.stream()?;
    rig.board.lock().inject(Fault::NoAnswerAt(0));
    refused(rig.sensor.set(&[(Control::Exposure, 500)]), Errno::EIO)?;
    wait_until("the stream is back", || lines(&rig) == Some(123.0))
}

fn replacement() -> Result<()> {
    let mut rig = small_imx219()?;
    let mut daemon = rig.take_daemon()?;
    let stream = rig.stream()?;
    daemon.kill()?;
    refused(rig.sensor.set(&[(Control::Exposure, 500)]), Errno::ENOTCONN)?;
    let renamed = || v4l2::serve(TWO_LANES, "imx219", "v4l2.name = 'other'");
    let refusal = renamed().err().context("it was replaced")?;
    ensure!(
        format!("{refusal:#}").contains("an application is streaming with another description"),
        "{refusal:#}"
    );
    drop(stream);

    let _daemon = renamed()?;
    assert_eq!(Nodes::open(TWO_LANES)?.entity.name, "other 2-0010");
    // The node that was open all along is still the sensor's, with the settings reset.
    assert_eq!(rig.sensor.format(0)?.width, 3280);
    Ok(())
}

fn suspend() -> Result<()> {
    let rig = small_imx219()?;
    let _stream = rig.stream()?;
    guest::suspend_and_resume()?;
    wait_until("the stream is back", || lines(&rig) == Some(123.0))
}

/// Binds the shim again, and the bridge with it.
fn rebind(device: &str) -> Result<()> {
    guest::bind(SHIM, device)?;
    let node = format!("/dev/mmsensor-bridge-{device}");
    wait_until("the bridge is back", || fs::exists(&node).unwrap_or(false))
}

fn unbinding() -> Result<()> {
    let rig = small_imx219()?;
    let mut stream = rig.stream()?;
    guest::unbind(SHIM, "2-0010")?;
    ensure!(is_off(&rig), "the sensor is still powered");
    refused(stream.next(HANG_TIMEOUT, |_| ()), Errno::EIO)?;
    refused(rig.sensor.set(&[(Control::Exposure, 500)]), Errno::ENODEV)?;

    // The daemon finds the slot again while the old nodes are still open.
    rebind("2-0010")?;
    let daemon = rig.daemon()?;
    wait_until("the sensor is back", || {
        daemon.ask(CAMERA, protocol::Command::Status {}).is_ok()
    })?;
    // The receiver keeps the old sub-device until it has stopped the stream.
    assert_eq!(rig.sensor.format(0)?.width, 640);
    drop(stream);
    wait_until("the next sub-device has taken its place", || {
        rig.sensor.format(0).is_err() && Nodes::open(TWO_LANES).is_ok()
    })?;
    refused(rig.sensor.format(0), Errno::ENODEV)?;
    let nodes = Nodes::open(TWO_LANES)?;
    let _stream = nodes.stream()?;
    ensure!(rig.board.lock().is_streaming(), "the chip does not stream");
    Ok(())
}

fn under_rkisp1() -> Result<()> {
    let mut rig = Rig::new(RKISP1, "imx219")?;
    let v4l2_ctl = rkisp1::start_as_documented(&rig)?;
    let impatient = Impatient::new()?;
    rig.take_daemon()?.kill()?;
    wait_for(v4l2_ctl)?;
    drop(impatient);

    let _daemon = v4l2::serve(RKISP1, "imx219", "")?;
    let v4l2_ctl = rkisp1::start_as_documented(&rig)?;
    guest::unbind(SHIM, "0-0010")?;
    wait_for(v4l2_ctl)?;
    ensure!(is_off(&rig), "the sensor is still powered");
    rebind("0-0010")
}

/// A reference that the module failed to drop would keep it loaded.
fn unloading() -> Result<()> {
    for entry in fs::read_dir(format!("/sys/bus/{SHIM}"))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.contains("-00") {
            guest::unbind(SHIM, &name)?;
        }
    }
    // The sub-device that was unbound under a stream goes a moment after that has stopped.
    wait_until("the module unloads", || {
        guest::rmmod("mmsensor_bridge").is_ok()
    })
}
