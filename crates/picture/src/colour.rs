//! The sRGB and BT.601 conversions.

/// Weights of red, green and blue in BT.601 luma.
const LUMA: [f32; 3] = [0.299, 0.587, 0.114];

/// Encodes linear light with the sRGB curve; both run from 0 to 1.
pub fn encode_srgb(linear: f32) -> f32 {
    let linear = linear.clamp(0.0, 1.0);
    if linear <= 0.003_130_8 {
        linear * 12.92
    } else {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    }
}

/// The inverse of [`encode_srgb`].
pub fn decode_srgb(encoded: f32) -> f32 {
    if encoded <= 0.040_45 {
        encoded / 12.92
    } else {
        ((encoded + 0.055) / 1.055).powf(2.4)
    }
}

/// The brightness of a colour.
pub fn luma([red, green, blue]: [f32; 3]) -> f32 {
    LUMA[0] * red + LUMA[1] * green + LUMA[2] * blue
}

/// Turns an encoded colour, 0 to 1, into limited-range Y, Cb and Cr on the 8-bit scale.
pub fn to_ycbcr(rgb: [f32; 3]) -> [f32; 3] {
    let y = luma(rgb);
    [
        16.0 + 219.0 * y,
        128.0 + 112.0 * (rgb[2] - y) / (1.0 - LUMA[2]),
        128.0 + 112.0 * (rgb[0] - y) / (1.0 - LUMA[0]),
    ]
}

/// The inverse of [`to_ycbcr`].
pub fn from_ycbcr([y, cb, cr]: [f32; 3]) -> [f32; 3] {
    let y = (y - 16.0) / 219.0;
    let red = y + (cr - 128.0) / 112.0 * (1.0 - LUMA[0]);
    let blue = y + (cb - 128.0) / 112.0 * (1.0 - LUMA[2]);
    [red, (y - LUMA[0] * red - LUMA[2] * blue) / LUMA[1], blue]
}
