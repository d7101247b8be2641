//! Describe a camera sensor once, in safe Rust.
#![no_std]
