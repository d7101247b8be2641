//! As much of the C preprocessor as a kernel's device-tree source needs.
//!
//! The kernel's headers are not at hand, so their macros stay as names. So do macros that take arguments.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use mmsensor_files::Error;

use super::expression::{evaluate, is_word, split_while};
use super::image::Includes;

/// The most bytes that are read and expanded. A decompiled tree has up to 1.5 MiB.
const MAX_BYTES: usize = 16 << 20;
const MAX_FILES: usize = 1024;
const MAX_NESTING: usize = 32;

/// Source with no comment or directive left in it.
#[derive(Default)]
pub struct Text {
    pub body: String,
    files: Vec<PathBuf>,
    /// The offset in `body`, the file and the number of each line.
    lines: Vec<(usize, usize, usize)>,
    pub includes: Vec<String>,
    pub caveats: Vec<String>,
}

impl Text {
    /// An error that names the file and line which `offset` came from.
    pub fn error(&self, offset: usize, problem: String) -> Error {
        let after = self.lines.partition_point(|line| line.0 <= offset);
        let place = self.lines[..after].last();
        Error {
            path: self.files[place.map_or(0, |line| line.1)].clone(),
            line: place.map(|line| line.2),
            problem,
        }
    }
}

pub fn run(path: &Path, bytes: &[u8], includes: Includes) -> Result<Text, Error> {
    let mut state = State {
        text: Text::default(),
        includes,
        macros: BTreeMap::new(),
        undefined: BTreeSet::new(),
        missing: BTreeSet::new(),
        spent: 0,
    };
    state.file(path, bytes, 0)?;
    // A name that is defined after its test guards a file against being included twice.
    state.undefined.retain(|it| !state.macros.contains_key(it));
    let caveat = |names: &BTreeSet<String>, what: &str| {
        let names = Vec::from_iter(names.iter().map(String::as_str)).join(", ");
        (!names.is_empty()).then(|| format!("{what}: {names}"))
    };
    let caveats = [
        caveat(&state.undefined, "These macros were taken as undefined"),
        caveat(
            &state.missing,
            "These included files are not here, and may change the wiring",
        ),
    ];
    state.text.caveats.extend(caveats.into_iter().flatten());
    Ok(state.text)
}

struct State {
    text: Text,
    includes: Includes,
    /// One that takes arguments has no text.
    macros: BTreeMap<String, Option<String>>,
    undefined: BTreeSet<String>,
    missing: BTreeSet<String>,
    spent: usize,
}

/// Where an `#if` stands.
#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    Waiting,
    Done,
}

