//! Binding, unbinding, suspending, and boards that are wired differently.

use std::path::Path;
use std::thread;

use anyhow::{Result, ensure};
use mmsensor_host::boards;
use mmsensor_kernel_shim::shim::{Shim, Table};
use mmsensor_kernel_shim::uapi::shim::*;
use mmsensor_vm_tests::board::{Change, Kind};
use mmsensor_vm_tests::{Suite, TestBoard, conformance, guest};
use nix::errno::Errno;
use sensor_lib::{Hertz, LinkKind};

use crate::requests::*;

pub fn run(suite: &mut Suite) {
    suite.test("a 32-bit program drives the shim", arm32);
    suite.test(
        "unbinding while open stops the stream and switches everything off",
        unbind_open,
    );
    suite.test(
        "unbinding waits for a table that is running",
        unbind_running,
    );
    suite.test_logging(
        "a system suspend stops the stream and switches everything off",
        &guest::SUSPEND_VETOED,
        suspend,
    );
    suite.test(
        "pin states, raw levels and a supply behind a GPIO",
        sparse_board,
    );
    suite.test("a slot reports its endpoint and a fixed clock", wiring);
}

/// The regulator and clock frameworks' own counts of who has them on.
pub fn expect_no_users() -> Result<()> {
    let counts = guest::sh(
        "cat /sys/devices/platform/test-board-*/regulator/*/num_users \
         /sys/kernel/debug/clk/mmsensor-test-*/clk_prepare_count",
    )?;
    ensure!(counts.lines().all(|count| count == "0"), "{counts}");
    Ok(())
}

fn arm32() -> Result<()> {
    let board = TestBoard::attach(0, conformance::simulator())?;
    let output = guest::sh(&format!("shim-arm32 {REAR}"))?;
    ensure!(
        output == "32-bit: version 2, powered 1, 24000000 Hz, id 0219\n",
        "{output}"
    );
    let up = [
        "vana on",
        "vdig on",
        "vio on",
        "mclk 24000000",
        "reset high",
    ];
    let traffic = ["10: 0000 > 0219", "10: 010001"];
    expect(
        &board,
        &[&up, &MADE_SAFE[1..], &up, &traffic, &MADE_SAFE].concat(),
    )
}

fn unbind_open() -> Result<()> {
    let Slot { shim, board } = Slot::streaming()?;
    guest::unbind(DRIVER, REAR_DEVICE)?;
    let gone = !Path::new(REAR).exists();
    let made_safe = expect(&board, &MADE_SAFE).and(expect_no_users());
    guest::bind(DRIVER, REAR_DEVICE)?;
    made_safe?;
    ensure!(gone, "{REAR} stayed");

    // The old file has nothing to do with the new device.
    let new = Shim::open(Path::new(REAR))?;
    new.power_up(&mut power(&[step(MMSENSOR_SHIM_STEP_SUPPLY, 3, 1)]))?;
    ensure!(shim.info() == Err(Errno::ENODEV) && shim.power_down() == Err(Errno::ENODEV));
    ensure!(shim.run(&mut stream(true)) == Err(Errno::ENODEV));
    ensure!(shim.power_up(&mut imx219_power()) == Err(Errno::ENODEV));
    drop(shim);
    expect(&board, &["vaf on"])
}

fn unbind_running() -> Result<()> {
    let Slot { shim, board } = Slot::streaming()?;
    let write = op(MMSENSOR_SHIM_OP_WRITE, 0x0160, 1);
    let mut table = Table::new(0x10, &[write, delay(500_000), write], &[1, 2]);
    board.take_events();
    thread::scope(|scope| {
        let run = scope.spawn(|| shim.run(&mut table));
        guest::wait_until("the table starts", || !board.take_events().is_empty())?;
        guest::unbind(DRIVER, REAR_DEVICE)?;
        guest::bind(DRIVER, REAR_DEVICE)?;
        ensure!(run.join().is_ok_and(|outcome| outcome.is_ok()));
        Ok(())
    })?;
    expect(
        &board,
        &[&["10: 016001", "10: 016002"][..], &MADE_SAFE].concat(),
    )
}

fn suspend() -> Result<()> {
    let Slot { shim, board } = Slot::streaming()?;
    guest::suspend_and_resume()?;
    expect(&board, &MADE_SAFE)?;

    ensure!(shim.run(&mut stream(true)) == Err(Errno::EHOSTDOWN));
    shim.power_up(&mut imx219_power())?;
    Ok(shim.run(&mut stream(true))?)
}

fn sparse_board() -> Result<()> {
    let board = TestBoard::attach(2, conformance::simulator())?;
    let shim = Shim::open(Path::new("/dev/mmsensor-sparse"))?;
    let mut sequence = power(&[
        step(MMSENSOR_SHIM_STEP_SUPPLY, 0, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, 4, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, 1, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, 0, 1),
    ]);
    sequence.down_count = 0;
    shim.power_up(&mut sequence)?;
    shim.power_down()?;
    let expected = [
        Change::Pins { active: true },
        Change::Gpio {
            line: 4,
            high: true,
        },
        Change::Gpio {
            line: 0,
            high: true,
        },
        Change::Gpio {
            line: 4,
            high: false,
        },
        Change::Pins { active: false },
    ];
    let seen: Vec<_> = board
        .take_events()
        .into_iter()
        .map(|event| event.kind)
        .collect();
    ensure!(seen == expected.map(Kind::Change), "{seen:?}");
    Ok(())
}

fn wiring() -> Result<()> {
    let wiring = boards::open(Path::new("/dev/mmsensor-sparse"))?
        .wiring()
        .clone();
    ensure!(
        (wiring.link, wiring.lanes) == (Some(LinkKind::Csi2), Some(2)),
        "{wiring:?}"
    );
    ensure!(wiring.link_frequencies == [Hertz::mhz(456)], "{wiring:?}");
    ensure!(wiring.clock == Some(Hertz::mhz(27)), "{wiring:?}");
    Ok(())
}
