use sensor_lib::{Bits, Bus, Reg, Sensor, Shortcuts, Span, Table, Width, regs};

use super::*;
use crate::{Register, Wiring};

const ALL: Shortcuts = Shortcuts {
    burst: 4,
    bridge_gaps: true,
    skip_unchanged: true,
    resets: &[0x50],
    barriers: &[Span::new(0x60, 0x61)],
    ..Shortcuts::DEFAULT
};

struct Bench(Planner, Known);

impl Bench {
    fn new(shortcuts: Shortcuts<'_>, max_write: Option<usize>, policy: BusPolicy) -> Self {
        let sensor = Sensor {
            bus: Bus {
                shortcuts,
                page_register: Some(0xfe),
                ..Bus::DEFAULT
            },
            start: Table::new(const { &regs![0x70 => 1] }),
            ..Sensor::DEFAULT
        };
        let wiring = Wiring {
            max_write,
            ..Wiring::default()
        };
        Self(
            Planner::new(Rules::new(&sensor, &wiring, policy)),
            Known::default(),
        )
    }

    fn usual() -> Self {
        Self::new(ALL, None, BusPolicy::Default)
    }

    fn ops(&mut self, entries: &[Entry]) -> Vec<Op> {
        let mut ops = Vec::new();
        self.0.plan(&mut self.1, entries, &mut ops);
        ops
    }

    /// Each transfer as `register:bytes` in hexadecimal.
    fn send(&mut self, writes: &[Reg]) -> String {
        let ops = self.ops(&Entry::each_of(&Table::new(writes)).collect::<Vec<_>>());
        let show = |op: &Op| {
            format!(
                "{:x}:{:0width$x}",
                op.register.address,
                op.bytes().number(),
                width = 2 * op.bytes().len()
            )
        };
        ops.iter().map(show).collect::<Vec<_>>().join(" ")
    }
}

const FIVE: [Reg; 5] = regs![1 => 1, 2 => 2, 3 => 3, 4 => 4, 5 => 5];

#[test]
fn bursts_keep_to_the_sensor_and_the_adapter() {
    assert_eq!(Bench::usual().send(&FIVE), "1:01020304 5:05");
    assert_eq!(
        Bench::new(ALL, Some(4), BusPolicy::Default).send(&FIVE),
        "1:0102 3:0304 5:05"
    );
}

#[test]
fn nothing_is_saved_unless_it_is_allowed() {
    for mut bench in [
        Bench::new(ALL, None, BusPolicy::Plain),
        Bench::new(Shortcuts::DEFAULT, None, BusPolicy::Default),
    ] {
        for _ in 0..2 {
            assert_eq!(bench.send(&FIVE), "1:01 2:02 3:03 4:04 5:05");
        }
    }
}

#[test]
fn only_changes_are_sent_and_known_gaps_are_bridged() {
    let mut bench = Bench::usual();
    assert_eq!(bench.send(&regs![1 => 9, 3 => 9]), "1:09 3:09");
    bench.send(&FIVE);
    assert_eq!(bench.send(&FIVE), "");
    assert_eq!(bench.send(&regs![1 => 9, 4 => 9]), "1:09020309");
}

#[test]
fn barriers_are_always_sent_alone() {
    let mut bench = Bench::usual();
    let table = regs![0x5f => 1, 0x60 => 2, 0x61 => 3, 0x62 => 4, 0x6f => 5, 0x70 => 6];
    assert_eq!(bench.send(&table), "5f:01 60:02 61:03 62:04 6f:05 70:06");
    assert_eq!(bench.send(&table), "60:02 61:03 70:06");
}

#[test]
fn a_delay_and_a_register_written_twice_are_barriers() {
    let mut bench = Bench::usual();
    let table = [
        Reg::new(1, 1),
        Reg::new(2, 2).then_wait_us(5),
        Reg::new(3, 3),
        Reg::new(4, 4),
        Reg::new(4, 4),
    ];
    assert_eq!(bench.send(&table), "1:01 2:02 3:03 4:04 4:04");
    assert_eq!(bench.send(&table), "2:02 4:04 4:04");
}

#[test]
fn a_reset_forgets_and_pages_are_kept_apart() {
    let mut bench = Bench::usual();
    bench.send(&regs![1 => 1]);
    assert_eq!(bench.send(&regs![0x50 => 1, 1 => 1]), "50:01 1:01");
    assert_eq!(bench.send(&regs![0xfe => 3, 1 => 1]), "fe:03 1:01");
    assert_eq!(bench.send(&regs![0xfe => 3, 1 => 1]), "fe:03");
    assert_eq!(bench.send(&regs![0xfe => 0, 1 => 1]), "fe:00 1:01");
}

#[test]
fn reordering_stops_at_a_barrier() {
    let mut bench = Bench::new(
        Shortcuts {
            reorder: true,
            ..ALL
        },
        None,
        BusPolicy::Default,
    );
    assert_eq!(
        bench.send(&regs![3 => 3, 2 => 2, 0x60 => 0, 1 => 1]),
        "2:0203 60:00 1:01"
    );
}

#[test]
fn a_masked_write_reads_only_what_is_unknown() {
    let mut bench = Bench::usual();
    let mut flips = Vec::new();
    Entry::push_bits(&mut flips, Bits::new(1, 0x01, 0xff), Width::Word);
    Entry::push_bits(&mut flips, Bits::new(1, 0x02, 0x00), Width::Word);
    let register = Register::new(1u16, Width::Word);
    assert_eq!(
        bench.ops(&flips),
        [Op::new(
            register,
            Action::Update {
                bytes: 1,
                mask: 3,
                value: 1
            }
        )]
    );
    bench.send(&regs![1 => 0x12]);
    assert_eq!(bench.ops(&flips), [Op::write(register, &[0x11])]);
}
