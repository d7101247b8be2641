//! Writes a description as a plain Linux sensor driver.

#![forbid(unsafe_code)]
