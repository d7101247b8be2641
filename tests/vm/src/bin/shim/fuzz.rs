//! Seeded malformed ioctls.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use mmsensor_kernel_shim::uapi::shim::*;
use mmsensor_vm_tests::board::{Kind, Options};
use mmsensor_vm_tests::guest;
use nix::errno::Errno;
use nix::sys::ioctl::ioctl_num_type as Number;
use zerocopy::{FromBytes, IntoBytes};

use crate::fence::Fenced;
use crate::requests::*;

const SEED: u64 = 0x0219_0230;
const MALFORMED: u32 = 100_000;
const REFUSALS: [Errno; 6] = [
    Errno::E2BIG,
    Errno::EACCES,
    Errno::EFAULT,
    Errno::EINVAL,
    Errno::EMSGSIZE,
    Errno::ENOTTY,
];

/// Spoils good requests until [`MALFORMED`] have been refused. Those that stay valid are run too.
pub fn run() -> Result<()> {
    let before = guest::allocations("mmsensor_shim")?;
    let Slot { shim, board } = Slot::off()?;
    board.configure(Options {
        bus_hz: u32::MAX,
        ..Options::default()
    })?;
    let mut fenced = Fenced::new()?;
    let mut random = fastrand::Rng::with_seed(SEED);
    let mut refused = BTreeMap::new();
    let (mut malformed, mut valid) = (0, 0);
    while malformed < MALFORMED {
        let (number, mut request) = spoiled_request(&mut random);
        match fenced.ioctl(&shim, number, &mut request) {
            Err(errno) if REFUSALS.contains(&errno) => {
                *refused.entry(errno as i32).or_insert(0) += 1;
                malformed += 1;
                ensure!(
                    board.take_events().is_empty(),
                    "{errno}, yet {request:02x?} had an effect"
                );
            }
            // A rate may be sound, and still not one that this clock has.
            Err(Errno::ERANGE) => ensure!(board.take_events().is_empty(), "{request:02x?}"),
            Ok(()) | Err(Errno::EALREADY | Errno::EHOSTDOWN | Errno::ENXIO | Errno::ETIME) => {
                valid += 1;
                for event in board.take_events() {
                    if let Kind::Transfer {
                        address,
                        write,
                        read,
                        ..
                    } = event.kind
                    {
                        ensure!([0x10, 0x1a].contains(&address), "it reached {address:#x}");
                        ensure!(write.len().max(read.len()) <= MMSENSOR_SHIM_MAX_MESSAGE as usize);
                    }
                }
                board.lock().take_trace();
            }
            Err(errno) => anyhow::bail!("{errno} for {number:#x} of {request:02x?}"),
        }
    }
    println!("        {malformed} refused, {valid} still valid");
    ensure!(
        refused.len() == REFUSALS.len(),
        "some checks were never reached: {refused:?}"
    );

    drop(shim);
    ensure!(board.lock().live_lines().is_empty());
    crate::lifetime::expect_no_users()?;
    ensure!(
        guest::allocations("mmsensor_shim")? == before,
        "kernel memory leaked"
    );
    Ok(())
}

fn spoiled_request(random: &mut fastrand::Rng) -> (Number, Vec<u8>) {
    let (mut number, mut request, in_use) = match random.u8(..100) {
        0 => return (POWER_DOWN, Vec::new()),
        1..25 => (POWER_UP, imx219_power().as_bytes().to_vec(), 68),
        25..45 => (SET_STOP, table(random), usize::MAX),
        _ => (RUN, table(random), usize::MAX),
    };
    for _ in 0..random.u8(2..8) {
        let at = random.usize(..request.len().min(in_use));
        // The same place among the down steps.
        let at = at
            + usize::from(number == POWER_UP && random.bool())
                * size_of::<mmsensor_shim_step>()
                * MMSENSOR_SHIM_MAX_STEPS as usize;
        request[at] = match random.u8(..4) {
            0 => request[at].wrapping_add(1),
            1 => request[at] ^ 1 << random.u8(..8),
            2 => [0, 0x7f, 0x80, 0xff][random.usize(..4)],
            _ => random.u8(..),
        };
    }
    shorten_waits(number, &mut request);
    match random.u8(..20) {
        0 => request.truncate(random.usize(..request.len())),
        // The direction and the size. Other types and numbers may be ioctls of every file.
        1 => number ^= 1 << random.u8(16..32),
        _ => {}
    }
    (number, request)
}

fn table(random: &mut fastrand::Rng) -> Vec<u8> {
    let choices = [
        op(MMSENSOR_SHIM_OP_WRITE, 0x0160, 2),
        op(MMSENSOR_SHIM_OP_WRITE, 0xfd00, 300),
        op(MMSENSOR_SHIM_OP_READ, 0x0000, 2),
        op(MMSENSOR_SHIM_OP_UPDATE, 0x0172, 1),
        op(MMSENSOR_SHIM_OP_POLL, 0x0000, 2),
        delay(0),
    ];
    let ops: Vec<_> = (0..random.u8(1..5))
        .map(|_| choices[random.usize(..choices.len())])
        .collect();
    let has_data = |op: &&mmsensor_shim_op| u32::from(op.kind) <= MMSENSOR_SHIM_OP_READ;
    let size = ops
        .iter()
        .filter(has_data)
        .map(|op| usize::from(op.length))
        .sum();
    table_bytes(0x10, &ops, &vec![0; size])
}

/// Makes every wait that the kernel would accept a short one.
fn shorten_waits(number: Number, request: &mut [u8]) {
    let (start, stride, waits) = match number {
        POWER_UP => (8, size_of::<mmsensor_shim_step>(), 1),
        _ => (
            size_of::<mmsensor_shim_table>(),
            size_of::<mmsensor_shim_op>(),
            2,
        ),
    };
    for entry in request[start..].chunks_exact_mut(stride) {
        for field in entry.rchunks_exact_mut(4).take(waits) {
            if let Ok(us @ 1..=MMSENSOR_SHIM_MAX_DELAY_US) = u32::read_from_bytes(field) {
                field.copy_from_slice((us % 16).as_bytes());
            }
        }
    }
}
