//! Reads CamX sensor modules, in which Qualcomm phones since 2018 describe their cameras.
//!
//! A module is a tree of records without a schema, to which makers add fields as they please. So
//! the references are told from the numbers first, fields are then found by their neighbours, and
//! the result is held against the module's own register tables. The exposure code is in a library
//! beside it, which runs only on an emulated CPU.

#![forbid(unsafe_code)]

mod confirm;
mod container;
mod error;
mod exposure;
mod files;
mod modes;
mod module;
mod notes;
mod parts;
mod patterns;
mod power;
mod record;
mod registers;
mod sensor;
mod tables;
mod walk;

pub use error::{Error, Problem};
pub use files::{find, is_module, is_module_name, name_of};
pub use module::{MAX_SIZE, Module, read, read_bytes};
