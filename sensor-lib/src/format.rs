//! What pixels are, and the link that carries them.

use mmsensor_ffi as ffi;

use crate::Hertz;

describe! { __format:
    /// What the samples of a frame stand for, with neither flip on.
    choice Colours {
        /// Bayer, starting red.
        1 => Rggb,
        /// Bayer, starting green then red.
        2 => Grbg,
        /// Bayer, starting green then blue.
        3 => Gbrg,
        /// Bayer, starting blue.
        4 => Bggr,
        /// No colour filter.
        5 => Mono,
        /// YUV 4:2:2 in this order.
        6 => Uyvy,
        /// YUV 4:2:2 in this order.
        7 => Vyuy,
        /// YUV 4:2:2 in this order.
        8 => Yuyv,
        /// YUV 4:2:2 in this order.
        9 => Yvyu,
    }

    /// A pixel format.
    plain Format {
        /// What the samples stand for.
        colours: Colours,
        /// Bits in a sample: 8, 10, 12 or 14.
        bits: u8,
    }

    /// The kind of wires between sensor and receiver.
    choice LinkKind {
        /// MIPI CSI-2.
        1 => Csi2,
        /// Parallel data with sync wires.
        2 => Parallel,
        /// Parallel data with sync codes in it.
        3 => Bt656,
    }

    /// The signalling of a CSI-2 link.
    choice Phy {
        /// D-PHY: a pair of wires for each lane, and one for the clock.
        1 => D,
        /// C-PHY: three wires for each lane, and no clock lane.
        2 => C,
    }

    /// How a mode sends its pixels.
    record Link {
        /// The kind of wires.
        1 => kind: LinkKind = LinkKind::Csi2,
        /// Data lanes, which on a C-PHY are trios, or for a parallel link data wires.
        2 => lanes: u8 = 0,
        /// The link's clock, or 0 if unknown. A CSI-2 lane carries two bits in each cycle, or on a C-PHY two symbols.
        3 => frequency: Hertz = Hertz(0),
        /// The CSI-2 clock keeps running between packets.
        4 => continuous_clock: bool = true,
        /// The line sync wire is active high.
        5 => hsync_high: bool = true,
        /// The frame sync wire is active high.
        6 => vsync_high: bool = true,
        /// Parallel data is to be sampled on the clock's rising edge.
        7 => sample_on_rise: bool = true,
        /// The signalling of a CSI-2 link.
        8 => phy: Phy = Phy::D,
    }

    /// What a stream beside the picture holds.
    choice StreamKind {
        /// Embedded data: the chip's own registers, as they were for this frame.
        1 => Embedded,
        /// Phase detection data, for focusing.
        2 => PhaseDetection,
        /// Statistics, such as a histogram for HDR.
        3 => Statistics,
        /// Anything else.
        4 => Other,
    } + non_exhaustive

    /// Packets that go with each frame, besides its picture.
    record DataStream {
        /// What they hold.
        1 => kind: StreamKind = StreamKind::Embedded,
        /// Their virtual channel.
        2 => virtual_channel: u8 = 0,
        /// Their CSI-2 data type.
        3 => data_type: u8 = 0x12,
        /// Samples in a line. By default, each line has as many bytes as one of the picture.
        4 => width: Option<u16> = None,
        /// Lines in a frame.
        5 => height: u16 = 1,
        /// Bits in a sample.
        6 => bits: u8 = 8,
    }
}

impl Colours {
    /// Whether this is one of the four Bayer orders.
    pub const fn is_bayer(self) -> bool {
        matches!(self, Self::Rggb | Self::Grbg | Self::Gbrg | Self::Bggr)
    }

    /// Whether this is YUV.
    pub const fn is_yuv(self) -> bool {
        matches!(self, Self::Uyvy | Self::Vyuy | Self::Yuyv | Self::Yvyu)
    }

