//! C source as tokens, with as much of the preprocessor as tables need.

use std::collections::{BTreeMap, HashMap};

use crate::list::{List, Result, mistake};
use crate::number::split_while;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Token<'t> {
    pub text: &'t str,
    pub line: usize,
    /// The line of the innermost `#if` around it whose outcome is unknown, or 0.
    pub condition: usize,
}

impl Token<'_> {
    pub fn is_name(&self) -> bool {
        self.text
            .starts_with(|it: char| it.is_ascii_alphabetic() || it == '_')
    }

    pub fn is_number(&self) -> bool {
        self.text.starts_with(|it: char| it.is_ascii_digit())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Macro<'t> {
    pub line: usize,
    pub parameters: Option<Vec<&'t str>>,
    pub body: Vec<Token<'t>>,
    /// Whether it is also defined as something else, under another condition.
    pub is_disputed: bool,
}

#[derive(Default)]
pub(super) struct Source<'t> {
    pub tokens: Vec<Token<'t>>,
    pub macros: BTreeMap<&'t str, Macro<'t>>,
    /// The last comment that starts on each line.
    pub comments: HashMap<usize, &'t str>,
    /// Each open `#if`: its line, and whether this branch is taken, where that is known.
    conditions: Vec<(usize, Option<bool>)>,
}

impl<'t> Source<'t> {
    pub fn read(mut text: &'t str, list: &mut List) -> Result<Self> {
        let (mut source, mut line, mut directive) = (Self::default(), 1, None::<Vec<Token<'t>>>);
        let mut is_spaced = Vec::new();
        while let Some(first) = text.chars().next() {
            let length = match first {
                '/' if text.starts_with("//") => text.find('\n').unwrap_or(text.len()),
                '/' if text.starts_with("/*") => match text[2..].find("*/") {
                    Some(end) => end + 4,
                    None => return mistake(line, "this comment is never closed"),
                },
                '\\' if text[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
                    text.find('\n').unwrap_or(0) + 1
                }
                '"' => string_length(text),
                '<' | '>' if text[1..].starts_with(first) => 2,
                _ if first.is_ascii_alphanumeric() || first == '_' => {
                    split_while(text, |it| it.is_ascii_alphanumeric() || it == '_')
                        .0
                        .len()
                }
                _ => first.len_utf8(),
            };
            let (own, rest) = text.split_at(length);
            let (innermost, is_live) = source.condition();
            let token = Token {
                text: own,
                line,
                condition: innermost,
            };
            match (first, &mut directive) {
                ('/', _) if length > 1 => drop(
                    source
                        .comments
                        .insert(line, own.trim_matches(['/', '*', ' ', '\t'])),
                ),
                ('\n', _) => source.obey(directive.take(), &is_spaced, list)?,
                ('\\', _) if length > 1 => {}
                _ if first.is_whitespace() => {}
                ('#', None) => (directive, is_spaced) = (Some(Vec::new()), Vec::new()),
                (_, Some(tokens)) => {
                    tokens.push(token);
                    is_spaced.push(!rest.starts_with('('));
                }
                _ => source.tokens.extend(is_live.then_some(token)),
            }
            line += own.matches('\n').count();
            text = rest;
        }
        source.obey(directive, &is_spaced, list)?;
        match source.conditions.iter().find(|it| it.1 == Some(false)) {
            Some(&(line, _)) => mistake(line, "this `#if` has no `#endif`"),
            None => Ok(source),
        }
    }

    /// The line of the innermost unknown condition, and whether the compiler may see this place.
    fn condition(&self) -> (usize, bool) {
        let unknown = self.conditions.iter().rfind(|it| it.1.is_none());
        (
            unknown.map_or(0, |it| it.0),
            self.conditions.iter().all(|it| it.1 != Some(false)),
        )
    }

    /// Follows a directive. `is_spaced` says of each of its tokens that no `(` follows at once.
    fn obey(
        &mut self,
        directive: Option<Vec<Token<'t>>>,
        is_spaced: &[bool],
        list: &mut List,
    ) -> Result<()> {
        let Some([keyword, rest @ ..]) = directive.as_deref() else {
            return Ok(());
        };
        let line = keyword.line;
        let is_defined = rest
            .first()
            .is_some_and(|name| self.macros.contains_key(name.text));
        let outcome = match (keyword.text, rest) {
            ("if", [only]) if only.is_number() => Some(only.text != "0"),
            ("ifdef" | "ifndef", _) if is_defined => Some(keyword.text == "ifdef"),
            ("if" | "ifdef" | "ifndef", _) => None,
            ("else", _) => self
                .conditions
                .pop()
                .and_then(|it| it.1)
                .map(|taken| !taken),
            ("elif", _) => self.conditions.pop().and(None),
            ("endif", _) => {
                self.conditions.pop();
                return Ok(());
            }
            ("define", [name, body @ ..]) if self.condition().1 => {
                self.define(name, body, is_spaced[1]);
                return Ok(());
            }
            _ => return Ok(()),
        };
        if outcome == Some(false) {
            list.leave_out(line, "what the preprocessor skips");
        }
        if self.conditions.len() == super::MAX_DEPTH {
            return mistake(
                line,
                format!("conditions nest over {} deep", super::MAX_DEPTH),
            );
        }
        self.conditions.push((line, outcome));
        Ok(())
    }

    pub fn define(&mut self, name: &Token<'t>, mut body: &[Token<'t>], is_plain: bool) {
        let close = body
            .iter()
            .position(|it| it.text == ")")
            .filter(|_| !is_plain);
        let parameters = close.map(|close| {
            let names = body[..close]
                .iter()
                .filter(|it| it.is_name())
                .map(|it| it.text)
                .collect();
            body = &body[close + 1..];
            names
        });
        let is_other = |old: &Macro<'_>| {
            !old.body
                .iter()
                .map(|it| it.text)
                .eq(body.iter().map(|it| it.text))
        };
        let is_disputed = self
            .macros
            .get(name.text)
            .is_some_and(|old| old.is_disputed || is_other(old));
        let (line, body) = (name.line, body.to_vec());
        self.macros.insert(
            name.text,
            Macro {
                line,
                parameters,
                body,
                is_disputed,
            },
        );
    }
}

