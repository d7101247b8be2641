//! Finds a camera's figures from its frames.

#![forbid(unsafe_code)]