    /// The Bayer order of an even-sized window that is read backwards.
    pub const fn flipped(self, horizontally: bool, vertically: bool) -> Self {
        let corner = match self {
            Self::Rggb => 0,
            Self::Grbg => 1,
            Self::Gbrg => 2,
            Self::Bggr => 3,
            _ => return self,
        };
        let moved = corner ^ horizontally as usize ^ (vertically as usize * 2);
        [Self::Rggb, Self::Grbg, Self::Gbrg, Self::Bggr][moved]
    }
}

impl Format {
    /// `colours` at `bits` a sample.
    pub const fn new(colours: Colours, bits: u8) -> Self {
        Self { colours, bits }
    }

    /// Bits that one pixel takes on the link.
    pub const fn bits_per_pixel(self) -> u32 {
        self.bits as u32 * if self.colours.is_yuv() { 2 } else { 1 }
    }

    /// The CSI-2 data type.
    pub const fn data_type(self) -> u8 {
        match self.bits {
            _ if self.colours.is_yuv() => ffi::CSI_YUV422_8,
            8 => ffi::CSI_RAW8,
            12 => ffi::CSI_RAW12,
            14 => ffi::CSI_RAW14,
            _ => ffi::CSI_RAW10,
        }
    }

    /// The V4L2 code of the unpacked format.
    pub const fn fourcc(self) -> u32 {
        let by_depth = match self.colours {
            Colours::Rggb => [b"RGGB", b"RG10", b"RG12", b"RG14"],
            Colours::Grbg => [b"GRBG", b"BA10", b"BA12", b"GR14"],
            Colours::Gbrg => [b"GBRG", b"GB10", b"GB12", b"GB14"],
            Colours::Bggr => [b"BA81", b"BG10", b"BG12", b"BG14"],
            Colours::Mono => [b"GREY", b"Y10 ", b"Y12 ", b"Y14 "],
            Colours::Uyvy => [b"UYVY"; 4],
            Colours::Vyuy => [b"VYUY"; 4],
            Colours::Yuyv => [b"YUYV"; 4],
            Colours::Yvyu => [b"YVYU"; 4],
        };
        u32::from_le_bytes(*by_depth[(self.bits.saturating_sub(8) / 2) as usize % 4])
    }

    /// The format that has this V4L2 code.
    pub fn from_fourcc(fourcc: u32) -> Option<Self> {
        use Colours::{Bggr, Gbrg, Grbg, Mono, Rggb, Uyvy, Vyuy, Yuyv, Yvyu};
        [Rggb, Grbg, Gbrg, Bggr, Mono, Uyvy, Vyuy, Yuyv, Yvyu]
            .into_iter()
            .flat_map(|colours| [8, 10, 12, 14].map(|bits| Self::new(colours, bits)))
            .find(|format| format.fourcc() == fourcc)
    }
}

impl Link {
    /// A CSI-2 link. `frequency` is its clock, which is half a lane's bit rate.
    pub const fn csi2(lanes: u8, frequency: Hertz) -> Self {
        Self {
            lanes,
            frequency,
            ..Self::DEFAULT
        }
    }

    /// A CSI-2 link on a C-PHY. `frequency` is half a trio's symbol rate, as V4L2 has it.
    pub const fn c_phy(trios: u8, frequency: Hertz) -> Self {
        Self {
            phy: Phy::C,
            ..Self::csi2(trios, frequency)
        }
    }

    /// Whether this is CSI-2 on a C-PHY.
    pub const fn is_c_phy(self) -> bool {
        matches!((self.kind, self.phy), (LinkKind::Csi2, Phy::C))
    }

    /// What all lanes together carry, or 0 if unknown.
    pub const fn bits_per_second(self) -> u64 {
        let cycles = self.frequency.0 as u64 * self.lanes as u64;
        match (self.kind, self.phy) {
            (LinkKind::Csi2, Phy::D) => 2 * cycles,
            // Seven symbols carry sixteen bits.
            (LinkKind::Csi2, Phy::C) => 2 * cycles * 16 / 7,
            _ => cycles,
        }
    }
}

impl DataStream {
    /// So many lines of embedded data, on the picture's virtual channel.
    pub const fn embedded(height: u16) -> Self {
        Self {
            height,
            ..Self::DEFAULT
        }
    }
}
