//! Register tables, from Linux 6.12's `imx258.c`.

use super::*;

const CSI_LANE_MODE: u16 = 0x0114;
const EXCK_FREQ: u16 = 0x0136;
const IVTPXCK_DIV: u16 = 0x0301;
const IVTSYCK_DIV: u16 = 0x0303;
const PREPLLCK_VT_DIV: u16 = 0x0305;
const PLL_IVT_MPY: u16 = 0x0306;
const IOPPXCK_DIV: u16 = 0x0309;
const IOPSYCK_DIV: u16 = 0x030b;
const PREPLLCK_OP_DIV: u16 = 0x030d;
const PLL_IOP_MPY: u16 = 0x030e;
const PLL_MULT_DRIV: u16 = 0x0310;
const SCALE_MODE: u16 = 0x0401;
const SCALE_M: u16 = 0x0404;
const DIG_CROP_IMAGE_HEIGHT: u16 = 0x040e;
const TEST_PATTERN_MODE: u16 = 0x0600;
const REQ_LINK_BIT_RATE_MBPS: u16 = 0x0820;
const BINNING_MODE: u16 = 0x0900;
const BINNING_TYPE_V: u16 = 0x0901;

/// One gain for each colour of the Bayer pattern.
pub const DIGITAL_GAINS: &[Write] = &[
    Write::new(0x020e, 2, Source::GreenGain),
    Write::new(0x0210, 2, Source::RedGain),
    Write::new(0x0212, 2, Source::BlueGain),
    Write::new(0x0214, 2, Source::GreenGain),
];

pub const INIT: &[Reg] = &join!(frequency(CLOCK), COMMON, PART);

/// The input clock, in 256ths of a megahertz.
const fn frequency(clock: Hertz) -> [Reg; 2] {
    Reg::word(EXCK_FREQ, (clock.0 / 1000 * 256 / 1000) as u16)
}

/// Mostly undocumented. It also sets 10 bits, the line length, the whole array and unity gains.
const COMMON: &[Reg] = &regs![
    0x3051 => 0x00, 0x6b11 => 0xcf, 0x7ff0 => 0x08, 0x7ff1 => 0x0f, 0x7ff2 => 0x08,
    0x7ff3 => 0x1b, 0x7ff4 => 0x23, 0x7ff5 => 0x60, 0x7ff6 => 0x00, 0x7ff7 => 0x01,
    0x7ff8 => 0x00, 0x7ff9 => 0x78, 0x7ffa => 0x00, 0x7ffb => 0x00, 0x7ffc => 0x00,
    0x7ffd => 0x00, 0x7ffe => 0x00, 0x7fff => 0x03, 0x7f76 => 0x03, 0x7f77 => 0xfe,
    0x7fa8 => 0x03, 0x7fa9 => 0xfe, 0x7b24 => 0x81, 0x6564 => 0x07, 0x6b0d => 0x41,
    0x653d => 0x04, 0x6b05 => 0x8c, 0x6b06 => 0xf9, 0x6b08 => 0x65, 0x6b09 => 0xfc,
    0x6b0a => 0xcf, 0x6b0b => 0xd2, 0x6700 => 0x0e, 0x6707 => 0x0e, 0x9104 => 0x00,
    0x4648 => 0x7f, 0x7420 => 0x00, 0x7421 => 0x1c, 0x7422 => 0x00, 0x7423 => 0xd7,
    0x5f04 => 0x00, 0x5f05 => 0xed, 0x0112 => 0x0a, 0x0113 => 0x0a, 0x0342 => 0x14,
    0x0343 => 0xe8, 0x0344 => 0x00, 0x0345 => 0x00, 0x0346 => 0x00, 0x0347 => 0x00,
    0x0348 => 0x10, 0x0349 => 0x6f, 0x034a => 0x0c, 0x034b => 0x2f, 0x0381 => 0x01,
    0x0383 => 0x01, 0x0385 => 0x01, 0x0387 => 0x01, 0x0408 => 0x00, 0x0409 => 0x00,
    0x040a => 0x00, 0x040b => 0x00, 0x040c => 0x10, 0x040d => 0x70, 0x3038 => 0x00,
    0x303a => 0x00, 0x303b => 0x10, 0x300d => 0x00, 0x0350 => 0x00, 0x0204 => 0x00,
    0x0205 => 0x00, 0x020e => 0x01, 0x020f => 0x00, 0x0210 => 0x01, 0x0211 => 0x00,
    0x0212 => 0x01, 0x0213 => 0x00, 0x0214 => 0x01, 0x0215 => 0x00, 0x7bcd => 0x00,
    0x94dc => 0x20, 0x94dd => 0x20, 0x94de => 0x20, 0x95dc => 0x20, 0x95dd => 0x20,
    0x95de => 0x20, 0x7fb0 => 0x00, 0x9010 => 0x3e, 0x9419 => 0x50, 0x941b => 0x50,
    0x9519 => 0x50, 0x951b => 0x50, 0x3030 => 0x00, 0x3032 => 0x00, 0x0220 => 0x00,
];

