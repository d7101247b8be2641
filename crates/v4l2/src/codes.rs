//! V4L2's numbers for pixel formats, on the bus and in memory.

use sensor_lib::{Colours, Format};

/// `MEDIA_BUS_FMT_*` for 8, 10, 12 and 14 bits.
const RAW: [(Colours, [u32; 4]); 5] = [
    (Colours::Rggb, [0x3014, 0x300f, 0x3012, 0x301c]),
    (Colours::Grbg, [0x3002, 0x300a, 0x3011, 0x301b]),
    (Colours::Gbrg, [0x3013, 0x300e, 0x3010, 0x301a]),
    (Colours::Bggr, [0x3001, 0x3007, 0x3008, 0x3019]),
    (Colours::Mono, [0x2001, 0x200a, 0x2013, 0]),
];

/// `MEDIA_BUS_FMT_*8_1X16`, then `MEDIA_BUS_FMT_*8_2X8`.
const YUV: [(Colours, [u32; 2]); 4] = [
    (Colours::Uyvy, [0x200f, 0x2006]),
    (Colours::Vyuy, [0x2010, 0x2007]),
    (Colours::Yuyv, [0x2011, 0x2008]),
    (Colours::Yvyu, [0x2012, 0x2009]),
];

/// `V4L2_PIX_FMT_*P` for 10, 12 and 14 bits, which are packed as on CSI-2.
const PACKED: [(Colours, [&[u8; 4]; 3]); 5] = [
    (Colours::Rggb, [b"pRAA", b"pRCC", b"pREE"]),
    (Colours::Grbg, [b"pgAA", b"pgCC", b"pgEE"]),
    (Colours::Gbrg, [b"pGAA", b"pGCC", b"pGEE"]),
    (Colours::Bggr, [b"pBAA", b"pBCC", b"pBEE"]),
    (Colours::Mono, [b"Y10P", b"Y12P", b"Y14P"]),
];

const DEPTHS: [u8; 4] = [8, 10, 12, 14];

fn row<T: Copy>(table: &[(Colours, T)], colours: Colours) -> Option<T> {
    table.iter().find(|row| row.0 == colours).map(|row| row.1)
}

/// The media bus code of `format`. With `bytewise`, YUV is named as on an 8-bit parallel bus.
pub fn bus_code(format: Format, bytewise: bool) -> Option<u32> {
    let depth = DEPTHS.iter().position(|&bits| bits == format.bits)?;
    match row(&YUV, format.colours) {
        Some(codes) => (depth == 0).then_some(codes[usize::from(bytewise)]),
        None => Some(row(&RAW, format.colours)?[depth]).filter(|&code| code != 0),
    }
}

/// The format that a media bus code stands for.
pub fn bus_format(code: u32) -> Option<Format> {
    let colours = RAW
        .iter()
        .map(|row| row.0)
        .chain(YUV.iter().map(|row| row.0));
    colours
        .flat_map(|colours| DEPTHS.map(|bits| Format::new(colours, bits)))
        .find(|&format| {
            [false, true]
                .map(|bytewise| bus_code(format, bytewise))
                .contains(&Some(code))
        })
}

/// The pixel formats that hold `format` unchanged, each with the bits that a sample takes in memory.
pub fn memory_formats(format: Format) -> impl Iterator<Item = (u32, u8)> {
    let plain = (format.fourcc(), format.bits.next_multiple_of(8));
    let depth = DEPTHS[1..].iter().position(|&bits| bits == format.bits);
    let packed = row(&PACKED, format.colours).zip(depth);
    let packed = packed.map(|(names, depth)| (u32::from_le_bytes(*names[depth]), format.bits));
    [plain].into_iter().chain(packed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bus_code_names_one_format() {
        let raw = RAW.iter().flat_map(|row| row.1).filter(|&code| code != 0);
        for code in raw.chain(YUV.iter().flat_map(|row| row.1)) {
            let format = bus_format(code).unwrap();
            let bytewise = (0x2006..=0x2009).contains(&code);
            assert_eq!(bus_code(format, bytewise), Some(code));
        }
        assert_eq!(bus_format(0), None);
        assert_eq!(bus_code(Format::new(Colours::Uyvy, 10), false), None);
    }

    #[test]
    fn only_deep_raw_formats_come_packed() {
        let bits = |colours, bits| -> Vec<_> {
            memory_formats(Format::new(colours, bits))
                .map(|format| format.1)
                .collect()
        };
        assert_eq!(bits(Colours::Rggb, 10), [16, 10]);
        assert_eq!(bits(Colours::Mono, 8), [8]);
        assert_eq!(bits(Colours::Yuyv, 8), [8]);
    }
}
