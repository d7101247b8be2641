//! Helpers for the ABI compatibility and end-to-end tests.
