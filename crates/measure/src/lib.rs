//! Finds a camera's figures from its frames.
//!
//! [`measure`] works through the [`Camera`] trait, which has only frames, controls and register
//! reads. So it learns no more from the [`Simulated`] camera than from a [`Device`]. A figure that
//! the frames do not settle is left out, with the reason.

#![forbid(unsafe_code)]

mod bus;
mod camera;
mod chart;
mod colour;
mod correct;
mod delay;
mod device;
mod document;
mod flips;
mod gain;
mod margin;
mod patches;
mod rate;
mod report;
mod run;
mod scene;
mod session;
mod simulated;
mod table;

pub use bus::Comparison;
pub use camera::{Arrival, Camera, Offer, Origin, QUADS, Ranges, Setting, View};
pub use colour::{Order, Seen};
pub use correct::{Corrected, correct};
pub use delay::Delay;
pub use device::Device;
pub use flips::Flip;
pub use gain::{Curve, Law, Point};
pub use margin::Margin;
pub use patches::Estimate;
pub use report::{DeclaredGain, Figure, Found, ModeReport, Report};
pub use run::{Options, STAGES, measure};
pub use simulated::Simulated;

/// Why a measurement ended without its figure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The user stopped it.
    #[error("interrupted; the controls are as they were")]
    Interrupted,
    /// The camera failed, or its frames do not settle the matter.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    /// A failure for this reason.
    pub fn new(reason: impl ToString) -> Self {
        Self::Failed(reason.to_string())
    }
}

macro_rules! failures {
    ($($cause:ty),+) => {$(
        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Self::new(cause)
            }
        }
    )+};
}

failures!(
    mmsensor_daemon::Error,
    mmsensor_host::Error,
    mmsensor_v4l2::capture::Error,
    mmsensor_v4l2::nodes::Error,
    serde_json::Error
);
