//! The module's own character device, given bad requests.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, ensure};
use mmsensor_kernel_shim::accessory::Accessory;
use mmsensor_kernel_shim::uapi::accessory::*;
use mmsensor_vm_tests::board::{Change, Hardware};
use mmsensor_vm_tests::{Suite, TestBoard, guest};
use nix::errno::Errno;
use zerocopy::IntoBytes;

use crate::lab::{COIL, Trace, VAF, same};
use crate::node::{FOCUS, LED_MODE, ioctl};
use crate::noise::Noise;

const NODE: &str = "/dev/mmsensor-accessory-spare";
pub const I2C_DRIVER: &str = "i2c/drivers/mmsensor-accessory";

pub fn run(suite: &mut Suite) {
    suite.test(
        "module: one owner at a time, of either word size",
        one_owner,
    );
    suite.test(
        "module: programs beyond the limits are refused whole",
        limits,
    );
    suite.test(
        "module: exclusive pins are never active together",
        exclusive_pins,
    );
    suite.test(
        "module: a failed write applies the safe state, and is retried there",
        failed_write,
    );
    suite.test(
        "module: 16,000 seeded bad requests end safe and leak nothing",
        bad_requests,
    );
}

/// A chip that acknowledges everything, once it has ignored some transfers.
struct Chip {
    ignores: u32,
}

impl Hardware for Chip {
    fn change(&mut self, _t_ns: u64, _change: Change) {}

    fn transfer(&mut self, _t_ns: u64, _address: u16, _write: &[u8], _read: &mut [u8]) -> bool {
        let answers = self.ignores == 0;
        self.ignores = self.ignores.saturating_sub(1);
        answers
    }
}

fn open() -> Result<(Accessory, TestBoard<Chip>)> {
    let board = TestBoard::attach(3, Chip { ignores: 0 })?;
    let node = Accessory::open(Path::new(NODE))?;
    board.take_events();
    Ok((node, board))
}

fn step(op: u32, index: u8, value: u32) -> mmsensor_accessory_step {
    mmsensor_accessory_step {
        op: op as u8,
        index,
        reserved: 0,
        value,
    }
}

fn pin(index: u8, value: u32) -> mmsensor_accessory_step {
    step(MMSENSOR_ACCESSORY_OP_PIN, index, value)
}

fn write(word: u32) -> mmsensor_accessory_step {
    step(MMSENSOR_ACCESSORY_OP_WRITE, 2, word)
}

fn wait(us: u32) -> mmsensor_accessory_step {
    step(MMSENSOR_ACCESSORY_OP_WAIT, 0, us)
}

fn repeat(steps: u8, times: u32) -> mmsensor_accessory_step {
    step(MMSENSOR_ACCESSORY_OP_REPEAT, steps, times)
}

fn one_owner() -> Result<()> {
    let (node, _board) = open()?;
    same(
        Accessory::open(Path::new(NODE))
            .err()
            .map(|error| error.kind()),
        Some(ErrorKind::ResourceBusy),
    )?;
    drop(node);
    same(
        File::open(NODE).err().map(|error| error.kind()),
        Some(ErrorKind::PermissionDenied),
    )?;
    let file = File::options().write(true).open(NODE)?;
    same(ioctl(&file, 0x8004_b940, 0_u32), Err(Errno::ENOTTY))?;
    drop(file);
    // The status, by the number that a 64-bit program computes.
    same(
        guest::sh(&format!("ioctl32 {NODE} 0xc020b943 1"))?,
        "0\n".repeat(8),
    )
}

fn limits() -> Result<()> {
    let (node, board) = open()?;
    same(node.run(&[write(1)]), Err(Errno::EPERM))?;
    same(node.set_safe(&[pin(0, 1)]), Err(Errno::EINVAL))?;
    same(node.set_safe(&[wait(500_001)]), Err(Errno::E2BIG))?;
    node.set_safe(&[])?;
    for (program, errno) in [
        (&[pin(2, 1)][..], Errno::EINVAL),
        (&[pin(0, 2)], Errno::EINVAL),
        (&[step(MMSENSOR_ACCESSORY_OP_PWM, 1, 0)], Errno::EINVAL),
        (
            &[step(MMSENSOR_ACCESSORY_OP_PWM, 0, 1_000_001)],
            Errno::EINVAL,
        ),
        (&[step(MMSENSOR_ACCESSORY_OP_WRITE, 5, 0)], Errno::EINVAL),
        (&[step(99, 0, 0)], Errno::EINVAL),
        (&[wait(100), repeat(3, 1)], Errno::EINVAL),
        (&[repeat(1, u32::MAX)], Errno::EINVAL),
        (&[wait(100), repeat(1, 1), repeat(2, 1)], Errno::EINVAL),
        (&[wait(100), repeat(1, u32::MAX)], Errno::E2BIG),
        (&[wait(120_000_001)], Errno::E2BIG),
        (&[wait(0); 2000], Errno::E2BIG),
    ] {
        same(node.run(&[&[pin(0, 1)], program].concat()), Err(errno))?;
    }
    same(board.take_events(), [])
}