/// The part without phase detection, and a continuous clock.
const PART: &[Reg] = &regs![
    0x3052 => 0x00, 0x4e21 => 0x14, 0x7b25 => 0x00, 0x4040 => 0x00,
];

/// One PLL drives both the link and the pixel array.
#[derive(Clone, Copy)]
pub struct Pll {
    clock: Hertz,
    pre_divider: u16,
    lanes: u8,
    multiplier: u16,
    pixel_divider: u16,
}

pub const FAST_ON_FOUR_LANES: Pll = Pll::new(4, 212, 5);
pub const FAST_ON_TWO_LANES: Pll = Pll::new(2, 212, 10);
pub const SLOW_ON_FOUR_LANES: Pll = Pll::new(4, 107, 5);
pub const SLOW_ON_TWO_LANES: Pll = Pll::new(2, 107, 5);

impl Pll {
    const fn new(lanes: u8, multiplier: u16, pixel_divider: u16) -> Self {
        Self {
            clock: CLOCK,
            pre_divider: 4,
            lanes,
            multiplier,
            pixel_divider,
        }
    }

    /// Nearly the same rates, from the other clock.
    const fn on_other_clock(self, multiplier: u16) -> Self {
        Self {
            clock: OTHER_CLOCK,
            pre_divider: 3,
            multiplier,
            ..self
        }
    }

    const fn lane_bit_rate(&self) -> u32 {
        self.clock.0 / self.pre_divider as u32 * self.multiplier as u32
    }

    /// The writes that depend on the clock.
    const fn rates(self) -> [Reg; 4] {
        let link_mbps = (self.lane_bit_rate() / 1_000_000) as u16 * self.lanes as u16;
        let [high, low] = Reg::word(REQ_LINK_BIT_RATE_MBPS, link_mbps);
        let [divider, multiplier] =
            regs![PREPLLCK_VT_DIV => self.pre_divider, PLL_IVT_MPY + 1 => self.multiplier];
        [divider, multiplier, high, low]
    }