/// The length of the string that `text` starts with. One that is not closed ends with its line.
fn string_length(text: &str) -> usize {
    let mut is_escaped = true;
    let end = text.find(|letter| {
        let ends = letter == '\n' || letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        ends
    });
    end.map_or(text.len(), |at| {
        at + usize::from(text[at..].starts_with('"'))
    })
}

/// The tokens inside the bracket that `tokens` start with, and those after it.
pub(super) fn bracketed<'s, 't>(
    tokens: &'s [Token<'t>],
) -> Option<(&'s [Token<'t>], &'s [Token<'t>])> {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += nesting(token);
        depth <= 0
    })?;
    Some((tokens.get(1..close)?, &tokens[close + 1..]))
}

/// The parts of `tokens` between commas that are in no bracket, without an empty last one.
pub(super) fn parts<'s, 't>(tokens: &'s [Token<'t>]) -> Vec<&'s [Token<'t>]> {
    let mut depth = 0;
    let parts = tokens.split(|token| {
        depth += nesting(token);
        depth == 0 && token.text == ","
    });
    let mut parts: Vec<_> = parts.collect();
    parts.pop_if(|last| last.is_empty());
    parts
}

pub(super) fn nesting(token: &Token<'_>) -> i64 {
    match token.text {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

pub(super) fn starts(tokens: &[Token<'_>], texts: &[&str]) -> bool {
    tokens
        .iter()
        .map(|token| token.text)
        .take(texts.len())
        .eq(texts.iter().copied())
}

/// `tokens` as they might have been written.
pub(super) fn spelt(tokens: &[Token<'_>]) -> String {
    let texts = tokens
        .iter()
        .take(40)
        .map(|it| if it.text == "," { ", " } else { it.text });
    texts.collect()
}
