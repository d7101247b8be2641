//! C: arrays of `{register, value}` from a whole driver or pasted alone, or else calls that write.

mod calls;
mod constant;
mod outline;
mod row;
mod tokens;

use crate::Options;
use crate::column::{Column, Kind};
use crate::list::{List, OnLine, Result, mistake, quoted};
use crate::number::words;
use constant::Constants;
use outline::{Block, Outline};
use tokens::{Source, Token, bracketed, parts, spelt, starts};

/// How deep braces, brackets, conditions and macros may nest.
const MAX_DEPTH: usize = 128;

pub(crate) fn is_line(line: &str) -> bool {
    let line = line
        .split("//")
        .next()
        .unwrap_or_default()
        .split("/*")
        .next()
        .unwrap_or_default()
        .trim();
    line.contains('{') && (line.contains(',') || line.contains("[]") || line.ends_with('{'))
        || line.ends_with(");")
}

struct Reader<'s, 't> {
    source: &'s Source<'t>,
    constants: Constants<'s, 't>,
    options: &'s Options,
    list: List,
}

/// How much an array looks like a register list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    None,
    /// It has rows of numbers.
    Shape,
    /// Its name says so too.
    Name,
    /// Its type does.
    Type,
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let mut list = List::default();
    let mut source = Source::read(text, &mut list)?;
    let outline = Outline::of(&mut source)?;
    let constants = Constants::new(&source.macros);
    let mut reader = Reader {
        source: &source,
        constants,
        options,
        list,
    };

    let likeness = |array: &Block<'_>| match options.sections.iter().any(|name| name == array.name)
    {
        true => Likeness::Type,
        false => likeness(array, &outline, &source),
    };
    let likenesses: Vec<_> = outline.arrays.iter().map(likeness).collect();
    let best = likenesses.iter().copied().max().unwrap_or(Likeness::None);
    let mut others = Vec::new();
    for (array, likeness) in outline.arrays.iter().zip(likenesses) {
        match likeness {
            Likeness::None => {}
            _ if is_computed(array, &outline, &source) => {
                reader.list.leave_out(
                    array.line,
                    "arrays that a function fills from its variables",
                );
            }
            _ if likeness < best => others.push(array.name.to_owned()),
            _ => reader.array(array, columns(array, &outline, options))?,
        }
    }
    reader.list.leave_out_named(
        "arrays that seem to be no register lists (--section takes one all the same)",
        &others,
    );
    for function in &outline.functions {
        reader.function(function, best == Likeness::None)?;
    }
    Ok(reader.list)
}

/// What the members of an array's rows are, where the user or the file says.
fn columns(array: &Block<'_>, outline: &Outline<'_>, options: &Options) -> Option<Vec<Column>> {
    let fields = match (outline.structs.get(array.kind), array.kind) {
        _ if !options.columns.is_empty() => return Some(options.columns.clone()),
        (Some(fields), _) => &fields[..],
        (None, "reg_sequence" | "msm_camera_i2c_reg_array" | "camera_i2c_reg_array") => {
            &["register", "value", "delay_us"]
        }
        _ => return None,
    };
    Some(fields.iter().map(|name| row::member(name)).collect())
}

/// Whether `array` is inside a function, and has a name in it that no macro explains.
fn is_computed(array: &Block<'_>, outline: &Outline<'_>, source: &Source<'_>) -> bool {
    let is_around = |function: &Block<'_>| {
        let last = function.body.last().map_or(0, |token| token.line);
        function.line > 0 && (function.line..=last).contains(&array.line)
    };
    let is_variable = |pair: &[Token<'_>]| {
        let name = pair[1];
        pair[0].text != "."
            && name.is_name()
            && name.text.contains(char::is_lowercase)
            && !source.macros.contains_key(name.text)
    };
    array.body.windows(2).any(is_variable) && outline.functions.iter().any(is_around)
}

