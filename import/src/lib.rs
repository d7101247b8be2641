//! Reads sensor libraries without loading them.
