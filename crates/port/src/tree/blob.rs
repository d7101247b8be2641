//! The flattened form, as the Devicetree Specification gives it.

use super::{MAX_NAME, ROOT, Tree, Value};

pub const MAGIC: [u8; 4] = [0xd0, 0x0d, 0xfe, 0xed];
const HEADER_BYTES: usize = 40;
/// Older versions spell out each node's whole path.
const VERSIONS: [usize; 2] = [16, 17];

const BEGIN_NODE: usize = 1;
const END_NODE: usize = 2;
const PROPERTY: usize = 3;
const NOP: usize = 4;
const END: usize = 9;

/// The big-endian word at `offset`.
pub fn word(bytes: &[u8], offset: usize) -> Option<usize> {
    let word = bytes.get(offset..)?.first_chunk()?;
    Some(u32::from_be_bytes(*word) as usize)
}

/// The size that the header at the start of `bytes` gives, if there is a header.
pub fn declared_size(bytes: &[u8]) -> Option<usize> {
    let is_blob = bytes.starts_with(&MAGIC) && VERSIONS.contains(&word(bytes, 20)?);
    word(bytes, 4).filter(|&size| is_blob && size >= HEADER_BYTES)
}

/// Reads the blob at the start of `bytes`.
pub fn parse(bytes: &[u8]) -> Result<Tree, String> {
    let size =
        declared_size(bytes).ok_or("it has no header of a device tree of version 16 or 17")?;
    let left = bytes.len();
    let bytes = (bytes.get(..size)).ok_or_else(|| {
        format!("it is cut short: its header says {size} bytes, and {left} are here")
    })?;
    let strings = word(bytes, 12).and_then(|start| bytes.get(start..));
    let strings = strings.ok_or("its `off_dt_strings` lies outside it")?;
    let mut at = word(bytes, 8).unwrap_or(size);

    let (mut tree, mut open) = (Tree::new(), Vec::new());
    loop {
        let start = at;
        let damaged = || format!("it is damaged at byte {start}");
        at += 4;
        match (word(bytes, start).ok_or_else(damaged)?, open.last()) {
            (BEGIN_NODE, parent) => {
                let name = name_at(bytes, at).ok_or_else(damaged)?;
                at += (name.len() + 1).next_multiple_of(4);
                let node = parent.map_or(Ok(ROOT), |&parent| tree.child(parent, name))?;
                open.push(node);
            }
            (PROPERTY, Some(&node)) => {
                let field = |offset| word(bytes, at + offset).ok_or_else(damaged);
                let (length, name) = (field(0)?, name_at(strings, field(4)?));
                let value = bytes[at + 8..].get(..length).ok_or_else(damaged)?;
                at += 8 + length.next_multiple_of(4);
                let value = Value {
                    bytes: value.into(),
                    ..Value::default()
                };
                tree.set(node, name.ok_or_else(damaged)?, value)?;
            }
            (END_NODE, Some(_)) => drop(open.pop()),
            (NOP, _) => {}
            (END, None) => return Ok(tree),
            _ => return Err(damaged()),
        }
    }
}

fn name_at(bytes: &[u8], offset: usize) -> Option<&str> {
    let rest = bytes.get(offset..)?;
    let length = rest.iter().take(MAX_NAME + 1).position(|&byte| byte == 0)?;
    str::from_utf8(&rest[..length]).ok()
}