fn likeness(array: &Block<'_>, outline: &Outline<'_>, source: &Source<'_>) -> Likeness {
    let is_named = |name: &str| {
        let is_register = |word: &String| {
            word.starts_with("reg") && !["regu", "regio"].iter().any(|it| word.starts_with(it))
                || word.ends_with("reg")
        };
        words(name).iter().any(is_register)
    };
    let rows = parts(&array.body);
    let first = rows.first().copied().unwrap_or_default();
    let members = bracketed(first)
        .filter(|_| starts(first, &["{"]))
        .map(|(inside, _)| parts(inside));
    let is_member = |member: &&[Token<'_>]| match member {
        [dot, name, ..] if dot.text == "." => row::member(name.text).kind != Kind::Unknown,
        _ => !member
            .iter()
            .any(|it| it.text.starts_with(['{', '"']) || it.text == "ARRAY_SIZE"),
    };
    let is_row_macro = |it: &Token<'_>| {
        source
            .macros
            .get(it.text)
            .is_some_and(|it| starts(&it.body, &["{"]))
    };
    let has_rows = match &members {
        Some(members) => members.len() >= 2 && members.iter().all(is_member),
        None => first.first().is_some_and(is_row_macro) || row::pairs(&array.body).is_some(),
    };
    let is_hexadecimal = array
        .body
        .iter()
        .any(|it| it.text.to_ascii_lowercase().starts_with("0x"));
    let has_both = |fields: &Vec<&str>| {
        [Kind::Register, Kind::Value]
            .iter()
            .all(|&kind| fields.iter().any(|it| row::member(it).kind == kind))
    };
    match outline.structs.get(array.kind) {
        Some(fields) if has_both(fields) && !fields.contains(&"") => Likeness::Type,
        _ if array.name.is_empty() && array.kind.is_empty() => Likeness::Type,
        None if has_rows && is_named(array.kind) => Likeness::Type,
        // Where its rows cannot be told, the type alone says that this array must not be passed over.
        None if is_named(array.kind)
            && is_hexadecimal
            && !array.body.iter().any(|it| it.text == ".") =>
        {
            Likeness::Type
        }
        None if has_rows && is_hexadecimal && is_named(array.name) => Likeness::Name,
        _ if has_rows && is_hexadecimal => Likeness::Shape,
        _ => Likeness::None,
    }
}

impl<'t> Reader<'_, 't> {
    fn array(&mut self, array: &Block<'t>, columns: Option<Vec<Column>>) -> Result<()> {
        if !self.begin(array.name, true) {
            return Ok(());
        }
        let outer = array
            .body
            .iter()
            .map(|it| it.condition)
            .filter(|&line| line > array.line)
            .min();
        if let Some(line) = outer {
            return mistake(
                line,
                "whether these rows count depends on a condition that is unknown here; delete those that do not",
            );
        }
        let body = self.constants.expand(&array.body, 0).on(array.line)?;
        if let Some(pairs) = row::pairs(&body) {
            return pairs
                .iter()
                .try_for_each(|pair| self.row(pair, columns.as_deref(), false));
        }
        let rows = parts(&body);
        for (index, &tokens) in rows.iter().enumerate() {
            let line = tokens.first().map_or(array.line, |it| it.line);
            match bracketed(tokens).filter(|_| starts(tokens, &["{"])) {
                Some(([], [])) => {}
                Some((inside, [])) => {
                    self.row(&parts(inside), columns.as_deref(), index + 1 == rows.len())?
                }
                None | Some(_) if self.delay(tokens)? => {}
                found => {
                    let line = found
                        .and_then(|(_, after)| after.first())
                        .map_or(line, |it| it.line);
                    return mistake(
                        line,
                        format!(
                            "expected `{{register, value}},` but found {}",
                            quoted(&spelt(tokens))
                        ),
                    );
                }
            }
        }
        Ok(())
    }

    /// Starts a section, and returns whether the user wants it. One that is not wanted is not read.
    fn begin(&mut self, name: &str, is_uniform: bool) -> bool {
        self.list.begin(name, None).is_uniform = is_uniform;
        let is_wanted = self.options.wants(name);
        if !is_wanted {
            self.list.write(0, "", Default::default());
        }
        is_wanted
    }
}
