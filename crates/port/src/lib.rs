//! Takes a phone's firmware and device tree to a camera on mainline.

#![forbid(unsafe_code)]
