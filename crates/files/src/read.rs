//! Reads a whole file, up to a limit.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use crate::Error;

/// Reads a regular file of at most `limit` bytes.
///
/// Anything else is refused before it is opened, since opening a pipe can block for ever.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let failed = |error| Error::new(path, error);
    let too_large = |size| Error::new(path, format!("is {size} bytes; the limit is {limit}"));
    let metadata = fs::metadata(path).map_err(failed)?;
    if metadata.is_dir() {
        return Err(Error::new(path, "is a folder, not a file"));
    } else if !metadata.is_file() {
        return Err(Error::new(path, "is not a regular file"));
    } else if metadata.len() > limit {
        return Err(too_large(metadata.len()));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    let file = File::open(path).map_err(failed)?;
    let size = file
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)
        .map_err(failed)? as u64;
    if size > limit {
        Err(too_large(size))
    } else {
        Ok(bytes)
    }
}

/// Reads text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Every line of the result ends in a line feed alone.
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    decode(path, &read(path, limit)?, |bytes| {
        let text = str::from_utf8(bytes).map_err(|error| {
            let (good, bad) = bytes.split_at(error.valid_up_to());
            let problem = format!("byte {:#04x} is not UTF-8; save the file as UTF-8", bad[0]);
            Error::at(path, &String::from_utf8_lossy(good), good.len(), problem)
        });
        text.map(String::from)
    })
}

/// Decodes as [`read_text`] does a file in which only ASCII has meaning, so that its comments may
/// be in any code page. Bytes that are not UTF-8 become U+FFFD. `path` is only for errors.
pub fn decode_loosely(path: &Path, bytes: &[u8]) -> Result<String, Error> {
    decode(path, bytes, |bytes| {
        Ok(String::from_utf8_lossy(bytes).into())
    })
}

fn decode(
    path: &Path,
    bytes: &[u8],
    narrow: impl Fn(&[u8]) -> Result<String, Error>,
) -> Result<String, Error> {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] | rest @ [1..=0xff, 0, ..] => {
            utf16(path, rest, u16::from_le_bytes)?
        }
        [0xfe, 0xff, rest @ ..] | rest @ [0, 1..=0xff, ..] => {
            utf16(path, rest, u16::from_be_bytes)?
        }
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => narrow(rest)?,
    };
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf16(path: &Path, bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Error> {
    let (pairs, odd) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| odd.is_empty())
        .ok_or_else(|| Error::new(path, "is neither UTF-8 nor UTF-16 text"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text_of(bytes: &[u8]) -> Result<String, Error> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        read_text(file.path(), 100)
    }

    #[test]
    fn every_usual_encoding_reads_the_same() {
        for saved in ["a = 'é'\r\n", "\u{feff}a = 'é'\n"] {
            let units = || saved.encode_utf16();
            let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
            for bytes in [saved.as_bytes(), &little, &big] {
                assert_eq!(text_of(bytes).unwrap(), "a = 'é'\n");
            }
        }
    }

    #[test]
    fn another_encoding_is_refused_with_its_line() {
        let error = text_of(b"a = 1\n# caf\xe9\n").unwrap_err();
        assert_eq!(error.line, Some(2));
        assert!(error.problem.contains("0xe9"));
    }

    #[test]
    fn huge_and_endless_files_are_refused() {
        assert_eq!(
            text_of(&[b'a'; 101]).unwrap_err().problem,
            "is 101 bytes; the limit is 100"
        );
        let endless = read(Path::new("/dev/zero"), 100).unwrap_err();
        assert_eq!(endless.to_string(), "/dev/zero: is not a regular file");
    }
}
