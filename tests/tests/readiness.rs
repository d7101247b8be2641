//! How the daemon says that its cameras are published.

use std::fs;
use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use mmsensor_tests::{Daemon, fails, mmsensor, repository, succeeds};

const BACK: &str = "[[camera]]\nname = 'back'\nsimulate = 'imx230'\n";
/// No candidate answers on it, which waiting cannot mend.
const FRONT: &str = "[[camera]]\nname = 'front'\nsimulate = 'imx219'\nsensors = ['ov5695']\n";

fn configuration(cameras: &str) -> String {
    format!("version = 2\nsocket = 'control'\n{cameras}")
}

#[test]
fn systemd_is_told_once_each_camera_is_up_or_has_failed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notify");
    let manager = UnixDatagram::bind(&path).unwrap();
    let limit = Some(Duration::from_secs(120));
    manager.set_read_timeout(limit).unwrap();
    let mut program = mmsensor();
    program.env("NOTIFY_SOCKET", path);
    let daemon = Daemon::spawn(
        &mut program,
        folder,
        &configuration(&[BACK, FRONT].concat()),
    );

    let mut message = [0; 256];
    let length = manager.recv(&mut message).unwrap();
    assert_eq!(
        String::from_utf8_lossy(&message[..length]),
        "READY=1\nSTATUS=ready, with 1 of 2 cameras"
    );
    assert_eq!(daemon.ask("list")[0]["sensor"], "imx230");
    let error = fails(&mut daemon.ctl("wait"));
    assert!(error.contains("unavailable: front"), "{error}");
}

#[test]
fn ctl_wait_may_be_started_before_the_daemon_listens() {
    let folder = tempfile::tempdir().unwrap();
    let daemon = Daemon::spawn(&mut mmsensor(), folder, &configuration(BACK));
    let listed = succeeds(&mut daemon.ctl("wait"));
    assert!(
        listed.contains("imx230") && listed.contains("off"),
        "{listed}"
    );
}

#[test]
fn a_device_that_stays_missing_does_not_hold_up_the_boot() {
    let camera = "[[camera]]\nname = 'gone'\ndevice = '/dev/mmsensor-unplugged'\n";
    let daemon = Daemon::start(camera);
    assert!(fails(&mut daemon.ctl("wait")).contains("unavailable: gone"));
}

#[test]
fn the_configuration_lengthens_the_wait_after_reset() {
    let daemon = Daemon::start_in(
        tempfile::tempdir().unwrap(),
        &configuration(&format!("{FRONT}reset_delay_us = 900_000\n")),
    );
    let error = fails(&mut daemon.ctl("open front"));
    let waited = error.split(" ms after reset").next().unwrap();
    let waited: f64 = waited.rsplit(' ').next().unwrap().parse().unwrap();
    assert!((931.0..1000.0).contains(&waited), "{error}");

    let path = daemon.folder().join("too-long.toml");
    let too_long = format!("{FRONT}reset_delay_us = 2_000_000\n");
    fs::write(&path, configuration(&too_long)).unwrap();
    let error = fails(mmsensor().args(["daemon", "--config"]).arg(path));
    assert!(error.contains("`reset_delay_us` is 2000000"), "{error}");
}

#[test]
fn a_version_2_configuration_works() {
    let sample = fs::read_to_string(repository().join("tests/samples/v2/daemon.toml")).unwrap();
    let daemon = Daemon::start_in(tempfile::tempdir().unwrap(), &sample);
    assert_eq!(daemon.ask("start back")["sensor"], "imx219");
}
