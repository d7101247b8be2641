//! Register tables, from Linux 6.12's `imx290.c`.

use super::*;

const ADBIT: u16 = 0x3005;
const FR_FDG_SEL: u16 = 0x3009;
const BLKLEVEL: u16 = 0x300a;
const WINWV_OB: u16 = 0x303a;
const WINPV: Field = word(0x303c);
const WINWV: Field = word(0x303e);
const WINPH: Field = word(0x3040);
const WINWH: Field = word(0x3042);
const OUT_CTRL: u16 = 0x3046;
const XSOUTSEL: u16 = 0x304b;
const INCKSEL1: u16 = 0x305c;
const INCKSEL2: u16 = 0x305d;
const INCKSEL3: u16 = 0x305e;
const INCKSEL4: u16 = 0x305f;
const PGCTRL: Field = Field::byte(0x308c);
const ADBIT1: u16 = 0x3129;
const INCKSEL5: u16 = 0x315e;
const INCKSEL6: u16 = 0x3164;
const ADBIT2: u16 = 0x317c;
const ADBIT3: u16 = 0x31ec;
const REPETITION: u16 = 0x3405;
const PHY_LANE_NUM: u16 = 0x3407;
const OPB_SIZE_V: u16 = 0x3414;
const CSI_DT_FMT: u16 = 0x3441;
const CSI_LANE_MODE: u16 = 0x3443;
const EXTCK_FREQ: u16 = 0x3444;
/// The first of eight 16-bit D-PHY timings.
const TCLKPOST: u16 = 0x3446;
const INCKSEL7: u16 = 0x3480;

pub const SLOW_CLOCK: Hertz = Hertz::khz(37_125);
const FAST_CLOCK: Hertz = Hertz::khz(74_250);
/// At 16 bits.
pub const BLACK_LEVEL: u16 = 3840;

const fn word(register: u16) -> Field {
    Field::word(register).low_byte_first()
}

pub const INIT: &[Reg] = &join!(
    WINPV.regs::<2>(0),
    WINWV.regs::<2>(1097),
    WINPH.regs::<2>(0),
    WINWH.regs::<2>(1948),
    // The sync pins give VSYNC and HSYNC.
    regs![XSOUTSEL => 0x0a, FR_FDG_SEL => 1],
    UNDOCUMENTED,
    clock(SLOW_CLOCK),
    lanes(2)
);

const UNDOCUMENTED: &[Reg] = &regs![
    0x3012 => 0x64, 0x3013 => 0x00, 0x300f => 0x00, 0x3010 => 0x21, 0x3011 => 0x00,
    0x3016 => 0x09, 0x3070 => 0x02, 0x3071 => 0x11, 0x309b => 0x10, 0x309c => 0x22,
    0x30a2 => 0x02, 0x30a6 => 0x20, 0x30a8 => 0x20, 0x30aa => 0x20, 0x30ac => 0x20,
    0x30b0 => 0x43, 0x3119 => 0x9e, 0x311c => 0x1e, 0x311e => 0x08, 0x3128 => 0x05,
    0x313d => 0x83, 0x3150 => 0x03, 0x317e => 0x00, 0x32b8 => 0x50, 0x32b9 => 0x10,
    0x32ba => 0x00, 0x32bb => 0x04, 0x32c8 => 0x50, 0x32c9 => 0x10, 0x32ca => 0x00,
    0x32cb => 0x04, 0x332c => 0xd3, 0x332d => 0x10, 0x332e => 0x0d, 0x3358 => 0x06,
    0x3359 => 0xe1, 0x335a => 0x11, 0x3360 => 0x1e, 0x3361 => 0x61, 0x3362 => 0x10,
    0x33b0 => 0x50, 0x33b2 => 0x1a, 0x33b3 => 0x04,
];

/// What depends on the input clock alone.
const fn clock(clock: Hertz) -> [Reg; 7] {
    let fast = clock.0 == FAST_CLOCK.0;
    let in_256ths_of_mhz = (clock.0 / 1000 * 256 / 1000) as u16;
    regs![
        EXTCK_FREQ => in_256ths_of_mhz & 0xff, EXTCK_FREQ + 1 => in_256ths_of_mhz >> 8,
        INCKSEL7 => if fast { 0x92 } else { 0x49 },
        INCKSEL3 => if fast { 0x10 } else { 0x20 }, INCKSEL4 => 1,
        INCKSEL5 => 0x1a + fast as u16, INCKSEL6 => 0x1a + fast as u16,
    ]
}

const fn lanes(count: u16) -> [Reg; 2] {
    regs![PHY_LANE_NUM => count - 1, CSI_LANE_MODE => count - 1]
}

/// The link's divider and D-PHY timings, in the order of their registers.
const fn link(repetition: u16, timings: [u16; 8]) -> [Reg; 17] {
    let mut writes = [Reg::new(REPETITION, repetition); 17];
    let mut at = 0;
    while at < timings.len() {
        let register = word(TCLKPOST + 2 * at as u16);
        [writes[2 * at + 1], writes[2 * at + 2]] = register.regs(timings[at] as u32);
        at += 1;
    }
    writes
}

