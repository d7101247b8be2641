//! Recovers exposure logic from a library's callbacks.
