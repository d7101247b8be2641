//! Frames, metering, and picture files.
