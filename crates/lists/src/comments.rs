//! Parts each line of a text format from its comment.

use crate::list::{Result, mistake};

/// A line without its comments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Line<'t> {
    /// Counting from 1.
    pub number: usize,
    pub text: String,
    pub comment: &'t str,
}

/// The lines of `text`, where a comment is in `/* */` or follows one of the `markers`.
pub(crate) fn lines<'t>(text: &'t str, markers: &[&str]) -> Result<Vec<Line<'t>>> {
    let (mut lines, mut opened) = (Vec::new(), None);
    for (number, mut rest) in (1..).zip(text.lines()) {
        let (mut text, mut comment) = (String::new(), "");
        loop {
            if opened.is_some() {
                let Some((inside, after)) = rest.split_once("*/") else {
                    break;
                };
                (comment, rest, opened) = (inside, after, None);
                text.push(' ');
            }
            let starts = |at: usize| {
                ["/*"]
                    .iter()
                    .chain(markers)
                    .find(|it| rest[at..].starts_with(**it))
            };
            let found = rest
                .char_indices()
                .find_map(|(at, _)| Some((at, *starts(at)?)));
            let (at, marker) = found.unwrap_or((rest.len(), ""));
            text += &rest[..at];
            rest = &rest[at + marker.len()..];
            if marker != "/*" {
                comment = if marker.is_empty() { comment } else { rest };
                break;
            }
            opened = Some(number);
        }
        lines.push(Line {
            number,
            text: text.trim().into(),
            comment: comment.trim_matches(|it: char| it.is_whitespace() || "/;#*".contains(it)),
        });
    }
    match opened {
        Some(line) => mistake(line, "this comment is never closed"),
        None => Ok(lines),
    }
}
