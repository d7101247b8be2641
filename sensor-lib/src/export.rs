//! Exports a description as an mm-camera library.
