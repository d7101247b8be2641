//! Register tables, from Linux 6.12's `imx219.c`.

use super::*;

pub const ACCESS_KEY: u16 = 0x30eb;

const CSI_LANE_MODE: u16 = 0x0114;
const DPHY_CTRL: u16 = 0x0128;
const EXCK_FREQ: u16 = 0x012a;
const X_ADD_STA_A: u16 = 0x0164;
const X_ADD_END_A: u16 = 0x0166;
const Y_ADD_STA_A: u16 = 0x0168;
const Y_ADD_END_A: u16 = 0x016a;
const X_ODD_INC_A: u16 = 0x0170;
const Y_ODD_INC_A: u16 = 0x0171;
const BINNING_MODE_H: u16 = 0x0174;
const BINNING_MODE_V: u16 = 0x0175;
const CSI_DATA_FORMAT_A: u16 = 0x018c;
const VTPXCK_DIV: u16 = 0x0301;
const VTSYCK_DIV: u16 = 0x0303;
const PREPLLCK_VT_DIV: u16 = 0x0304;
const PREPLLCK_OP_DIV: u16 = 0x0305;
const PLL_VT_MPY: u16 = 0x0306;
const OPPXCK_DIV: u16 = 0x0309;
const OPSYCK_DIV: u16 = 0x030b;
const PLL_OP_MPY: u16 = 0x030c;
const TEST_PATTERN_MODE: u16 = 0x0600;
const TESTP_RED: u16 = 0x0602;
const TESTP_GREENR: u16 = 0x0604;
const TESTP_BLUE: u16 = 0x0606;
const TESTP_GREENB: u16 = 0x0608;
const TP_WINDOW_WIDTH: u16 = 0x0624;
const TP_WINDOW_HEIGHT: u16 = 0x0626;

const PRE_DIVIDER: u16 = 3;
const PIXEL_DIVIDER: u16 = 5;

pub const INIT: &[Reg] = &regs![
    // Opens addresses 0x3000 to 0x5fff.
    ACCESS_KEY => 0x05, ACCESS_KEY => 0x0c, 0x300a => 0xff, 0x300b => 0xff,
    ACCESS_KEY => 0x05, ACCESS_KEY => 0x09,
    // Undocumented.
    0x455e => 0x00, 0x471e => 0x4b, 0x4767 => 0x0f, 0x4750 => 0x14, 0x4540 => 0x00,
    0x47b4 => 0x14, 0x4713 => 0x30, 0x478b => 0x10, 0x478f => 0x10, 0x4793 => 0x10,
    0x4797 => 0x0e, 0x479b => 0x0e,
    // Automatic D-PHY timing, and the input clock in 256ths of a megahertz.
    DPHY_CTRL => 0, EXCK_FREQ => (CLOCK.0 / 1_000_000) as u16, EXCK_FREQ + 1 => 0,
    // The controls' defaults in one burst, which also lets later updates bridge between them.
    ANALOG_GAIN => 0, DIGITAL_GAIN => 0x01, DIGITAL_GAIN + 1 => 0x00,
    EXPOSURE => DEFAULT_LINES >> 8, EXPOSURE + 1 => DEFAULT_LINES & 0xff,
];

/// The multipliers of the two PLLs, for one lane count.
pub struct Pll {
    lanes: u8,
    timing: u16,
    output: u16,
}

pub const TWO_LANES: Pll = Pll {
    lanes: 2,
    timing: 57,
    output: 114,
};
pub const FOUR_LANES: Pll = Pll {
    lanes: 4,
    timing: 88,
    output: 91,
};

