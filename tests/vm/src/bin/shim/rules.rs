//! One test for each kind of flaw that Qualcomm's msm_sensor has had.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;

use anyhow::{Result, ensure};
use mmsensor_kernel_shim::shim::{Shim, Table};
use mmsensor_kernel_shim::uapi::shim::*;
use mmsensor_vm_tests::{Suite, guest};
use nix::errno::Errno;
use zerocopy::IntoBytes;

use crate::fence::Fenced;
use crate::requests::*;

pub fn run(suite: &mut Suite) {
    suite.test("every op is checked before any is sent", checks_every_op);
    suite.test("counts and sizes are bounded", bounds_counts);
    suite.test(
        "unknown kinds and indices are refused",
        refuses_unknown_steps,
    );
    suite.test("delays are capped singly and in sum", caps_delays);
    suite.test(
        "nothing past the end of a request is read",
        reads_no_further,
    );
    suite.test(
        "bad pointers give EFAULT and change nothing",
        refuses_bad_pointers,
    );
    suite.test("a table is copied once", copies_once);
    suite.test(
        "only the device tree's addresses are reached",
        limits_addresses,
    );
    suite.test(
        "a slot has one owner, who must be able to write",
        has_one_owner,
    );
    suite.test(
        "nothing is left of the last owner's request",
        leaves_no_state,
    );
    suite.test(
        "every byte of output is set, and none is a handle",
        sets_all_output,
    );
    suite.test("supplies and the clock stay balanced", stays_balanced);
}

fn write() -> mmsensor_shim_op {
    op(MMSENSOR_SHIM_OP_WRITE, 0x0160, 1)
}

/// The slot must be as [`Slot::streaming`] left it, stop table and all.
fn expect_untouched(slot: Slot) -> Result<()> {
    expect(&slot.board, &[])?;
    drop(slot.shim);
    expect(&slot.board, &MADE_SAFE)
}

fn checks_every_op() -> Result<()> {
    let slot = Slot::streaming()?;
    let update = op(MMSENSOR_SHIM_OP_UPDATE, 0, 1);
    for bad in [
        op(0, 0, 1),
        op(MMSENSOR_SHIM_OP_DELAY + 1, 0, 1),
        op(MMSENSOR_SHIM_OP_WRITE, 0, 0),
        op(MMSENSOR_SHIM_OP_WRITE, 0, 1),
        op(MMSENSOR_SHIM_OP_READ, 0, u16::MAX),
        op(MMSENSOR_SHIM_OP_POLL, 0, 3),
        op(MMSENSOR_SHIM_OP_DELAY, 0, 0),
        mmsensor_shim_op {
            reg_bytes: 4,
            ..update
        },
        mmsensor_shim_op {
            reg: 0x1_0000,
            ..update
        },
        mmsensor_shim_op {
            mask: 0x100,
            ..update
        },
        mmsensor_shim_op {
            timeout_us: 1,
            ..update
        },
    ] {
        let mut table = Table::new(0x10, &[write(), bad], &[1]);
        ensure!(slot.shim.run(&mut table) == Err(Errno::EINVAL), "{bad:?}");
        ensure!(slot.shim.set_stop(&table) == Err(Errno::EINVAL), "{bad:?}");
    }
    expect_untouched(slot)
}

fn bounds_counts() -> Result<()> {
    let Slot { shim, board } = Slot::streaming()?;
    let delays = |count: u32| Table::new(0x10, &vec![delay(0); count as usize], &[]);
    shim.run(&mut delays(MMSENSOR_SHIM_MAX_OPS))?;
    ensure!(shim.run(&mut delays(MMSENSOR_SHIM_MAX_OPS + 1)) == Err(Errno::E2BIG));
    shim.set_stop(&delays(MMSENSOR_SHIM_MAX_STOP_OPS))?;
    ensure!(shim.set_stop(&delays(MMSENSOR_SHIM_MAX_STOP_OPS + 1)) == Err(Errno::E2BIG));
    let data = vec![0; MMSENSOR_SHIM_MAX_DATA as usize + 1];
    ensure!(shim.run(&mut Table::new(0x10, &[], &data)) == Err(Errno::E2BIG));
    let data = &data[..=MMSENSOR_SHIM_MAX_STOP_DATA as usize];
    ensure!(shim.set_stop(&Table::new(0x10, &[], data)) == Err(Errno::E2BIG));
    expect(&board, &[])?;

    shim.power_down()?;
    let full = power(&[step(MMSENSOR_SHIM_STEP_DELAY, 0, 0); MMSENSOR_SHIM_MAX_STEPS as usize]);
    for mut longer in [
        mmsensor_shim_power {
            up_count: full.up_count + 1,
            ..full
        },
        mmsensor_shim_power {
            down_count: full.down_count + 1,
            ..full
        },
    ] {
        ensure!(shim.power_up(&mut longer) == Err(Errno::EINVAL));
    }
    Ok(shim.power_up(&mut { full })?)
}