pub const ONLY_FULL: &[Reg] = &join!(
    regs![CTRL_07 => 0x00, WINWV_OB => 12, OPB_SIZE_V => 10, INCKSEL1 => 0x18, INCKSEL2 => 3],
    link(0x00, [119, 103, 71, 55, 63, 255, 63, 55])
);

pub const ONLY_HD: &[Reg] = &join!(
    regs![CTRL_07 => 0x10, WINWV_OB => 6, OPB_SIZE_V => 4, INCKSEL1 => 0x20, INCKSEL2 => 0],
    link(0x00, [103, 87, 47, 39, 47, 191, 47, 39])
);

/// The converter and the output, at 10 or 12 bits.
pub const fn depth(bits: u16) -> [Reg; 9] {
    let (twelve, black) = (bits == 12, BLACK_LEVEL >> (16 - bits));
    regs![
        ADBIT => twelve as u16, OUT_CTRL => twelve as u16,
        ADBIT1 => if twelve { 0x00 } else { 0x1d },
        ADBIT2 => if twelve { 0x00 } else { 0x12 },
        ADBIT3 => if twelve { 0x0e } else { 0x37 },
        CSI_DT_FMT => bits, CSI_DT_FMT + 1 => bits,
        BLKLEVEL => black & 0xff, BLKLEVEL + 1 => black >> 8,
    ]
}

/// A whole mode, with its table.
macro_rules! mode {
    ($size:expr, $only:expr, $bits:expr) => {
        Mode {
            format: Format::new(Colours::Rggb, $bits),
            table: Table::new(&join!(
                $only,
                tables::depth($bits),
                X_OUT_SIZE.regs::<2>($size.width as u32),
                Y_OUT_SIZE.regs::<2>($size.height as u32),
                VMAX.regs::<3>($size.frame_length as u32),
                HMAX.regs::<2>($size.line_length as u32)
            ))
            .then_wait_ms(10),
            ..$size
        }
    };
}
pub(crate) use mode;

const FULL_MODES: &[u8] = &[0, 2];
const HD_MODES: &[u8] = &[1, 3];

const fn change(modes: &'static [u8], writes: &'static [Reg]) -> ModeChange<'static> {
    ModeChange {
        modes,
        table: Table::new(writes),
        ..ModeChange::DEFAULT
    }
}

/// Twice the lanes run at half the rate.
const FULL_ON_FOUR: ModeChange = ModeChange {
    link_frequency: Some(Hertz::khz(222_750)),
    ..change(FULL_MODES, &link(0x10, [87, 55, 31, 31, 31, 119, 31, 23]))
};
const HD_ON_FOUR: ModeChange = ModeChange {
    link_frequency: Some(Hertz::khz(148_500)),
    ..change(HD_MODES, &link(0x10, [79, 47, 23, 23, 23, 87, 23, 23]))
};
const FOUR_LANES: Table = Table::new(&lanes(4));

/// Twice the clock needs half the multiplier.
const FULL_ON_FAST: ModeChange = change(FULL_MODES, &regs![INCKSEL1 => 0x0c]);
const HD_ON_FAST: ModeChange = change(HD_MODES, &regs![INCKSEL1 => 0x10]);
const FAST: Table = Table::new(&clock(FAST_CLOCK));

pub const VARIANTS: &[Variant] = &[
    Variant {
        lanes: Some(4),
        init: &[FOUR_LANES],
        modes: &[FULL_ON_FOUR, HD_ON_FOUR],
        ..Variant::DEFAULT
    },
    Variant {
        modes: &[FULL_ON_FAST, HD_ON_FAST],
        ..Variant::for_clock(FAST_CLOCK, &[FAST])
    },
    Variant {
        lanes: Some(4),
        modes: &[FULL_ON_FOUR, HD_ON_FOUR, FULL_ON_FAST, HD_ON_FAST],
        ..Variant::for_clock(FAST_CLOCK, &[FOUR_LANES, FAST])
    },
];

/// Turns the generator on, with the pattern's number in the upper half.
const fn pattern(number: u32) -> Step<'static> {
    PGCTRL.set(number << 4 | 0x03)
}

pub const TEST_PATTERNS: &[Pattern] = &[
    Pattern::new("Disabled", &[PGCTRL.set(0)]),
    Pattern::new("Sequence Pattern 1", &[pattern(1)]),
    Pattern::new("Horizontal Color-bar Chart", &[pattern(2)]),
    Pattern::new("Vertical Color-bar Chart", &[pattern(3)]),
    Pattern::new("Sequence Pattern 2", &[pattern(4)]),
    Pattern::new("Gradation Pattern 1", &[pattern(5)]),
    Pattern::new("Gradation Pattern 2", &[pattern(6)]),
    Pattern::new("000/555h Toggle Pattern", &[pattern(7)]),
];
