//! A phone's firmware as a whole: its cameras, and the files that they need.
//!
//! A firmware ships many more sensor libraries than the phone has cameras. At start-up the camera
//! module probes a list of candidates for each slot, and keeps the first that answers. That list is
//! in `camera_config.xml`, or in older firmwares in the module itself. An [`Inventory`] holds it,
//! with each candidate's actuator, EEPROM and tuning files.

#![forbid(unsafe_code)]

mod camera;
mod camera_module;
mod config;
mod fault;
mod inventory;
mod parts;
mod site;
mod xml;

pub use camera::{Camera, Candidate, Part, PartKind, Stock};
pub use config::{Config, Edit, Entry, position_name};
pub use fault::{Fault, FaultKind};
pub use inventory::{Basis, Inventory};
pub use site::{CONFIG_NAME, Place, Site};
pub use xml::element;
