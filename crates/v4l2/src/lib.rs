//! mmsensor on V4L2: the daemon's side of the bridge, capture through a media pipeline, and the
//! figures that libcamera needs.

mod binding;
mod bridge;
pub mod capture;
pub mod codes;
pub mod libcamera;
pub mod nodes;

pub use binding::obstacle;
pub use bridge::{Bridge, Config, Error, Figures, Values};
