//! Finds the initialisers, functions, structs and enums in C source.

use std::collections::HashMap;

use super::MAX_DEPTH;
use super::tokens::{Source, Token, bracketed, nesting, parts, spelt, starts};
use crate::list::{Result, mistake, quoted};

/// Something in braces, or rows or statements that were pasted without theirs.
pub(super) struct Block<'t> {
    pub line: usize,
    pub name: &'t str,
    /// The last word of its type, where it is declared with one.
    pub kind: &'t str,
    pub body: Vec<Token<'t>>,
}

#[derive(Default)]
pub(super) struct Outline<'t> {
    pub arrays: Vec<Block<'t>>,
    pub functions: Vec<Block<'t>>,
    /// The names of each struct's fields.
    pub structs: HashMap<&'t str, Vec<&'t str>>,
}

impl<'t> Outline<'t> {
    /// Enums' members are added to the macros of `source`.
    pub fn of(source: &mut Source<'t>) -> Result<Self> {
        let (mut outline, tokens) = (Self::default(), std::mem::take(&mut source.tokens));
        let loose = outline.scan(&tokens, source, 0)?;
        outline.functions.push(Block {
            line: 0,
            name: "",
            kind: "",
            body: loose,
        });
        // Qualcomm's drivers keep each table in a macro.
        for (&name, found) in &source.macros {
            let is_used = |it: &Block<'_>| it.body.iter().any(|token| token.text == name);
            if found.parameters.is_none()
                && starts(&found.body, &["{"])
                && !outline.arrays.iter().any(is_used)
            {
                let whole = bracketed(&found.body).filter(|(inside, _)| starts(inside, &["{"]));
                let body = whole.map_or(&found.body[..], |(inside, _)| inside).to_vec();
                outline.arrays.push(Block {
                    line: found.line,
                    name,
                    kind: "",
                    body,
                });
            }
        }
        outline.arrays.sort_by_key(|array| array.line);
        source.tokens = tokens;
        Ok(outline)
    }

    /// Goes through `tokens`, and returns those that are in no braces.
    fn scan(
        &mut self,
        tokens: &[Token<'t>],
        source: &mut Source<'t>,
        depth: usize,
    ) -> Result<Vec<Token<'t>>> {
        let (mut at, mut start, mut loose) = (0, 0, Vec::new());
        while let Some(token) = tokens.get(at) {
            if token.text != "{" {
                let starts_line =
                    at == 0 || tokens[at - 1].line < token.line && tokens[at - 1].text == ";";
                if depth == 0 && starts_line && at > 0 && token.is_number() {
                    return mistake(token.line, format!("{} is in no array", quoted(token.text)));
                }
                loose.push(*token);
                at += 1;
                start = if token.text == ";" { at } else { start };
                continue;
            }
            let (head, line) = (&tokens[start..at], token.line);
            let Some((inside, after)) = bracketed(&tokens[at..]).filter(|_| depth < MAX_DEPTH)
            else {
                return mistake(line, "this brace is never closed, or is nested too deep");
            };
            let is_after = |texts: &[&str]| {
                head.len() >= texts.len() && starts(&head[head.len() - texts.len()..], texts)
            };
            let declares = |keyword| {
                head.iter().rev().take(3).any(|it| it.text == keyword)
                    && head.last().is_some_and(Token::is_name)
            };
            let mut end = tokens.len() - after.len();
            if is_after(&["="]) || is_after(&["]", ")"]) {
                self.initialiser(head, inside, line, source, depth)?;
            } else if declares("enum") {
                enumerate(inside, source);
            } else if declares("struct") || declares("union") {
                let names = head.last().into_iter().chain(after.first());
                self.structs
                    .extend(names.map(|name| (name.text, fields(inside))));
            } else if depth > 0 || is_after(&[")"]) && inside.iter().any(|it| it.text == ";") {
                self.scan(inside, source, depth + 1)?;
                let name = head
                    .windows(2)
                    .find(|pair| pair[1].text == "(")
                    .map_or("", |pair| pair[0].text);
                self.functions.extend((depth == 0).then(|| Block {
                    line,
                    name,
                    kind: "",
                    body: inside.to_vec(),
                }));
            } else if !inside.is_empty() {
                end = at + length_of_rows(&tokens[at..]);
                let body = if starts(inside, &["{"]) && end == tokens.len() - after.len() {
                    inside
                } else {
                    &tokens[at..end]
                };
                self.arrays.push(Block {
                    line,
                    name: "",
                    kind: "",
                    body: body.to_vec(),
                });
            }
            (at, start) = (end, end);
        }
        Ok(loose)
    }

