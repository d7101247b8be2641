//! TOML files that carry a format version.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, Deserializer};

use crate::{Error, nearest, read_text};

const LIMIT: u64 = 1 << 20;

/// Reads a TOML file of up to 1 MiB whose `version` key is from 1 to `version`.
///
/// `T` does not see that key. With `deny_unknown_fields`, a mistyped key gets a suggestion.
pub fn read_toml<T: DeserializeOwned>(path: &Path, version: u32) -> Result<T, Error> {
    parse_toml(path, &read_text(path, LIMIT)?, version)
}

/// Like [`read_toml`], for text that is already in memory. `path` is only for errors.
pub fn parse_toml<T: DeserializeOwned>(path: &Path, text: &str, version: u32) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Head {
        version: Option<Spanned<u32>>,
    }

    let explain = |error: toml::de::Error| explain(path, text, &error);
    let mut table = DeTable::parse(text).map_err(explain)?;
    match Head::deserialize(Deserializer::from(table.clone()))
        .map_err(explain)?
        .version
    {
        None => {
            return Err(Error::new(
                path,
                format!("must start with `version = {version}`"),
            ));
        }
        Some(found) if !(1..=version).contains(found.get_ref()) => {
            let known = match version {
                1 => "version 1".into(),
                _ => format!("versions 1 to {version}"),
            };
            let problem = format!("`version` is {found}, but this mmsensor reads {known}");
            return Err(Error::at(path, text, found.span().start, problem));
        }
        Some(_) => table.get_mut().remove("version"),
    };
    T::deserialize(Deserializer::from(table)).map_err(explain)
}

/// The line, counting from 1, that holds byte `offset` of `text`.
pub fn line_of(text: &str, offset: usize) -> usize {
    text.bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count()
        + 1
}

fn explain(path: &Path, text: &str, error: &toml::de::Error) -> Error {
    let mut problem = error.message().to_owned();
    // serde's wording: "unknown field `a`, expected one of `b`, `c`".
    let mut quoted = error.message().split('`').skip(1).step_by(2);
    if problem.starts_with("unknown ")
        && let Some(typed) = quoted.next()
        && let Some(meant) = nearest(typed, quoted)
    {
        let kind = if problem.starts_with("unknown field") {
            "key"
        } else {
            "value"
        };
        problem = format!("unknown {kind} `{typed}`; did you mean `{meant}`?");
    }
    let Some(span) = error.span() else {
        return Error::new(path, problem);
    };
    let line = text
        .lines()
        .nth(line_of(text, span.start) - 1)
        .unwrap_or_default();
    let excerpt: String = line
        .trim()
        .chars()
        .filter(|c| !c.is_control())
        .take(80)
        .collect();
    Error::at(path, text, span.start, format!("{problem}\n    {excerpt}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(deny_unknown_fields)]
    struct Sample {
        address: u8,
    }

    fn parse(text: &str) -> Result<Sample, String> {
        parse_toml(Path::new("a.toml"), text, 1).map_err(|error| error.to_string())
    }

    #[test]
    fn the_version_is_required_and_hidden() {
        assert_eq!(
            parse("version = 1\naddress = 16"),
            Ok(Sample { address: 16 })
        );
        assert_eq!(
            parse("address = 16").unwrap_err(),
            "a.toml: must start with `version = 1`"
        );
        assert!(
            parse("version = 2\nnew = 1")
                .unwrap_err()
                .starts_with("a.toml:1: `version` is 2")
        );
    }

    #[test]
    fn earlier_versions_are_read_too() {
        let parse = |found: u32| {
            let text = format!("version = {found}\naddress = 16");
            parse_toml::<Sample>(Path::new("a.toml"), &text, 2).map_err(|error| error.to_string())
        };
        assert!(parse(1).is_ok() && parse(2).is_ok() && parse(0).is_err());
        assert!(parse(3).unwrap_err().ends_with("reads versions 1 to 2"));
    }

    #[test]
    fn errors_give_line_key_and_value() {
        let mistyped = parse("version = 1\nadress = 16").unwrap_err();
        assert!(mistyped.starts_with("a.toml:2: unknown key `adress`; did you mean `address`?"));
        let too_large = parse("version = 1\n\naddress = 300").unwrap_err();
        assert!(too_large.starts_with("a.toml:3: ") && too_large.ends_with("address = 300"));
    }
}
