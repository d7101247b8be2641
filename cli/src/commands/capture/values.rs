//! Parsers for the names of `capture`'s files.

use std::path::PathBuf;

use mmsensor_picture::FileKind;
use mmsensor_sim::trace::TraceKind;

pub fn picture_file(text: &str) -> Result<(PathBuf, FileKind), String> {
    let kind = FileKind::of(text.as_ref()).ok_or("the name must end in .png, .dng or .raw")?;
    Ok((text.into(), kind))
}

pub fn trace_file(text: &str) -> Result<(PathBuf, TraceKind), String> {
    let kind = TraceKind::of(text.as_ref()).ok_or("the name must end in .jsonl, .vcd or .svg")?;
    Ok((text.into(), kind))
}
