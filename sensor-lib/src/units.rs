//! Numbers with a meaning, and rectangles.

describe! { __units:
    /// A frequency or a rate.
    unit Hertz { u32 }

    /// A time, counted in the sensor's lines.
    unit Lines { u32 }

    /// A gain as the sensor's register takes it.
    unit GainCode { u32 }

    /// A size in pixels.
    plain Size {
        /// Pixels across.
        width: u32,
        /// Pixels down.
        height: u32,
    }

    /// A part of the pixel array.
    plain Rect {
        /// The first column.
        left: u32,
        /// The first row.
        top: u32,
        /// Pixels across.
        width: u32,
        /// Pixels down.
        height: u32,
    }
}

impl Hertz {
    /// So many thousand hertz.
    pub const fn khz(khz: u32) -> Self {
        Self(khz * 1_000)
    }

    /// So many million hertz.
    pub const fn mhz(mhz: u32) -> Self {
        Self(mhz * 1_000_000)
    }
}

impl Size {
    /// `width` by `height`.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }
}

impl Rect {
    /// `width` by `height`, starting at (`left`, `top`).
    pub const fn new(left: u32, top: u32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    /// `width` by `height`, in the middle of this one.
    pub const fn centred(self, width: u32, height: u32) -> Self {
        let left = self.left + (self.width - width) / 2;
        Self::new(left, self.top + (self.height - height) / 2, width, height)
    }
}