/// Each of `steps` must be refused after the good ones of either list.
fn expect_steps_refused(slot: &Slot, steps: &[mmsensor_shim_step]) -> Result<()> {
    for &bad in steps {
        let (mut in_up, mut in_down) = (imx219_power(), imx219_power());
        (in_up.up[4], in_down.down[4]) = (bad, bad);
        ensure!(
            slot.shim.power_up(&mut in_up) == Err(Errno::EINVAL),
            "{bad:?}"
        );
        ensure!(
            slot.shim.power_up(&mut in_down) == Err(Errno::EINVAL),
            "{bad:?}"
        );
    }
    expect(&slot.board, &[])
}

fn refuses_unknown_steps() -> Result<()> {
    let steps = [
        step(0, 0, 0),
        step(MMSENSOR_SHIM_STEP_DELAY + 1, 0, 0),
        step(MMSENSOR_SHIM_STEP_SUPPLY, MMSENSOR_SHIM_SUPPLIES as u16, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, MMSENSOR_SHIM_GPIOS as u16, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, u16::MAX, 1),
        step(MMSENSOR_SHIM_STEP_GPIO, 0, 2),
        step(MMSENSOR_SHIM_STEP_CLOCK, MMSENSOR_SHIM_CLOCKS as u16, 1),
    ];
    expect_steps_refused(&Slot::off()?, &steps)
}

fn caps_delays() -> Result<()> {
    let longest = MMSENSOR_SHIM_MAX_DELAY_US;
    let too_many = (MMSENSOR_SHIM_MAX_TOTAL_US / longest + 1) as usize;
    let wait = |delay_us| mmsensor_shim_step {
        delay_us,
        ..step(MMSENSOR_SHIM_STEP_DELAY, 0, 0)
    };
    let poll = |timeout_us| mmsensor_shim_op {
        timeout_us,
        ..op(MMSENSOR_SHIM_OP_POLL, 0, 1)
    };

    let slot = Slot::off()?;
    expect_steps_refused(&slot, &[wait(longest + 1), wait(u32::MAX)])?;
    ensure!(
        slot.shim
            .power_up(&mut power(&vec![wait(longest); too_many]))
            == Err(Errno::EINVAL)
    );
    drop(slot);

    let slot = Slot::streaming()?;
    for ops in [
        vec![delay(longest + 1)],
        vec![poll(longest + 1)],
        vec![delay(1), delay(u32::MAX)],
        vec![delay(longest); too_many],
        vec![poll(longest); too_many],
    ] {
        ensure!(
            slot.shim.run(&mut Table::new(0x10, &ops, &[])) == Err(Errno::EINVAL),
            "{ops:?}"
        );
    }
    expect_untouched(slot)
}

fn reads_no_further() -> Result<()> {
    let slot = Slot::streaming()?;
    let mut fenced = Fenced::new()?;
    let mut table = table_bytes(0x10, &[write()], &[7]);
    fenced.ioctl(&slot.shim, RUN, &mut table)?;
    expect(&slot.board, &["10: 016007"])?;
    for length in 0..table.len() {
        for number in [RUN, SET_STOP] {
            ensure!(fenced.ioctl(&slot.shim, number, &mut table[..length]) == Err(Errno::EFAULT));
        }
    }
    expect_untouched(slot)
}

fn refuses_bad_pointers() -> Result<()> {
    let slot = Slot::streaming()?;
    for number in [INFO, POWER_UP, RUN, SET_STOP, ROUND_CLOCK] {
        for address in [0, 1, usize::MAX - 7] {
            // SAFETY: the process has no memory at these addresses.
            let outcome = unsafe { ioctl(&slot.shim, number, address as *mut u8) };
            ensure!(
                outcome == Err(Errno::EFAULT),
                "{number:#x} at {address:#x}: {outcome:?}"
            );
        }
    }
    expect_untouched(slot)
}

