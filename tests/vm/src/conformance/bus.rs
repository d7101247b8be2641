//! Cases about I2C tables.

use anyhow::{Result, ensure};
use mmsensor_host::{Action, BoardError, Op, Register};

use super::{ABSENT, COUNTER, Case, Rig, SENSOR, expect, powered, register, stream};

pub(super) const CASES: &[Case] = &[
    ("sends registers of 0 to 3 bytes, high byte first", widths),
    ("fills in reads between writes", reads),
    ("changes only the masked bits", updates),
    ("polls until the bits match, or time runs out", polls),
    ("waits after an op", waits),
    (
        "cuts long transfers into whole words that the adapter takes",
        cuts,
    ),
    (
        "stops at the op that gets no answer, and names it",
        no_answer,
    ),
    ("refuses an address that is not listed", unlisted),
    ("refuses transfers while off", off),
];

fn widths(rig: &dyn Rig) -> Result<()> {
    let registers = [(0, 0), (0x12, 1), (0x1234, 2), (0x12_3456, 3)];
    let registers = registers.map(|(address, bytes)| Register { address, bytes });
    let mut board = powered(rig)?;
    board.run(
        COUNTER,
        &mut registers.map(|at| Op::write(at, &[0xab, 0xcd])),
    )?;
    expect(
        rig,
        &["50: abcd", "50: 12abcd", "50: 1234abcd", "50: 123456abcd"],
    )?;
    board.run(COUNTER, &mut registers.map(|at| Op::read(at, 1)))?;
    expect(
        rig,
        &[
            "50:  > 01",
            "50: 12 > 02",
            "50: 1234 > 03",
            "50: 123456 > 04",
        ],
    )
    .map(drop)
}

fn reads(rig: &dyn Rig) -> Result<()> {
    let mut ops = [
        Op::read(register(0x0000), 2),
        Op::write(register(0x0160), &[0x12, 0x34]),
        Op::read(register(0x0161), 1),
    ];
    powered(rig)?.run(SENSOR, &mut ops)?;
    ensure!(
        ops.map(|op| op.bytes().number()) == [0x0219, 0x1234, 0x34],
        "{ops:?}"
    );
    Ok(())
}

fn updates(rig: &dyn Rig) -> Result<()> {
    let update = |bytes, mask, value| Op::new(register(7), Action::Update { bytes, mask, value });
    let mut board = powered(rig)?;
    board.run(COUNTER, &mut [update(1, 0xf0, 0xaf), update(2, 0x0201, 0)])?;
    expect(
        rig,
        &[
            "50: 0007 > 01",
            "50: 0007a1",
            "50: 0007 > 0203",
            "50: 00070002",
        ],
    )
    .map(drop)
}

fn polls(rig: &dyn Rig) -> Result<()> {
    let poll = |mask, value, timeout_us| {
        Op::new(
            register(0),
            Action::Poll {
                bytes: 1,
                mask,
                value,
                timeout_us,
            },
        )
    };
    let mut board = powered(rig)?;
    board.run(COUNTER, &mut [poll(0x02, 0x02, 1_000_000)])?;
    expect(rig, &["50: 0000 > 01", "50: 0000 > 02"])?;

    let mut ops = [
        Op::write(register(0x0160), &[1]),
        poll(0xff, 0x55, 5000),
        stream(true)[0],
    ];
    let outcome = board.run(SENSOR, &mut ops);
    ensure!(
        matches!(outcome, Err(BoardError::Timeout { op: 1 })),
        "{outcome:?}"
    );
    let events = rig.far_end().take_trace().events;
    ensure!(
        events[events.len() - 1].t_ns - events[0].t_ns >= 5_000_000,
        "it gave up early"
    );
    ensure!(
        events[1..]
            .iter()
            .all(|event| super::describe(event) == "10: 0000 > 02")
    );
    Ok(())
}

fn waits(rig: &dyn Rig) -> Result<()> {
    let write = Op::write(register(1), &[2]);
    let mut ops = [
        Op {
            delay_us: 30_000,
            ..write
        },
        Op::wait(20_000),
        write,
    ];
    let mut board = powered(rig)?;
    board.run(COUNTER, &mut ops)?;
    let events = expect(rig, &["50: 000102"; 2])?;
    ensure!(events[1].t_ns - events[0].t_ns >= 50_000_000);
    Ok(())
}

fn cuts(rig: &dyn Rig) -> Result<()> {
    let bytes: Vec<u8> = (1..=17).collect();
    let mut ops = [
        Op::write(register(0x01fc), &bytes),
        Op::read(register(0x0300), 17),
    ];
    let mut board = powered(rig)?;
    board.run(COUNTER, &mut ops)?;
    ensure!(*ops[1].bytes() == bytes);
    let pieces = [
        "50: 01fc0102030405060708",
        "50: 0204090a0b0c0d0e0f1011",
        "50: 0300 > 0102030405060708090a0b0c",
        "50: 030c > 0d0e0f1011",
    ];
    expect(rig, &pieces)?;

    // Neither has a register at which its second piece could go.
    for start in [Register::NONE, register(0xfffc)] {
        let outcome = board.run(COUNTER, &mut [ops[0], Op::write(start, &bytes)]);
        ensure!(
            matches!(outcome, Err(BoardError::Refused(_))),
            "{outcome:?}"
        );
    }
    expect(rig, &[]).map(drop)
}

fn no_answer(rig: &dyn Rig) -> Result<()> {
    let mut board = powered(rig)?;
    // The longer table is more than the shim takes in one ioctl.
    for before in [1, 20_000] {
        let mut ops = [
            vec![Op::wait(0); before],
            stream(true).into(),
            stream(false).into(),
        ]
        .concat();
        let outcome = board.run(ABSENT, &mut ops);
        ensure!(
            matches!(outcome, Err(BoardError::NoAnswer { op }) if op == before),
            "{outcome:?}"
        );
        expect(rig, &["1a: 010001 unanswered"])?;
    }
    Ok(())
}

fn unlisted(rig: &dyn Rig) -> Result<()> {
    let mut board = powered(rig)?;
    for outcome in [
        board.run(0x36, &mut stream(true)),
        board.set_stop(0x36, &stream(false)),
    ] {
        ensure!(
            matches!(&outcome, Err(BoardError::Refused(why)) if why.contains("0x36")),
            "{outcome:?}"
        );
    }
    expect(rig, &[]).map(drop)
}

fn off(rig: &dyn Rig) -> Result<()> {
    let outcome = rig.open()?.run(COUNTER, &mut stream(true));
    ensure!(
        matches!(outcome, Err(BoardError::Refused(_))),
        "{outcome:?}"
    );
    expect(rig, &[]).map(drop)
}
