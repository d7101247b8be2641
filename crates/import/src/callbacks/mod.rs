//! Calls a library's exposure callbacks in the form that a profile gives, on any [`Machine`].

mod call;
mod extras;
mod foreign;
mod forms;
mod probe;

pub(crate) use extras::ask_extras;
pub(crate) use foreign::{Foreign, Unavailable};
pub(crate) use probe::find_forms;