fn copies_once() -> Result<()> {
    let slot = Slot::streaming()?;
    let ops = [write(), delay(MMSENSOR_SHIM_MAX_DELAY_US), write()];
    let table: Vec<_> = table_bytes(0x10, &ops, &[1, 2])
        .into_iter()
        .map(AtomicU8::new)
        .collect();
    thread::scope(|scope| {
        // SAFETY: the table is whole, and atomics may be written by others.
        let run =
            scope.spawn(|| unsafe { ioctl(&slot.shim, RUN, table.as_ptr().cast_mut().cast()) });
        guest::wait_until("the first write", || {
            !slot.board.lock().take_trace().events.is_empty()
        })?;
        table
            .iter()
            .for_each(|byte| byte.store(0xff, Ordering::SeqCst));
        ensure!(run.join().is_ok_and(|outcome| outcome.is_ok()));
        Ok(())
    })?;
    ensure!(slot.board.lock().registers().u8(0x0160) == 2);
    Ok(())
}

fn limits_addresses() -> Result<()> {
    let slot = Slot::streaming()?;
    let mut fenced = Fenced::new()?;
    // The last two would be 0x10 if they were cut to 8 or 16 bits.
    for address in (0..0x100)
        .chain([0x110, 0x1_0010])
        .filter(|a| ![0x10, 0x1a].contains(a))
    {
        for number in [RUN, SET_STOP] {
            let outcome = fenced.ioctl(
                &slot.shim,
                number,
                &mut table_bytes(address, &[write()], &[1]),
            );
            ensure!(outcome == Err(Errno::EACCES), "{address:#x}: {outcome:?}");
        }
    }
    expect_untouched(slot)
}

fn has_one_owner() -> Result<()> {
    let slot = Slot::streaming()?;
    ensure!(
        Shim::open(Path::new(REAR)).is_err_and(|error| error.kind() == ErrorKind::ResourceBusy)
    );
    expect_untouched(slot)?;
    ensure!(File::open(REAR).is_err_and(|error| error.kind() == ErrorKind::PermissionDenied));
    Ok(Shim::open(Path::new(REAR)).map(drop)?)
}

fn leaves_no_state() -> Result<()> {
    let slot = Slot::off()?;
    slot.shim.set_stop(&stream(false))?;
    drop(slot);

    let Slot { shim, board } = Slot::off()?;
    shim.power_up(&mut power(&[step(MMSENSOR_SHIM_STEP_SUPPLY, 3, 1)]))?;
    // The refused sequence must not replace the down steps that are kept.
    ensure!(shim.power_up(&mut imx219_power()) == Err(Errno::EALREADY));
    drop(shim);
    expect(&board, &["vaf on", "vaf off"])
}

fn sets_all_output() -> Result<()> {
    let slot = Slot::off()?;
    let mut sequence = imx219_power();
    slot.shim.power_up(&mut sequence)?;
    ensure!(
        sequence
            == mmsensor_shim_power {
                done: 5,
                ..imx219_power()
            }
    );

    let mut info = [0xff; size_of::<mmsensor_shim_info>()];
    Fenced::new()?.ioctl(&slot.shim, INFO, &mut info)?;
    let expected = mmsensor_shim_info {
        version: 2,
        powered: 1,
        supplies: 0b1111,
        gpios: 0b11,
        clock_hz: 24_000_000,
        clock_fixed: 0,
        max_write: 256,
        max_read: 256,
        address_count: 2,
        addresses: [0x10, 0x1a, 0, 0, 0, 0, 0, 0],
    };
    ensure!(info == expected.as_bytes(), "{info:02x?}");

    // A failed read must not hand back what the kernel's buffer held before.
    let read = [op(MMSENSOR_SHIM_OP_READ, 0, 2)];
    slot.shim.run(&mut Table::new(0x10, &read, &[0; 2]))?;
    let mut unanswered = Table::new(0x1a, &read, &[0xaa; 2]);
    ensure!(slot.shim.run(&mut unanswered) == Err(Errno::ENXIO) && unanswered.data() == [0xaa; 2]);
    Ok(())
}

fn stays_balanced() -> Result<()> {
    let Slot { shim, board } = Slot::off()?;
    let supply = step(MMSENSOR_SHIM_STEP_SUPPLY, 0, 1);
    let clock = step(MMSENSOR_SHIM_STEP_CLOCK, 0, 24_000_000);
    let mut sequence = power(&[supply, supply, clock, clock]);
    sequence.down[..2].copy_from_slice(&[
        step(MMSENSOR_SHIM_STEP_SUPPLY, 1, 0),
        step(MMSENSOR_SHIM_STEP_SUPPLY, 2, 1),
    ]);
    sequence.down_count = 2;
    shim.power_up(&mut sequence)?;
    shim.power_down()?;
    expect(
        &board,
        &[
            "vdig on",
            "mclk 24000000",
            "vana on",
            "mclk 0",
            "vana off",
            "vdig off",
        ],
    )?;
    crate::lifetime::expect_no_users()
}
