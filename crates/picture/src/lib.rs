//! Frames as a sensor sends them, and what is done with them: metering, developing and saving.
//!
//! Nothing here knows whether a [`Frame`] came from the simulator or from a real receiver.

#![forbid(unsafe_code)]

pub mod colour;
mod combine;
mod develop;
mod files;
mod frame;
mod layout;
mod meter;

pub use combine::{merge_exposures, weave};
pub use develop::{Picture, develop};
pub use files::{FileKind, pack_row, packed_row_bytes, unpack_row, write};
pub use frame::{Exposure, Field, Frame};
pub use layout::{Bayer, Layout, YuvOrder};
pub use meter::{Metering, meter, sharpness};

/// Why a frame could not be built, combined or saved.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The size, depth and samples do not make a frame.
    #[error("a {width}x{height} frame {problem}")]
    Malformed {
        /// Width in pixels.
        width: u32,
        /// Height in pixels.
        height: u32,
        /// What is wrong with it.
        problem: String,
    },
    /// The frames are not parts of one picture.
    #[error("cannot combine the frames: {0}")]
    Unrelated(&'static str),
    /// DNG holds raw sensor data, which a YUV sensor does not send.
    #[error("a YUV frame is already developed and has no DNG form; write .png or .raw")]
    YuvAsDng,
    /// The PNG encoder failed.
    #[error(transparent)]
    Png(#[from] png::EncodingError),
    /// The TIFF encoder failed.
    #[error(transparent)]
    Dng(#[from] tiff::TiffError),
    /// The output could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
