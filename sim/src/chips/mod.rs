//! The chip models.

mod fitting;
mod generic;
mod imx219;
mod imx230;
mod smia;

pub use fitting::GENERIC;
pub(crate) use fitting::fit;

use crate::chip::Model;

/// Every model of a real part, fresh from the factory.
pub fn all() -> Vec<Box<dyn Model>> {
    vec![
        // One a line, in alphabetical order.
        Box::new(imx219::Imx219::default()),
        Box::new(imx230::Imx230),
    ]
}

/// The model of the part called `name`.
pub fn by_name(name: &str) -> Option<Box<dyn Model>> {
    all().into_iter().find(|model| model.spec().name == name)
}
