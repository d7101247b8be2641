//! What the registers of each map are called: as in MIPI CCS, or else in Linux's drivers.

use sensor_lib::Field;

use crate::{IMX219, IMX290, Map, OMNIVISION, SMIA};

/// A register that has a name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Named {
    /// The name, in capitals.
    pub name: &'static str,
    /// The register.
    pub field: Field,
    /// It holds a count, and not bits.
    pub is_count: bool,
}

const fn bits(name: &'static str, register: u16, bytes: u8) -> Named {
    Named {
        name,
        field: Field::new(register, bytes),
        is_count: false,
    }
}

const fn count(name: &'static str, register: u16, bytes: u8) -> Named {
    Named {
        is_count: true,
        ..bits(name, register, bytes)
    }
}

const fn low_first(name: &'static str, register: u16) -> Named {
    Named {
        field: Field::word(register).low_byte_first(),
        ..count(name, register, 2)
    }
}

/// The clock tree is named only as far as the makers agree on it.
const OF_SMIA: &[Named] = &[
    bits("ORIENTATION", 0x0101, 1),
    bits("SOFTWARE_RESET", 0x0103, 1),
    bits("CSI_DATA_FORMAT", 0x0112, 2),
    count("CSI_LANE_MODE", 0x0114, 1),
    bits("EXTCLK_FREQ", 0x0136, 2),
    count("VT_PIX_CLK_DIV", 0x0300, 2),
    count("VTPXCK_DIV", 0x0301, 1),
    count("VT_SYS_CLK_DIV", 0x0302, 2),
    count("VTSYCK_DIV", 0x0303, 1),
    count("PRE_PLL_CLK_DIV", 0x0304, 2),
    count("PREPLLCK_VT_DIV", 0x0305, 1),
    count("PLL_MULTIPLIER", 0x0306, 2),
    count("OP_PIX_CLK_DIV", 0x0308, 2),
    count("OPPXCK_DIV", 0x0309, 1),
    count("OP_SYS_CLK_DIV", 0x030a, 2),
    count("OPSYCK_DIV", 0x030b, 1),
    count("X_ADDR_START", 0x0344, 2),
    count("Y_ADDR_START", 0x0346, 2),
    count("X_ADDR_END", 0x0348, 2),
    count("Y_ADDR_END", 0x034a, 2),
    count("X_EVEN_INC", 0x0381, 1),
    count("X_ODD_INC", 0x0383, 1),
    count("Y_EVEN_INC", 0x0385, 1),
    count("Y_ODD_INC", 0x0387, 1),
    count("SCALE_M", 0x0404, 2),
    count("DIGITAL_CROP_X_OFFSET", 0x0408, 2),
    count("DIGITAL_CROP_Y_OFFSET", 0x040a, 2),
    count("DIGITAL_CROP_WIDTH", 0x040c, 2),
    count("DIGITAL_CROP_HEIGHT", 0x040e, 2),
    bits("BINNING_MODE", 0x0900, 1),
    bits("BINNING_TYPE", 0x0901, 1),
];

const OF_IMX219: &[Named] = &[
    count("CSI_LANE_MODE", 0x0114, 1),
    bits("DPHY_CTRL", 0x0128, 1),
    bits("EXCK_FREQ", 0x012a, 2),
    count("X_ADDR_START", 0x0164, 2),
    count("X_ADDR_END", 0x0166, 2),
    count("Y_ADDR_START", 0x0168, 2),
    count("Y_ADDR_END", 0x016a, 2),
    bits("ODD_INC", 0x0170, 2),
    bits("BINNING_MODE", 0x0174, 2),
    bits("CSI_DATA_FORMAT", 0x018c, 2),
    count("VTPXCK_DIV", 0x0301, 1),
    count("VTSYCK_DIV", 0x0303, 1),
    count("OPPXCK_DIV", 0x0309, 1),
    count("OPSYCK_DIV", 0x030b, 1),
    count("PLL_OP_MPY", 0x030c, 2),
    bits("TEST_DATA_RED", 0x0602, 2),
    bits("TEST_DATA_GREENR", 0x0604, 2),
    bits("TEST_DATA_BLUE", 0x0606, 2),
    bits("TEST_DATA_GREENB", 0x0608, 2),
    count("TP_WINDOW_WIDTH", 0x0624, 2),
    count("TP_WINDOW_HEIGHT", 0x0626, 2),
];

const OF_OMNIVISION: &[Named] = &[
    bits("SOFTWARE_RESET", 0x0103, 1),
    count("X_ADDR_START", 0x3800, 2),
    count("Y_ADDR_START", 0x3802, 2),
    count("X_ADDR_END", 0x3804, 2),
    count("Y_ADDR_END", 0x3806, 2),
    count("ISP_X_OFFSET", 0x3810, 2),
    count("ISP_Y_OFFSET", 0x3812, 2),
    bits("FORMAT1", 0x3820, 1),
    bits("FORMAT2", 0x3821, 1),
    bits("MIPI_CTRL00", 0x4800, 1),
    bits("PCLK_PERIOD", 0x4837, 1),
];

const OF_IMX290: &[Named] = &[
    bits("XMSTA", 0x3002, 1),
    bits("ADBIT", 0x3005, 1),
    bits("CTRL_07", 0x3007, 1),
    low_first("BLKLEVEL", 0x300a),
    low_first("WINPV", 0x303c),
    low_first("WINWV", 0x303e),
    low_first("WINPH", 0x3040),
    low_first("WINWH", 0x3042),
    bits("OUT_CTRL", 0x3046, 1),
    bits("INCKSEL1", 0x305c, 1),
    bits("INCKSEL2", 0x305d, 1),
    bits("INCKSEL3", 0x305e, 1),
    bits("INCKSEL4", 0x305f, 1),
    bits("REPETITION", 0x3405, 1),
    count("PHY_LANE_NUM", 0x3407, 1),
    bits("CSI_DT_FMT", 0x3441, 2),
    count("CSI_LANE_MODE", 0x3443, 1),
    low_first("TCLKPOST", 0x3446),
    low_first("THSZERO", 0x3448),
    low_first("THSPREPARE", 0x344a),
    low_first("TCLKTRAIL", 0x344c),
    low_first("THSTRAIL", 0x344e),
    low_first("TCLKZERO", 0x3450),
    low_first("TCLKPREPARE", 0x3452),
    low_first("TLPX", 0x3454),
];

impl Map {
    /// The registers whose names are known, besides those that are fields of the map.
    pub fn names(&self) -> &'static [Named] {
        let all = [
            (SMIA, OF_SMIA),
            (IMX219, OF_IMX219),
            (OMNIVISION, OF_OMNIVISION),
            (IMX290, OF_IMX290),
        ];
        let found = all.into_iter().find(|(map, _)| map == self);
        found.map_or(&[], |(_, names)| names)
    }
}
