//! Reads CamX sensor modules.

#![forbid(unsafe_code)]
