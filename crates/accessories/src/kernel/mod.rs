//! Real accessories, through the `mmsensor_accessory` module.

mod port;
mod subdevices;

pub use port::KernelPort;
pub use subdevices::Subdevices;