    fn initialiser(
        &mut self,
        head: &[Token<'t>],
        inside: &[Token<'t>],
        line: usize,
        source: &mut Source<'t>,
        depth: usize,
    ) -> Result<()> {
        // Only the last member counts of what stands before an initialiser within another.
        let own = &head[head
            .iter()
            .rposition(|it| it.text == ",")
            .map_or(0, |at| at + 1)..];
        let declared = own.iter().take_while(|it| it.text != "[");
        let mut names = declared
            .filter(|it| it.is_name() && it.text != "const" && !it.text.starts_with("__"))
            .map(|it| it.text)
            .collect::<Vec<_>>();
        let is_literal = head.last().is_some_and(|it| it.text == ")");
        let (name, kind) = match (names.pop(), is_literal) {
            (last, true) => (
                own.get(1).filter(|_| starts(own, &["."])).map(|it| it.text),
                last,
            ),
            (last, false) => (last, names.pop()),
        };
        let is_array =
            own.iter().any(|it| it.text == "[") && !starts(own, &["["]) || starts(inside, &["{"]);
        let (name, kind) = (name.unwrap_or_default(), kind.unwrap_or_default());
        let elements = parts(inside);
        let lists = elements.iter().map(|element| list_in(element));
        match lists.collect::<Option<Vec<_>>>().filter(|_| is_array) {
            Some(lists) => self
                .arrays
                .extend(lists.into_iter().map(|(index, body)| Block {
                    line: body[0].line,
                    name: index.unwrap_or(name),
                    kind,
                    body: body.to_vec(),
                })),
            None => {
                let body = inside.to_vec();
                self.arrays.extend(is_array.then_some(Block {
                    line,
                    name,
                    kind,
                    body,
                }));
                self.scan(inside, source, depth + 1)?;
            }
        }
        Ok(())
    }
}

/// The rows of an array's element that is an array of rows itself, and the name of its index.
fn list_in<'s, 't>(element: &'s [Token<'t>]) -> Option<(Option<&'t str>, &'s [Token<'t>])> {
    let (index, value) = match element {
        [open, index, _, _, value @ ..] if open.text == "[" => (Some(index.text), value),
        _ => (None, element),
    };
    let (rows, _) = bracketed(value).filter(|_| starts(value, &["{", "{"]))?;
    Some((index, rows))
}

/// How many of `tokens` are rows that were pasted without their array.
fn length_of_rows(tokens: &[Token<'_>]) -> usize {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += nesting(token);
        depth < 0 || depth == 0 && [";", "static", "const", "struct"].contains(&token.text)
    });
    end.unwrap_or(tokens.len())
}

/// Defines each member of an enum as the last stated value plus its distance from that.
fn enumerate<'t>(inside: &[Token<'t>], source: &mut Source<'t>) {
    let mut previous = None;
    for member in parts(inside) {
        let [name, rest @ ..] = member else { continue };
        let token = |text| Token { text, ..*name };
        let body = match (rest, previous) {
            ([_, value @ ..], _) => value.to_vec(),
            (_, Some(previous)) => vec![token(previous), token("+"), token("1")],
            _ => vec![token("0")],
        };
        source.define(name, &body, true);
        previous = Some(name.text);
    }
}

/// The names of a struct's fields. That of an array or a pointer is empty, since it holds no number.
fn fields<'t>(inside: &[Token<'t>]) -> Vec<&'t str> {
    let declarations = inside.split(|it| it.text == ";").flat_map(parts);
    let name = |tokens: &[Token<'t>]| match spelt(tokens).contains(['*', '[', '{']) {
        true => "",
        false => tokens
            .iter()
            .rfind(|it| it.is_name())
            .map_or("", |it| it.text),
    };
    declarations.map(name).collect()
}
