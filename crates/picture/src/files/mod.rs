//! The picture files: developed PNG, DNG, and packed CSI-2 raw.

mod csi2;
mod dng;

use std::io::{Seek, Write};
use std::path::Path;

pub use csi2::{pack_row, packed_row_bytes, unpack_row};

use crate::develop::Developer;
use crate::{Error, Frame};

/// A kind of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// Developed to 8-bit sRGB.
    Png,
    /// The samples untouched, with what a raw converter needs to develop them.
    Dng,
    /// The rows as CSI-2 packs them, with no header.
    Raw,
}

impl FileKind {
    /// The kind that a file name's extension asks for.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "png" => Some(Self::Png),
            "dng" => Some(Self::Dng),
            "raw" => Some(Self::Raw),
            _ => None,
        }
    }
}

/// Writes `frame` to `out`, naming `camera` as its source where the file has a place for that.
pub fn write(
    frame: &Frame,
    kind: FileKind,
    camera: &str,
    out: impl Write + Seek,
) -> Result<(), Error> {
    match kind {
        FileKind::Png => write_png(frame, out),
        FileKind::Dng => dng::write(frame, camera, out),
        FileKind::Raw => Ok(csi2::write(frame, out)?),
    }
}

fn write_png(frame: &Frame, out: impl Write) -> Result<(), Error> {
    let mut encoder = png::Encoder::new(out, frame.width(), frame.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    // Sensor noise does not compress, so a slower setting gains little.
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    let mut stream = writer.stream_writer_with_size(1 << 16)?;
    let developer = Developer::new(frame);
    let mut row = vec![[0; 3]; frame.width() as usize];
    for y in 0..frame.height() as usize {
        developer.row(y, &mut row);
        stream.write_all(row.as_flattened())?;
    }
    stream.finish()?;
    Ok(writer.finish()?)
}