impl State {
    fn file(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Result<(), Error> {
        let file = self.text.files.len();
        self.text.files.push(path.into());
        if depth > MAX_NESTING || file == MAX_FILES {
            let problem =
                format!("includes nest over {MAX_NESTING} deep, or number over {MAX_FILES}");
            return Err(Error::new(path, problem));
        }
        spend(&mut self.spent, bytes.len()).map_err(|problem| Error::new(path, problem))?;
        let text = without_comments(&mmsensor_files::decode_loosely(path, bytes)?);
        let mut branches = Vec::new();
        let mut lines = text.lines().zip(1..);
        while let Some((line, number)) = lines.next() {
            let mut line = line.trim().to_owned();
            while line.ends_with('\\') {
                line.pop();
                line.push_str(lines.next().map_or("", |next| next.0));
            }
            let at_line = |problem| Error {
                line: Some(number),
                ..Error::new(path, problem)
            };
            if !line.is_empty() {
                self.text.lines.push((self.text.body.len(), file, number));
            }
            if let Some(name) = self.line(&line, &mut branches).map_err(at_line)? {
                self.include(path, name, depth)?;
            }
        }
        match branches.is_empty() {
            true => Ok(()),
            false => Err(Error::new(path, "an `#if` has no `#endif`")),
        }
    }

    /// Returns what the line includes.
    fn line<'l>(
        &mut self,
        line: &'l str,
        branches: &mut Vec<Branch>,
    ) -> Result<Option<&'l str>, String> {
        let after = line.strip_prefix('#').unwrap_or_default().trim_start();
        let (directive, rest) =
            split_while(after, |letter| is_word(letter) || "-,".contains(letter));
        let (name, body) = split_while(rest.trim_start(), is_word);
        let is_live = branches.last().is_none_or(|&last| last == Branch::Taken);
        let chosen = |is_true| {
            if is_true {
                Branch::Taken
            } else {
                Branch::Waiting
            }
        };
        match directive {
            "if" | "ifdef" | "ifndef" if !is_live => branches.push(Branch::Done),
            "if" => branches.push(chosen(self.condition(rest)?)),
            "ifdef" => branches.push(chosen(self.is_defined(name))),
            "ifndef" => branches.push(chosen(!self.is_defined(name))),
            "elif" | "else" | "endif" => {
                let last = branches.pop();
                match (
                    directive,
                    last.ok_or(format!("`#{directive}` has no `#if`"))?,
                ) {
                    ("endif", _) => {}
                    ("elif", Branch::Waiting) => branches.push(chosen(self.condition(rest)?)),
                    (_, Branch::Waiting) => branches.push(Branch::Taken),
                    _ => branches.push(Branch::Done),
                }
            }
            _ if !is_live || line.is_empty() => {}
            "define" => {
                let text = (!body.starts_with('(')).then(|| body.trim().into());
                self.macros.insert(name.into(), text);
            }
            "undef" => drop(self.macros.remove(name)),
            "error" => return Err(format!("it says `#error{rest}`")),
            "include" => return Ok(Some(rest.trim())),
            // The preprocessor's own output has line numbers.
            "pragma" | "warning" | "line" => {}
            _ if directive.parse::<u32>().is_ok() => {}
            _ if line.starts_with("/include/") => {
                return Ok(Some(line["/include/".len()..].trim()));
            }
            _ => {
                let expanded = self.expanded(line)?;
                self.text.body.extend([&expanded, "\n"]);
            }
        }
        Ok(None)
    }

    fn include(&mut self, from: &Path, quoted: &str, depth: usize) -> Result<(), Error> {
        let name = quoted.trim_matches(['"', '<', '>']);
        self.text.includes.push(name.into());
        let path = from.with_file_name(name);
        if self.includes == Includes::Read && path.is_file() {
            let bytes = mmsensor_files::read(&path, MAX_BYTES as u64)?;
            return self.file(&path, &bytes, depth + 1);
        }
        self.missing
            .extend((!name.ends_with(".h")).then(|| name.into()));
        Ok(())
    }

    fn is_defined(&mut self, name: &str) -> bool {
        let is_defined = self.macros.contains_key(name);
        self.undefined.extend((!is_defined).then(|| name.into()));
        is_defined
    }

    fn condition(&mut self, text: &str) -> Result<bool, String> {
        let mut follows_defined = false;
        let tested = replace_words(text, |word| {
            let is_tested = std::mem::replace(&mut follows_defined, word == "defined");
            Ok(match word {
                "defined" => String::new(),
                _ if is_tested => u8::from(self.is_defined(word)).to_string(),
                _ => word.into(),
            })
        })?;
        let expanded = self.expanded(&tested)?;
        let numbers = replace_words(&expanded, |word| {
            self.is_defined(word);
            Ok("0".into())
        })?;
        let value = evaluate(&numbers).map(|value| value != 0);
        value.ok_or_else(|| format!("cannot work out `#if{text}`; give the compiled tree"))
    }

    fn expanded(&mut self, text: &str) -> Result<String, String> {
        match self.macros.is_empty() {
            true => Ok(text.into()),
            false => expand(text, &self.macros, &mut Vec::new(), &mut self.spent),
        }
    }
}

fn spend(spent: &mut usize, bytes: usize) -> Result<(), String> {
    *spent += bytes;
    match *spent > MAX_BYTES {
        true => Err(format!(
            "with its includes and macros, it has over {MAX_BYTES} bytes"
        )),
        false => Ok(()),
    }
}

/// `within` are the macros that are being expanded, which C does not expand again.
fn expand<'m>(
    text: &str,
    macros: &'m BTreeMap<String, Option<String>>,
    within: &mut Vec<&'m str>,
    spent: &mut usize,
) -> Result<String, String> {
    replace_words(text, |word| match macros.get_key_value(word) {
        Some(_) if within.len() > MAX_NESTING => {
            Err(format!("macros nest over {MAX_NESTING} deep"))
        }
        Some((name, Some(body))) if !within.contains(&word) => {
            spend(spent, body.len() + 16)?;
            within.push(name);
            let expanded = expand(body, macros, within, spent);
            within.pop();
            expanded
        }
        _ => Ok(word.into()),
    })
}

/// `text` with each name outside its strings replaced.
fn replace_words(
    text: &str,
    mut replace: impl FnMut(&str) -> Result<String, String>,
) -> Result<String, String> {
    let (mut out, mut rest) = (String::new(), text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '"' => string_length(rest),
            _ => split_while(rest, is_word).0.len().max(first.len_utf8()),
        };
        let (piece, after) = rest.split_at(length);
        match is_word(first) && !first.is_ascii_digit() {
            true => out.push_str(&replace(piece)?),
            false => out.push_str(piece),
        }
        rest = after;
    }
    Ok(out)
}

/// The bytes of the string that `text` starts with, up to its closing quote or its line's end.
pub fn string_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => return at + 1,
            b'\n' => return at,
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    text.len()
}

/// Every line keeps its number.
fn without_comments(text: &str) -> String {
    let (mut out, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find(['"', '/']) {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let (length, is_comment) = match rest.as_bytes() {
            [b'"', ..] => (string_length(rest), false),
            [_, b'/', ..] => (rest.find('\n').unwrap_or(rest.len()), true),
            [_, b'*', ..] => (rest[2..].find("*/").map_or(rest.len(), |end| end + 4), true),
            _ => (1, false),
        };
        let (piece, after) = rest.split_at(length);
        match is_comment {
            true => out.extend([" "].into_iter().chain(piece.matches('\n'))),
            false => out.push_str(piece),
        }
        rest = after;
    }
    out + rest
}
