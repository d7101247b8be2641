//! The chip models.

mod adv7181;
mod ar0521;
mod decoder;
mod eeprom;
mod fitting;
mod galaxycore;
mod gc2053;
mod gc2145;
mod generic;
mod imx219;
mod imx258;
mod imx290;
mod omnivision;
mod os04a10;
mod ov13850;
mod ov2685;
mod ov5647;
mod ov5695;
mod ov9281;
mod plain_smia;
mod rn6752;
mod smia;

pub use eeprom::Eeprom;
pub(crate) use fitting::fit;
pub use fitting::{Accommodation, GENERIC, Trust};
pub use imx258::Imx258;
pub use ov13850::Ov13850;

use crate::chip::Model;

/// Every model of a real part, fresh from the factory.
pub fn all() -> Vec<Box<dyn Model>> {
    vec![
        // One a line, in alphabetical order.
        Box::new(adv7181::Adv7181),
        Box::new(ar0521::Ar0521::default()),
        Box::new(gc2053::Gc2053),
        Box::new(gc2145::Gc2145),
        Box::new(plain_smia::IMX214),
        Box::new(imx219::Imx219::default()),
        Box::new(plain_smia::IMX230),
        Box::new(Imx258::default()),
        Box::new(imx290::Imx290),
        Box::new(os04a10::Os04a10),
        Box::new(Ov13850 { revision: 0xb2 }),
        Box::new(ov2685::Ov2685),
        Box::new(ov5647::Ov5647),
        Box::new(ov5695::Ov5695),
        Box::new(ov9281::Ov9281),
        Box::new(rn6752::Rn6752),
    ]
}

/// The model of the part called `name`.
pub fn by_name(name: &str) -> Option<Box<dyn Model>> {
    all().into_iter().find(|model| model.spec().name == name)
}
