//! `mmsensor daemon` and `mmsensor ctl`, on simulated boards.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Command;

use mmsensor_tests::{Daemon, fails, mmsensor, repository, succeeds};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

const TWO_CAMERAS: &str = r#"
[[camera]]
name = "back"
simulate = "imx230"
sensors = ["imx219", "imx230"]

[[camera]]
name = "front"
simulate = "imx219"
"#;

fn signal_worker(listed: &Value, signal: Signal) {
    let pid = i32::try_from(listed["pid"].as_u64().unwrap()).unwrap();
    kill(Pid::from_raw(pid), signal).unwrap();
}

fn say(daemon: &Daemon, request: &[u8]) -> String {
    let mut stream = UnixStream::connect(daemon.socket()).unwrap();
    stream.write_all(request).unwrap();
    BufReader::new(stream).lines().next().unwrap().unwrap()
}

fn compile(source: &str, library: &Path) {
    let file = library.with_extension("c");
    fs::write(&file, source).unwrap();
    let mut cc = Command::new("cc");
    succeeds(cc.args(["-shared", "-fPIC", "-o"]).args([library, &file]));
}

/// Starts a daemon on `socket`, and waits until it says that it listens or why it does not.
fn start_on(socket: &Path) -> Daemon {
    let configuration = format!("version = 1\nsocket = {socket:?}\n{TWO_CAMERAS}");
    let folder = tempfile::tempdir().unwrap();
    let daemon = Daemon::spawn(&mut mmsensor(), folder, &configuration);
    daemon.wait_until(|| daemon.log().contains('\n'));
    daemon
}

/// A daemon that stops between bind(2) and listen(2), until it gets SIGCONT.
fn stopped_before_listening() -> Daemon {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("stop.so");
    let source = "#include <signal.h>\n#include <sys/syscall.h>\n#include <unistd.h>
        int listen(int fd, int n) { raise(SIGSTOP); return syscall(SYS_listen, fd, n); }";
    compile(source, &library);
    let daemon = Daemon::spawn(
        mmsensor().env("LD_PRELOAD", library),
        folder,
        &format!("version = 1\nsocket = 'control'\n{TWO_CAMERAS}"),
    );
    let status = format!("/proc/{}/status", daemon.pid());
    daemon.wait_until(|| fs::read_to_string(&status).unwrap().contains("(stopped)"));
    daemon
}

#[test]
fn each_slot_is_probed_and_driven_by_itself() {
    let daemon = Daemon::start(TWO_CAMERAS);
    assert_eq!(daemon.ask("open back")["sensor"], "imx230");
    assert_eq!(daemon.ask("start front")["sensor"], "imx219");
    let listed = daemon.ask("list");
    assert_eq!(
        [&listed[0]["state"], &listed[1]["state"]],
        ["open", "streaming"]
    );

    assert_eq!(daemon.ask("mode front 1600x1200")["mode"], 2);
    assert_eq!(daemon.ask("read front 0x016c --bytes 2")["value"], 1640);
    assert_eq!(daemon.ask("stop front")["state"], "open");
    assert_eq!(daemon.ask("read front 0x0100")["value"], 0);
    daemon.ask("write front 0x0157 0x20");
    assert_eq!(daemon.ask("read front 0x0157")["value"], 0x20);
    assert_eq!(daemon.ask("close front")["state"], "off");
    assert!(fails(&mut daemon.ctl("read front 0x0100")).contains("powered down"));
}

#[test]
fn a_gain_that_was_held_back_reaches_the_chip() {
    let daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("start back");
    let status = daemon.ask("exposure back --exposure 10ms --gain 2");
    assert_eq!(status["exposure"]["gain_code"], 256);
    daemon.wait_until(|| daemon.ask("read back 0x0204 --bytes 2")["value"] == 256);
    assert_eq!(
        daemon.ask("read back 0x0202 --bytes 2")["value"],
        status["exposure"]["lines"]
    );
}