    /// `size`, with the rates that this PLL gives.
    pub const fn time(self, size: Mode<'static>) -> Mode<'static> {
        Mode {
            // The chip reads four pixels in each clock.
            pixel_rate: Hertz(self.lane_bit_rate() / 2 / self.pixel_divider as u32 * 4),
            format: Format::new(Colours::Rggb, 10),
            link: Link::csi2(self.lanes, Hertz(self.lane_bit_rate() / 2)),
            ..size
        }
    }
}

/// Gives the modes of these numbers another PLL.
macro_rules! change {
    ($modes:expr, $pll:expr) => {
        ModeChange {
            modes: &$modes,
            pixel_rate: Some($pll.time(FULL).pixel_rate),
            link_frequency: Some($pll.time(FULL).link.frequency),
            table: Table::new(&$pll.rates()),
            ..ModeChange::DEFAULT
        }
    };
}

pub const FOR_OTHER_CLOCK: Variant = Variant {
    modes: &[
        change!([0], FAST_ON_FOUR_LANES.on_other_clock(198)),
        change!([1, 2], SLOW_ON_FOUR_LANES.on_other_clock(100)),
        change!([3], FAST_ON_TWO_LANES.on_other_clock(198)),
        change!([4, 5], SLOW_ON_TWO_LANES.on_other_clock(100)),
    ],
    ..Variant::for_clock(OTHER_CLOCK, &[Table::new(&frequency(OTHER_CLOCK))])
};

/// A whole mode, with its table.
macro_rules! mode {
    ($size:expr, $pll:expr) => {
        $pll.time($size)
            .with_table(Table::new(&tables::select($size, $pll)))
    };
}
pub(crate) use mode;

/// The writes that select `size`. Rows are binned, and columns scaled.
pub const fn select(size: Mode, pll: Pll) -> [Reg; 29] {
    let Mode {
        width,
        height,
        frame_length,
        ..
    } = size;
    let binning = ACTIVE.height as u16 / height;
    let [_, _, high, low] = pll.rates();
    regs![
        IVTPXCK_DIV => pll.pixel_divider, IVTSYCK_DIV => 2, PREPLLCK_VT_DIV => pll.pre_divider,
        PLL_IVT_MPY => 0, PLL_IVT_MPY + 1 => pll.multiplier,
        IOPPXCK_DIV => 10, IOPSYCK_DIV => 1, PREPLLCK_OP_DIV => 2,
        PLL_IOP_MPY => 0, PLL_IOP_MPY + 1 => 216, PLL_MULT_DRIV => 0,
        CSI_LANE_MODE => pll.lanes as u16 - 1,
        REQ_LINK_BIT_RATE_MBPS => high.value, REQ_LINK_BIT_RATE_MBPS + 1 => low.value,
        REQ_LINK_BIT_RATE_MBPS + 2 => 0, REQ_LINK_BIT_RATE_MBPS + 3 => 0,
        BINNING_MODE => (binning > 1) as u16, BINNING_TYPE_V => 0x10 + binning,
        SCALE_MODE => (binning > 1) as u16, SCALE_M => 0, SCALE_M + 1 => 16 * binning,
        DIG_CROP_IMAGE_HEIGHT => height >> 8, DIG_CROP_IMAGE_HEIGHT + 1 => height & 0xff,
        X_OUTPUT_SIZE => width >> 8, X_OUTPUT_SIZE + 1 => width & 0xff,
        Y_OUTPUT_SIZE => height >> 8, Y_OUTPUT_SIZE + 1 => height & 0xff,
        FRAME_LENGTH_LINES => frame_length >> 8, FRAME_LENGTH_LINES + 1 => frame_length & 0xff,
    ]
}

/// In the driver's order, which libcamera relies on.
pub const TEST_PATTERNS: &[TestPattern] = &[
    TestPattern {
        name: "Disabled",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 0),
        ],
    },
    TestPattern {
        name: "Solid Colour",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 1),
        ],
    },
    TestPattern {
        name: "Eight Vertical Colour Bars",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 2),
        ],
    },
    TestPattern {
        name: "Colour Bars With Fade to Grey",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 3),
        ],
    },
    TestPattern {
        name: "Pseudorandom Sequence (PN9)",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 4),
        ],
    },
];

/// The EEPROM of the module that Rockchip's `imx258_eeprom.c` reads. Other makers' modules differ.
pub const CALIBRATION: Calibration = Calibration {
    eeprom_address: Some(0x50),
    factory: Some(FactoryLayout {
        validity: Validity::flag(0x0000),
        module: Cell::byte(0x0005),
        lens: Cell::byte(0x0006),
        year: Cell::byte(0x000a),
        month: Cell::byte(0x000b),
        day: Cell::byte(0x000c),
        module_names: &[
            IdName {
                id: 0x36,
                name: "GuangDongLiteArray",
            },
            IdName {
                id: 0x0d,
                name: "CameraKing",
            },
        ],
        lens_names: &[
            IdName {
                id: 0x47,
                name: "Sunny 3923C",
            },
            IdName {
                id: 0x07,
                name: "Largen 9611A6",
            },
        ],
        ..FactoryLayout::DEFAULT
    }),
    white_balance: Some(WhiteBalanceLayout {
        validity: Validity::flag(0x001c).summed(Span::new(0x001d, 0x0024), 0x0025),
        unit: ColourCells::bytes(0x001d),
        golden: Some(ColourCells::bytes(0x0021)),
        ..WhiteBalanceLayout::DEFAULT
    }),
    shading: Some(ShadingLayout {
        validity: Validity::flag(0x003a).summed(Span::new(0x003b, 0x0232), 0x0233),
        address: 0x003b,
        columns: 9,
        rows: 14,
        register: Some(0xa300),
        load_delay_us: 1000,
        // Chooses the table that was loaded, then turns the correction on.
        enable: Table::new(&regs![0x3021 => 1, 0x0b00 => 1]),
        disable: Table::new(&regs![0x0b00 => 0]),
        ..ShadingLayout::DEFAULT
    }),
    focus: Some(FocusLayout {
        validity: Validity::flag(0x0788).summed(Span::new(0x0789, 0x078d), 0x0790),
        start: Cell::word(0x078c),
        end: Cell::word(0x078a),
        direction: Some(Cell::byte(0x0789)),
        ..FocusLayout::DEFAULT
    }),
    ..Calibration::DEFAULT
};
