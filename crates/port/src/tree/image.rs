//! Finds the trees in a file.

use std::path::Path;

use miniz_oxide::inflate::{decompress_to_vec_with_limit, decompress_to_vec_zlib_with_limit};
use mmsensor_files::Error;

use super::blob::{self, MAGIC, word};
use super::{Tree, preprocess, source};

/// A whole boot partition fits.
pub const MAX_FILE_BYTES: u64 = 192 << 20;
/// The most bytes of all the trees in one file, unpacked. Shipped images have up to 12 MiB.
const MAX_TREE_BYTES: usize = 48 << 20;
/// The most nodes and properties of all the trees in one file.
const MAX_ALL_ITEMS: usize = 1_500_000;
/// Shipped images have up to 60.
const MAX_TREES: usize = 256;
/// Starts Android's table of overlays.
const TABLE_MAGIC: [u8; 4] = [0xd7, 0xb7, 0xab, 0x1e];

/// Whether source may bring in other files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Includes {
    Read,
    Skip,
}

/// The trees in `bytes`, which are those of the file at `path`.
pub fn parse(path: &Path, bytes: &[u8], includes: Includes) -> Result<Vec<Tree>, Error> {
    let mut found = Found::default();
    let is_text = !bytes.starts_with(&MAGIC) && !bytes.contains(&0);
    let outcome = if bytes.starts_with(&TABLE_MAGIC) {
        found.in_table(bytes)
    } else if is_text {
        let tree = source::parse(preprocess::run(path, bytes, includes)?)?;
        tree.resolved().map(|tree| found.trees.push(tree))
    } else {
        found.anywhere(bytes)
    };
    outcome.map_err(|problem| Error::new(path, problem))?;
    if found.trees.is_empty() {
        let problem = "holds no device tree; give a .dtb, .dtbo, .dts, dtbo.img or boot image";
        return Err(Error::new(path, problem));
    }
    Ok(found.trees)
}

#[derive(Default)]
struct Found {
    trees: Vec<Tree>,
    bytes: usize,
    items: usize,
}

impl Found {
    fn add(&mut self, bytes: &[u8]) -> Result<(), String> {
        let number = self.trees.len();
        self.bytes += blob::declared_size(bytes).unwrap_or(0).min(bytes.len());
        if number == MAX_TREES {
            return Err(format!("holds over {MAX_TREES} device trees"));
        } else if self.bytes > MAX_TREE_BYTES {
            return Err(format!("its trees take over {MAX_TREE_BYTES} bytes"));
        }
        let tree = blob::parse(bytes).and_then(Tree::resolved);
        let tree = tree.map_err(|problem| format!("tree {number}: {problem}"))?;
        self.items += tree.items;
        if self.items > MAX_ALL_ITEMS {
            return Err(format!("has over {MAX_ALL_ITEMS} nodes and properties"));
        }
        self.trees.push(tree);
        Ok(())
    }

    /// Blobs that are appended to a kernel or to each other, or lie in Qualcomm's `dt.img`.
    fn anywhere(&mut self, bytes: &[u8]) -> Result<(), String> {
        let mut rest = bytes;
        while let Some(start) = memchr::memmem::find(rest, &MAGIC) {
            let is_first = start == 0 && rest.len() == bytes.len();
            rest = &rest[start..];
            // A kernel's code holds the magic number too.
            let size = blob::declared_size(rest);
            if size.is_some() || is_first {
                self.add(rest)?;
            }
            rest = &rest[size.unwrap_or(MAGIC.len())..];
        }
        Ok(())
    }

    /// The entries of a `dtbo.img`, which from its version 1 on may be compressed.
    fn in_table(&mut self, bytes: &[u8]) -> Result<(), String> {
        let header = |offset| word(bytes, offset).ok_or("its table's header is cut short");
        let (stride, count, first, version) = (header(12)?, header(16)?, header(20)?, header(28)?);
        if count > MAX_TREES {
            return Err(format!(
                "`dt_entry_count` is {count}; the limit is {MAX_TREES}"
            ));
        }
        for number in 0..count {
            let outside = || format!("it is cut short: tree {number} lies outside it");
            let entry = first.saturating_add(number.saturating_mul(stride));
            let entry = bytes.get(entry..).ok_or_else(outside)?;
            let field = |offset| word(entry, offset).ok_or_else(outside);
            let (size, start) = (field(0)?, field(4)?);
            let stored = bytes.get(start..).and_then(|rest| rest.get(..size));
            let stored = stored.ok_or_else(outside)?;
            let room = MAX_TREE_BYTES - self.bytes;
            let unpacked = match if version == 0 { 0 } else { field(16)? & 0xf } {
                0 => {
                    self.add(stored)?;
                    continue;
                }
                1 => decompress_to_vec_zlib_with_limit(stored, room).ok(),
                2 => gzip_body(stored).and_then(|it| decompress_to_vec_with_limit(it, room).ok()),
                _ => None,
            };
            let unpacked = unpacked.ok_or_else(|| format!("tree {number} cannot be unpacked"))?;
            self.bytes += unpacked
                .len()
                .saturating_sub(blob::declared_size(&unpacked).unwrap_or(0));
            self.add(&unpacked)?;
        }
        Ok(())
    }
}

/// What follows a gzip header that has no optional field, as Android's tool writes it.
fn gzip_body(bytes: &[u8]) -> Option<&[u8]> {
    bytes.strip_prefix(&[0x1f, 0x8b, 8, 0])?.get(6..)
}