#[test]
fn mistakes_are_named_and_change_nothing() {
    let daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("start back");
    for (arguments, expected) in [
        ("start bak", "did you mean `back`?"),
        ("start", "choose from back, front"),
        (
            "mode back 99",
            "there is no mode 99; choose from 0 (5344x4016)",
        ),
        ("mode back 9000x9000", "no mode gives 9000x9000"),
        ("write back 0x0204 256", "0x100 does not fit in 8 bits"),
        ("read back 0 --bytes 9", "`bytes` is 9"),
    ] {
        let error = fails(&mut daemon.ctl(arguments));
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(daemon.ask("status back")["state"], "streaming");
}

#[test]
fn a_slot_with_another_chip_says_which() {
    let daemon = Daemon::start("[[camera]]\nname = 'a'\nsimulate = 'imx219'\nsensors = ['imx230']");
    let error = fails(&mut daemon.ctl("open"));
    assert!(
        error.contains("no sensor answers") && error.contains("is imx219"),
        "{error}"
    );
}

#[test]
fn the_socket_is_private_and_takes_no_paths_or_floods() {
    let daemon = Daemon::start(TWO_CAMERAS);
    assert_eq!(
        fs::metadata(daemon.socket()).unwrap().permissions().mode() & 0o777,
        0o660
    );
    for (request, expected) in [
        (
            r#"{"version":1,"command":"open","camera":"back","library":"a.so"}"#,
            "unknown field `library`",
        ),
        (
            r#"{"version":1,"command":"open","camera":"./a.so"}"#,
            "there is no camera",
        ),
        (r#"{"version":2,"command":"list"}"#, "`version` is 2"),
        ("hello", "bad request"),
        (&"x".repeat(5000), "longer than 4096 bytes"),
    ] {
        let reply = say(&daemon, format!("{request}\n").as_bytes());
        assert!(
            reply.starts_with(r#"{"error":"#) && reply.contains(expected),
            "{reply}"
        );
    }
    assert!(say(&daemon, b"{\"version\":1,\"command\":\"list\"}\n").starts_with(r#"{"ok":["#));
}

#[test]
fn stalled_and_vanished_clients_hold_up_nobody() {
    let daemon = Daemon::start(TWO_CAMERAS);
    let status = b"{\"version\":1,\"command\":\"status\",\"camera\":\"front\"}\n";
    let connect = || UnixStream::connect(daemon.socket()).unwrap();
    let _silent: Vec<_> = (0..200).map(|_| connect()).collect();
    let mut halfway = connect();
    halfway.write_all(&status[..20]).unwrap();
    let mut deaf = connect();
    deaf.set_nonblocking(true).unwrap();
    let sent = (0..100_000)
        .take_while(|_| deaf.write_all(status).is_ok())
        .count();
    assert!(
        sent < 100_000,
        "the daemon keeps reading from a client that never does"
    );
    connect().write_all(status).unwrap();
    assert_eq!(daemon.ask("start front")["state"], "streaming");
}

#[test]
fn a_stuck_camera_holds_up_no_other() {
    let daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("open back");
    let back = daemon.ask("list")[0].clone();
    signal_worker(&back, Signal::SIGSTOP);
    let mut waiting = daemon
        .ctl("start back")
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    assert_eq!(daemon.ask("start front")["state"], "streaming");
    signal_worker(&back, Signal::SIGCONT);
    assert!(waiting.wait().unwrap().success());
}

#[test]
fn a_crash_takes_down_only_its_camera_which_comes_back() {
    let daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("start back");
    daemon.ask("start front");
    signal_worker(&daemon.ask("list")[0], Signal::SIGABRT);
    daemon.wait_until(|| daemon.ask("list")[0]["state"] == "off");
    assert_eq!(daemon.ask("start back")["state"], "streaming");
    let listed = daemon.ask("list");
    assert_eq!([&listed[0]["restarts"], &listed[1]["restarts"]], [1, 0]);
    assert_eq!(listed[1]["state"], "streaming");
}

#[test]
fn a_candidate_that_crashes_leaves_the_next_its_turn() {
    let folder = tempfile::tempdir().unwrap();
    let source = "void *bad_open_lib(void) { __builtin_trap(); }";
    compile(source, &folder.path().join("libmmcamera_bad.so"));
    let configuration = "version = 1\nsocket = 'control'\n[[camera]]\nname = 'a'\nsimulate = 'imx219'\nsensors = ['libmmcamera_bad.so', 'imx219']";
    let daemon = Daemon::start_in(folder, configuration);
    assert_eq!(daemon.ask("start")["sensor"], "imx219");
    assert!(
        daemon.log().contains("its process ended"),
        "{}",
        daemon.log()
    );
}

#[test]
fn sigterm_powers_down_and_removes_the_socket() {
    let mut daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("start back");
    daemon.ask("open front");
    assert!(daemon.end(Signal::SIGTERM).success());
    assert_eq!(daemon.log().matches(": powered down").count(), 2);
    assert!(fails(&mut daemon.ctl("list")).contains("no daemon is listening"));
    assert!(!daemon.socket().exists());
    assert!(!daemon.folder().join("control.lock").exists());
}

#[test]
fn cameras_power_down_when_the_supervisor_is_killed() {
    let mut daemon = Daemon::start(TWO_CAMERAS);
    daemon.ask("start back");
    daemon.end(Signal::SIGKILL);
    daemon.wait_until(|| daemon.log().contains("back: powered down"));
}

#[test]
fn a_second_daemon_leaves_the_first_its_socket() {
    let daemon = Daemon::start(TWO_CAMERAS);
    let error = fails(
        mmsensor()
            .args(["daemon", "--config"])
            .arg(daemon.folder().join("daemon.toml")),
    );
    assert!(error.contains("another daemon is listening"), "{error}");
    assert_eq!(daemon.ask("open back")["state"], "open");
}

#[test]
fn a_socket_that_is_not_ready_is_neither_seen_nor_taken() {
    let daemon = stopped_before_listening();
    assert!(!daemon.socket().exists());
    let log = start_on(&daemon.socket()).log();
    assert!(log.contains("another daemon is listening"), "{log}");

    kill(Pid::from_raw(daemon.pid().cast_signed()), Signal::SIGCONT).unwrap();
    daemon.wait_until(|| daemon.socket().exists());
    assert_eq!(daemon.ask("open back")["state"], "open");
}

#[test]
fn what_a_killed_daemon_left_is_replaced() {
    let serving = Daemon::start(TWO_CAMERAS);
    serving.ask("open front");
    for mut killed in [serving, stopped_before_listening()] {
        killed.end(Signal::SIGKILL);
        let _next = start_on(&killed.socket());
        assert_eq!(killed.ask("open back")["state"], "open");
    }
}

#[test]
fn a_socket_path_that_cannot_be_used_is_named_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let notes = folder.path().join("notes");
    fs::write(&notes, "kept").unwrap();
    for (path, expected) in [
        (notes.clone(), "notes exists and is not a socket"),
        (folder.path().join("x".repeat(104)), "longer than 103 bytes"),
    ] {
        let log = start_on(&path).log();
        assert!(log.contains(expected), "{log}");
    }
    assert_eq!(fs::read_to_string(notes).unwrap(), "kept");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_bad_configuration_names_its_line_and_value() {
    let folder = tempfile::tempdir().unwrap();
    for (camera, expected) in [
        (
            "name = 'a'\nsimulat = 'imx219'",
            "c.toml:4: unknown key `simulat`; did you mean `simulate`?",
        ),
        ("name = 'a'\nsimulate = 'imx291'", "did you mean `imx219`?"),
        (
            "name = 'a'\nsimulate = 'auto'\nsensors = ['imx291']",
            "c.toml:5: `sensors`: there is no sensor named `imx291`",
        ),
        (
            "name = 'a'",
            "c.toml:3: camera `a` needs either `device` or `simulate`",
        ),
        ("name = 'a b'\nsimulate = 'imx219'", "needs a `name` of"),
        (
            "name = 'a'\ndevice = 'x'\n[[camera]]\nname = 'a'\ndevice = 'y'",
            "c.toml:6: camera `a` is listed twice",
        ),
    ] {
        fs::write(
            folder.path().join("c.toml"),
            format!("version = 1\n[[camera]]\n{camera}"),
        )
        .unwrap();
        let error = fails(
            mmsensor()
                .current_dir(&folder)
                .args(["daemon", "--config", "c.toml"]),
        );
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_version_1_configuration_still_works() {
    let sample = fs::read_to_string(repository().join("tests/samples/v1/daemon.toml")).unwrap();
    let daemon = Daemon::start_in(tempfile::tempdir().unwrap(), &sample);
    assert_eq!(daemon.ask("start back")["sensor"], "imx230");
    assert_eq!(daemon.ask("start front")["sensor"], "imx219");
    assert!(fails(&mut daemon.ctl("start unplugged")).contains("/dev/mmsensor-unplugged"));
}

#[test]
fn the_line_length_is_set_where_the_sensor_has_that_control() {
    let camera = "[[camera]]\nname = 'c'\nsimulate = 'imx290'\nsensors = ['imx290']";
    let daemon = Daemon::start(&format!("{TWO_CAMERAS}{camera}"));
    let before = daemon.ask("exposure c --exposure 10ms")["exposure"].take();
    let length = 2 * before["line_length"].as_u64().unwrap();
    let after = daemon.ask(&format!("exposure c --line-length {length}"))["exposure"].take();
    assert_eq!(after["line_length"], length);
    assert!(
        (after["seconds"].as_f64().unwrap() - 0.01).abs() < 1e-4,
        "{after}"
    );
    daemon.ask("start c");
    let register = daemon.ask("read c 0x301c --bytes 2")["value"]
        .as_u64()
        .unwrap();
    assert_eq!(u64::from((register as u16).swap_bytes()), length);

    let error = fails(&mut daemon.ctl("exposure front --line-length 4000"));
    assert!(error.contains("no line length control"), "{error}");
}