impl Pll {
    /// `size` at `bits` a sample, with the rates that these clocks give.
    pub const fn time(self, size: Mode<'static>, bits: u8) -> Mode<'static> {
        let step = CLOCK.0 / PRE_DIVIDER as u32;
        Mode {
            // The chip reads two pixels in each clock.
            pixel_rate: Hertz(step * self.timing as u32 / PIXEL_DIVIDER as u32 * 2),
            format: Format::new(Colours::Rggb, bits),
            link: Link::csi2(self.lanes, Hertz(step * self.output as u32 / 2)),
            ..size
        }
    }
}

/// A whole mode, with its table.
macro_rules! mode {
    ($size:expr, $bits:expr, $pll:expr) => {{
        const MODE: Mode = $pll.time($size, $bits);
        MODE.with_table(Table::new(&tables::select(MODE, $pll)))
    }};
}
pub(crate) use mode;

/// The writes that select `mode`. They are in address order, so that neighbours merge into bursts.
pub const fn select(mode: Mode, pll: Pll) -> [Reg; 38] {
    let crop = mode.crop.unwrap();
    let (left, top) = (
        (crop.left - ACTIVE.left) as u16,
        (crop.top - ACTIVE.top) as u16,
    );
    let (right, bottom) = (left + crop.width as u16 - 1, top + crop.height as u16 - 1);
    let Mode {
        width,
        height,
        line_length,
        frame_length,
        ..
    } = mode;
    let bits = mode.format.bits as u16;
    // Binning is digital at 10 bits, and analogue at 8.
    let binning = match (crop.width / width as u32, bits) {
        (1, _) => 0,
        (_, 8) => 3,
        _ => 1,
    };
    regs![
        CSI_LANE_MODE => pll.lanes as u16 - 1,
        FRM_LENGTH_A => frame_length >> 8, FRM_LENGTH_A + 1 => frame_length & 0xff,
        LINE_LENGTH_A => line_length >> 8, LINE_LENGTH_A + 1 => line_length & 0xff,
        X_ADD_STA_A => left >> 8, X_ADD_STA_A + 1 => left & 0xff,
        X_ADD_END_A => right >> 8, X_ADD_END_A + 1 => right & 0xff,
        Y_ADD_STA_A => top >> 8, Y_ADD_STA_A + 1 => top & 0xff,
        Y_ADD_END_A => bottom >> 8, Y_ADD_END_A + 1 => bottom & 0xff,
        X_OUTPUT_SIZE => width >> 8, X_OUTPUT_SIZE + 1 => width & 0xff,
        Y_OUTPUT_SIZE => height >> 8, Y_OUTPUT_SIZE + 1 => height & 0xff,
        X_ODD_INC_A => 1, Y_ODD_INC_A => 1, ORIENTATION => 0,
        BINNING_MODE_H => binning, BINNING_MODE_V => binning,
        CSI_DATA_FORMAT_A => bits, CSI_DATA_FORMAT_A + 1 => bits,
        VTPXCK_DIV => PIXEL_DIVIDER, VTSYCK_DIV => 1,
        PREPLLCK_VT_DIV => PRE_DIVIDER, PREPLLCK_OP_DIV => PRE_DIVIDER,
        PLL_VT_MPY => 0, PLL_VT_MPY + 1 => pll.timing,
        OPPXCK_DIV => bits, OPSYCK_DIV => 1, PLL_OP_MPY => 0, PLL_OP_MPY + 1 => pll.output,
        TP_WINDOW_WIDTH => width >> 8, TP_WINDOW_WIDTH + 1 => width & 0xff,
        TP_WINDOW_HEIGHT => height >> 8, TP_WINDOW_HEIGHT + 1 => height & 0xff,
    ]
}

/// In the driver's order, which libcamera relies on. The solid colour is the driver's white.
pub const TEST_PATTERNS: &[TestPattern] = &[
    TestPattern {
        name: "Disabled",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 0),
        ],
    },
    TestPattern {
        name: "Color Bars",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 2),
        ],
    },
    TestPattern {
        name: "Solid Color",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 1),
            Bits::all(TESTP_RED, 0x03),
            Bits::all(TESTP_RED + 1, 0xff),
            Bits::all(TESTP_GREENR, 0x03),
            Bits::all(TESTP_GREENR + 1, 0xff),
            Bits::all(TESTP_BLUE, 0x03),
            Bits::all(TESTP_BLUE + 1, 0xff),
            Bits::all(TESTP_GREENB, 0x03),
            Bits::all(TESTP_GREENB + 1, 0xff),
        ],
    },
    TestPattern {
        name: "Grey Color Bars",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 3),
        ],
    },
    TestPattern {
        name: "PN9",
        bits: &[
            Bits::all(TEST_PATTERN_MODE, 0),
            Bits::all(TEST_PATTERN_MODE + 1, 4),
        ],
    },
];