fn exclusive_pins() -> Result<()> {
    let (node, board) = open()?;
    node.run(&[pin(0, 1), pin(1, 1)])?;
    same(node.status(true)?.error, Errno::EPERM as u32)?;
    let trace = Trace(board.take_events());
    same(trace.pulses(16, true).len(), 1)?;
    ensure!(
        trace
            .time_of(Change::Gpio {
                line: 17,
                high: true
            })
            .is_err()
    );
    Ok(())
}

fn failed_write() -> Result<()> {
    let (node, board) = open()?;
    node.set_safe(&[write(0x0004)])?;
    board.lock().ignores = 3;
    node.run(&[
        step(MMSENSOR_ACCESSORY_OP_SUPPLY, 0, 1),
        pin(0, 1),
        write(0x2004),
        write(0x3004),
    ])?;
    ensure!(node.status(true)?.error != 0);
    same(node.status(true)?.error, 0)?;

    let trace = Trace(board.take_events());
    same(trace.words(COIL), [0x2004, 0x0004, 0x0004, 0x0004])?;
    same(trace.pulses(16, true).len(), 1)?;
    trace
        .time_of(Change::Supply {
            index: VAF,
            on: false,
        })
        .map(drop)
}

fn lens() -> mmsensor_accessory_publish {
    let mut publish = mmsensor_accessory_publish::default();
    let unit = &mut publish.units[0];
    (unit.name[0], unit.function, unit.count) = (b'x', 0x2_0003, 2);
    let control = |id: i32, maximum, step| mmsensor_accessory_control {
        id: id.cast_unsigned(),
        maximum,
        step,
        ..Default::default()
    };
    unit.controls[..2].copy_from_slice(&[control(FOCUS, 64, 1), control(LED_MODE, 2, 0)]);
    publish
}

fn bad_requests() -> Result<()> {
    let before = guest::allocations("mmsensor_accessory")?;
    let (mut noise, mut accepted) = (Noise(8), [0; 2]);
    for _ in 0..20 {
        let (node, board) = open()?;
        node.set_safe(&[write(0)])?;
        for _ in 0..200 {
            let mut program = [
                pin(0, 1),
                step(MMSENSOR_ACCESSORY_OP_PWM, 0, 9),
                wait(900),
                repeat(3, 2),
                wait(9),
                pin(0, 0),
            ];
            noise.spoil(program.as_mut_bytes());
            accepted[0] += u32::from(node.run(&program).is_ok());
            let _ = node.status(false);

            let mut publish = lens();
            noise.spoil(&mut publish.as_mut_bytes()[..76]);
            accepted[1] += u32::from(node.publish(&mut publish).is_ok());

            let (mut values, mut call) = (publish.kept, mmsensor_accessory_call::default());
            noise.spoil(values.as_mut_bytes());
            noise.spoil(call.as_mut_bytes());
            let _ = node.update(&values);
            ensure!(node.reply(&call).is_err(), "a reply to no call was taken");
        }
        guest::unbind(I2C_DRIVER, "3-000c")?;
        same(node.run(&[pin(0, 1)]), Err(Errno::ENODEV))?;

        let trace = Trace(board.take_events());
        let mut last = std::collections::HashMap::new();
        for (_, change) in trace.changes() {
            match change {
                Change::Gpio { line, high } => last.insert(line, high),
                Change::Pwm { duty_ns, .. } => last.insert(0, duty_ns > 0),
                Change::Supply { on, .. } => last.insert(1, on),
                _ => None,
            };
        }
        ensure!(last.values().all(|on| !on), "{last:?}");
        drop(node);
        guest::bind(I2C_DRIVER, "3-000c")?;
    }
    ensure!(
        accepted[0] > 100 && accepted[1] > 10,
        "too few got past the checks: {accepted:?}"
    );
    guest::wait_until("everything is freed", || {
        guest::allocations("mmsensor_accessory").is_ok_and(|now| now <= before)
    })
}
