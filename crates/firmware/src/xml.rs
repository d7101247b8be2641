//! The camera's XML files, read so that they can be written back byte for byte.

use std::fmt::Display;
use std::path::Path;

use mmsensor_files::Error;
use roxmltree::{Document, Node, ParsingOptions};

/// Shipped files reach 60 KB.
const MAX_BYTES: u64 = 1 << 20;
/// Shipped files nest 4 deep. The parser recurses, so it needs a limit.
const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Encoding {
    Utf8,
    /// Any other encoding that ASCII is part of. Each byte is held as the character of its number.
    Bytes,
    Utf16Little,
    Utf16Big,
}

/// A file's text, with its byte-order mark and line endings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Text {
    /// The byte-order mark and blank lines, which the parser does not take before a declaration.
    lead: String,
    pub body: String,
    encoding: Encoding,
}

impl Text {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let bytes = mmsensor_files::read(path, MAX_BYTES)?;
        let wide = |unit: fn([u8; 2]) -> u16| {
            let (pairs, odd) = bytes.as_chunks();
            let units: Vec<_> = pairs.iter().copied().map(unit).collect();
            let text = String::from_utf16(&units).ok().filter(|_| odd.is_empty());
            text.ok_or_else(|| Error::new(path, "is neither UTF-8 nor UTF-16 text"))
        };
        let (mut lead, encoding) = match (&bytes[..], str::from_utf8(&bytes)) {
            ([0xff, 0xfe, ..] | [b'<', 0, ..], _) => {
                (wide(u16::from_le_bytes)?, Encoding::Utf16Little)
            }
            ([0xfe, 0xff, ..] | [0, b'<', ..], _) => {
                (wide(u16::from_be_bytes)?, Encoding::Utf16Big)
            }
            (_, Ok(text)) => (text.into(), Encoding::Utf8),
            _ => (
                bytes.iter().copied().map(char::from).collect(),
                Encoding::Bytes,
            ),
        };
        let body = lead.split_off(lead.find('<').unwrap_or(0));
        Ok(Self {
            lead,
            body,
            encoding,
        })
    }

    /// `path` is only for errors.
    pub fn parse(&self, path: &Path) -> Result<Document<'_>, Error> {
        if depth(&self.body) > MAX_DEPTH {
            let problem = format!("its elements nest over {MAX_DEPTH} deep");
            return Err(Error::new(path, problem));
        }
        let options = ParsingOptions {
            // An entity could hold elements, which would then have no place of their own to edit.
            allow_dtd: !self.body.contains("<!ENTITY"),
            ..ParsingOptions::default()
        };
        Document::parse_with_options(&self.body, options).map_err(|error| Error::new(path, error))
    }

    /// The file with `body` in place of its own, in its own encoding.
    pub fn encode(&self, body: &str) -> Vec<u8> {
        let text = format!("{}{body}", self.lead);
        let units = text.encode_utf16();
        match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Bytes => units.map(|unit| unit as u8).collect(),
            Encoding::Utf16Little => units.flat_map(u16::to_le_bytes).collect(),
            Encoding::Utf16Big => units.flat_map(u16::to_be_bytes).collect(),
        }
    }
}

/// How deep the elements nest.
fn depth(mut text: &str) -> usize {
    let (mut depth, mut deepest) = (0_usize, 0);
    while let Some((_, rest)) = text.split_once('<') {
        let skipped = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", ">")];
        if let Some((_, end)) = skipped.iter().find(|(start, _)| rest.starts_with(start)) {
            text = rest.split_once(end).map_or("", |(_, after)| after);
            continue;
        }
        let tag = &rest[..end_of_tag(rest)];
        if tag.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with("/>") {
            depth += 1;
        }
        deepest = deepest.max(depth);
        text = &rest[tag.len()..];
    }
    deepest
}

/// The length of the tag that `text` starts with. A `>` in an attribute's value does not end it.
pub(crate) fn end_of_tag(text: &str) -> usize {
    let mut quote = None;
    let end = text.find(|letter| {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == '>'
    });
    end.map_or(text.len(), |at| at + 1)
}

/// An element's own text, without comments or the space around it.
pub(crate) fn text_of(node: Node<'_, '_>) -> String {
    let texts = node.children().filter(Node::is_text);
    let text: String = texts.filter_map(|text| text.text()).collect();
    text.trim().into()
}

/// `value` as ASCII text that stays text in any encoding.
pub(crate) fn escaped(value: &str) -> String {
    let letters = value.chars().map(|letter| match letter {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        ' '..='~' => letter.into(),
        '\u{fffe}' | '\u{ffff}' => "&#xfffd;".into(),
        _ if letter.is_control() => "&#xfffd;".into(),
        _ => format!("&#x{:x};", u32::from(letter)),
    });
    letters.collect()
}

/// An element that holds `value` as text.
pub fn element(tag: &str, value: impl Display) -> String {
    format!("<{tag}>{}</{tag}>", escaped(&value.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depth_counts_only_open_elements() {
        assert_eq!(depth("<?x?><a><!-- <b><b> --><c/><d e='/>'></d></a>"), 2);
        assert_eq!(depth(&"<a>".repeat(100)), 100);
    }
}
