//! The C ABI of mm-camera sensor libraries.
#![no_std]
