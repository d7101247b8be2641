//! Tables that are written as calls, such as `write_cmos_sensor(0x0100, 0x01); mdelay(5);`.

use super::Reader;
use super::outline::Block;
use super::row::width_named;
use super::tokens::{Token, bracketed, parts, spelt, starts};
use crate::list::{OnLine, Result, Write, mistake, quoted};
use crate::number::{is_wait, words};

const BRANCHES: [&str; 6] = ["if", "for", "while", "switch", "goto", "?"];

/// The name and arguments of the call that `tokens` start with.
fn call<'s, 't>(tokens: &'s [Token<'t>]) -> Option<(Vec<String>, Vec<&'s [Token<'t>]>)> {
    let (name, rest) = tokens
        .split_first()
        .filter(|(name, rest)| name.is_name() && starts(rest, &["("]))?;
    let words = words(name.text);
    let is_known = words.iter().any(|word| is_wait(word) || is_writing(word));
    Some((words, parts(bracketed(rest).filter(|_| is_known)?.0)))
}

fn is_writing(word: &str) -> bool {
    word.starts_with("write") || word.starts_with("wrsensor") || word == "wr"
}

impl<'t> Reader<'_, 't> {
    /// Reads the calls of a function if `is_table`, or else only notes those that write.
    pub(super) fn function(&mut self, function: &Block<'t>, is_table: bool) -> Result<()> {
        let body = &function.body[..];
        let is_write = |at: &usize| {
            let is_declared = *at > 0
                && body[at - 1].is_name()
                && !["return", "else"].contains(&body[at - 1].text)
                && body[at - 1].line == body[*at].line;
            !is_declared
                && call(&body[*at..]).is_some_and(|(words, arguments)| {
                    words.iter().any(|it| is_writing(it)) && arguments.len() >= 2
                })
        };
        let writes: Vec<_> = (0..body.len()).filter(is_write).collect();
        if !is_table {
            writes.iter().for_each(|&at| {
                self.list
                    .leave_out(body[at].line, "writes in the driver's code")
            });
        }
        if !is_table || writes.is_empty() || !self.begin(function.name, false) {
            return Ok(());
        }
        if let Some(branch) = body
            .iter()
            .find(|it| BRANCHES.contains(&it.text) || it.condition > function.line)
        {
            return mistake(
                branch.line,
                "which writes are made depends on this condition; choose functions that have none with --section",
            );
        }
        for statement in body.split(|it| it.text == ";").filter(|it| !it.is_empty()) {
            // The result may be assigned or returned.
            let start = (0..statement.len()).find(|&at| call(&statement[at..]).is_some());
            let line = statement[start.unwrap_or(0)].line;
            match start.map(|at| &statement[at..]) {
                Some(tokens) if self.delay(tokens)? => {}
                Some(tokens) => self.write(tokens, line)?,
                None if statement
                    .iter()
                    .any(|it| it.text.to_lowercase().starts_with("0x")) =>
                {
                    return mistake(
                        line,
                        format!(
                            "{} is neither a write nor a delay",
                            quoted(&spelt(statement))
                        ),
                    );
                }
                None => self
                    .list
                    .leave_out(line, "statements that neither write nor wait"),
            }
        }
        Ok(())
    }

    /// Reads a call such as `msleep(5)`, or returns false. Of a range, it takes the least time.
    pub(super) fn delay(&mut self, tokens: &[Token<'t>]) -> Result<bool> {
        let Some((words, arguments)) =
            call(tokens).filter(|(words, _)| words.iter().any(|it| is_wait(it)))
        else {
            return Ok(false);
        };
        let line = tokens[0].line;
        let count = self
            .constants
            .evaluate(arguments.first().copied().unwrap_or_default());
        self.wait(line, &words, count.and_then(|it| it.number()).on(line)?)?;
        Ok(true)
    }

    fn write(&mut self, tokens: &[Token<'t>], line: usize) -> Result<()> {
        let expanded = call(tokens)
            .map(|(_, arguments)| arguments)
            .unwrap_or_default();
        let bytes = expanded.iter().find_map(|it| width_named(it));
        let arguments = expanded.iter().filter(|it| {
            width_named(it).is_none() && !starts(it, &["&"]) && !starts(it, &["NULL"])
        });
        // The first may say whom to write to.
        let is_handle = |it: &&&[Token<'_>]| {
            it.first()
                .is_some_and(|it| it.is_name() && !it.text.contains(char::is_uppercase))
        };
        let [register, value] = arguments.skip_while(is_handle).collect::<Vec<_>>()[..] else {
            return mistake(
                line,
                format!(
                    "expected a constant register and value, found {}",
                    quoted(&spelt(tokens))
                ),
            );
        };
        let evaluate = |tokens| self.constants.evaluate(&self.constants.expand(tokens, 0)?);
        let (place, value) = (evaluate(register).on(line)?, evaluate(value).on(line)?);
        let write = Write {
            bytes: place.form.map(|(bytes, _)| bytes).or(bytes),
            low_first: place.form.is_some_and(|(_, low_first)| low_first),
            ..Write::new(place.number().on(line)?, value.number().on(line)?)
        };
        let name = self.name(register, line);
        self.list.write(line, &name, write);
        Ok(())
    }
}
