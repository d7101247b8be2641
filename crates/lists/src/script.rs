//! Shell scripts of `i2ctransfer`, `i2cset` and `sleep`. Nothing is run.

use std::collections::HashMap;

use crate::Options;
use crate::list::{List, Result, Write, mistake, quoted};
use crate::number::{self, Number, Time, split_while};
use crate::transfers::{self, Event};

/// The longest message that the kernel takes.
const MAX_MESSAGE: u32 = 8192;
const MAX_VARIABLE: usize = 256;
/// Commands that send nothing.
const QUIET: [&str; 7] = [
    "echo",
    "printf",
    "set",
    "true",
    ":",
    "i2cdetect",
    "modprobe",
];

type Outcome<T> = std::result::Result<T, String>;

pub(crate) fn is_line(line: &str) -> bool {
    let mut words = line.split(|it: char| !it.is_ascii_alphanumeric()).take(8);
    words.any(|word| {
        ["i2ctransfer", "i2cset"]
            .iter()
            .any(|it| it.eq_ignore_ascii_case(word))
    })
}

#[derive(Default)]
struct Reader {
    variables: HashMap<String, String>,
    bus: Option<String>,
    events: Vec<Event>,
    bytes: usize,
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let (mut list, mut reader, mut events) = (List::default(), Reader::default(), Vec::new());
    let (mut pending, mut start) = (String::new(), 0);
    for (number, line) in (1..).zip(text.lines().chain([""])) {
        let line = without_prompt(line);
        let (line, comment) = line.split_once('#').unwrap_or((line, ""));
        start = if pending.is_empty() { number } else { start };
        pending += line.trim_end();
        if pending.ends_with('\\') {
            pending.pop();
            pending.push(' ');
            continue;
        }
        for command in commands(&std::mem::take(&mut pending)) {
            let is_title = events.is_empty()
                && reader.events.is_empty()
                && !command.to_lowercase().contains("0x")
                && !is_line(command);
            match reader.command(command, comment) {
                Ok(true) => {}
                // What a read has printed.
                Ok(false)
                    if command.starts_with("0x")
                        && matches!(events.last(), Some((_, Event::Read { .. }))) => {}
                Ok(false) if is_title && !is_control(command) => {
                    list.leave_out(start, "lines before the first transfer")
                }
                Ok(false) => {
                    return mistake(
                        start,
                        format!(
                            "{} is not i2ctransfer, i2cset or sleep, and nothing is run",
                            quoted(command)
                        ),
                    );
                }
                Err(problem) => return mistake(start, problem),
            }
        }
        events.extend(reader.events.drain(..).map(|event| (start, event)));
    }
    transfers::add(&mut list, &events, options)?;
    Ok(list)
}

/// A line that was copied from a terminal, without its `pi@host:~ $` or `phone:/ #`.
fn without_prompt(line: &str) -> &str {
    let mut split = line
        .split_once("$ ")
        .into_iter()
        .chain(line.split_once("# "));
    let is_prompt = |text: &str| text.contains(':') && !text.trim_end().contains([' ', '#']);
    let prompted = split.find(|(prompt, _)| is_prompt(prompt));
    prompted.map_or(line.trim_start_matches("$ "), |(_, command)| command)
}

/// The commands of a line, each without what is to happen if it fails.
fn commands(line: &str) -> impl Iterator<Item = &str> {
    let mut quote = None;
    let ends = move |letter| {
        match (quote, letter) {
            (None, '"' | '\'') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == ';'
    };
    let commands = line.split(ends).flat_map(|part| part.split("&&"));
    commands.map(|it| {
        it.split_once("|| exit")
            .map_or(it, |(command, _)| command)
            .trim()
    })
}

/// Whether the shell would run the lines that follow some other number of times than once.
fn is_control(command: &str) -> bool {
    let first = command.split_whitespace().next().unwrap_or_default();
    ["for", "while", "until", "if", "case", "function"].contains(&first) || command.contains("()")
}

impl Reader {
    /// Reads one command, or returns false if it is not a known one.
    fn command(&mut self, command: &str, name: &str) -> Outcome<bool> {
        let command = command.trim_start_matches("export ");
        let first = command.split_whitespace().next();
        if first.is_none_or(|first| QUIET.contains(&first) && !is_line(command))
            || command == "exit 0"
        {
            return Ok(true);
        }
        let command = self.expand(command)?.replace(['"', '\''], "");
        let (variable, rest) = split_while(&command, |it| it.is_ascii_alphanumeric() || it == '_');
        if let Some(value) = rest
            .strip_prefix('=')
            .filter(|it| it.len() <= MAX_VARIABLE && !it.contains("0x") || !it.contains(' '))
        {
            self.variables
                .insert(variable.into(), value.chars().take(MAX_VARIABLE).collect());
            return Ok(true);
        }
        let lower = command.to_ascii_lowercase();
        let words = lower
            .split_whitespace()
            .skip_while(|it| ["sudo", "adb", "shell", "busybox"].contains(it));
        let words: Vec<_> = words
            .take_while(|it| !it.trim_start_matches(['1', '2']).starts_with('>'))
            .collect();
        let Some((program, arguments)) = words.split_first() else {
            return Ok(false);
        };
        match (program.rsplit('/').next().unwrap_or_default(), arguments) {
            ("i2ctransfer", _) => self.transfer(arguments, name)?,
            ("i2cset", _) => self.set(arguments, name)?,
            ("i2cget" | "i2cdump", _) => self.events.push(Event::Read { device: 0 }),
            (program @ ("sleep" | "usleep" | "msleep"), [time]) => {
                let usual = number::unit(program).unwrap_or(1e6);
                let Some((time, "")) = Time::split(time) else {
                    return Err(format!("{} is not a length of time", quoted(time)));
                };
                self.events
                    .push(Event::Wait(time.count * time.unit.unwrap_or(usual)));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// `text` with its variables' values. One that the script does not set stays as it is.
    fn expand(&self, text: &str) -> Outcome<String> {
        let mut parts = text.split('$');
        let mut expanded = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (name, rest) = match part.strip_prefix('{').and_then(|it| it.split_once('}')) {
                Some(braced) => braced,
                None => split_while(part, |it| it.is_ascii_alphanumeric() || it == '_'),
            };
            // `${1:-10}` has its second part unless the script is given an argument.
            let (name, default) = name
                .split_once(":-")
                .map_or((name, None), |(name, it)| (name, Some(it)));
            match self.variables.get(name).map(String::as_str).or(default) {
                Some(value) => expanded += value,
                None => expanded += &format!("${{{name}}}"),
            }
            expanded += rest;
            if expanded.len() > 8 * MAX_MESSAGE as usize {
                return Err("the line is too long with its variables".into());
            }
        }
        Ok(expanded)
    }

    /// The arguments after the options and the bus.
    fn after_bus<'w>(&mut self, arguments: &'w [&'w str]) -> Outcome<&'w [&'w str]> {
        let options = arguments
            .iter()
            .take_while(|word| word.starts_with('-'))
            .count();
        let [bus, rest @ ..] = &arguments[options..] else {
            return Err("the command names no bus".into());
        };
        let first = self.bus.get_or_insert_with(|| (*bus).into());
        if first != bus {
            return Err(format!(
                "this is bus {}, and earlier lines use {}; a table has one bus",
                quoted(bus),
                quoted(first)
            ));
        }
        Ok(rest)
    }

    fn transfer(&mut self, arguments: &[&str], name: &str) -> Outcome<()> {
        let (mut words, mut device) = (self.after_bus(arguments)?.iter(), None);
        if words.len() == 0 {
            return Err("the transfer has no message".into());
        }
        while let Some(word) = words.next() {
            let Some(rest) = word.strip_prefix(['w', 'r']) else {
                return Err(format!(
                    "expected a message such as `w3@0x10`, found {}; is the count before it right?",
                    quoted(word)
                ));
            };
            let (length, address) = rest
                .split_once('@')
                .map_or((rest, None), |(it, at)| (it, Some(at)));
            device = address.map(|it| bounded(it, 0x7f)).transpose()?.or(device);
            let device = device
                .ok_or_else(|| format!("{} has no address", quoted(word)))?
                .value as u8;
            let (length, mut bytes) = (bounded(length, MAX_MESSAGE)?.value as usize, Vec::new());
            if word.starts_with('r') {
                self.events.push(Event::Read { device });
                continue;
            }
            while bytes.len() < length {
                let text = words.next().ok_or_else(|| {
                    format!("{} has only {} bytes after it", quoted(word), bytes.len())
                })?;
                // A suffix fills the rest of the message: with the same value, counting up, or down.
                let step = [('=', 0), ('+', 1), ('-', 0xff)]
                    .into_iter()
                    .find(|it| text.ends_with(it.0));
                let first =
                    bounded(&text[..text.len() - usize::from(step.is_some())], 0xff)?.value as u8;
                let run =
                    std::iter::successors(Some(first), |byte| Some(byte.wrapping_add(step?.1)));
                bytes.extend(run.take(length - bytes.len()));
            }
            self.bytes += length;
            if self.bytes > crate::MAX_BYTES as usize / 8 {
                return Err(format!(
                    "the script writes over {} bytes",
                    crate::MAX_BYTES / 8
                ));
            }
            self.events.push(Event::Write {
                device,
                bytes,
                name: name.into(),
            });
        }
        Ok(())
    }

    fn set(&mut self, arguments: &[&str], name: &str) -> Outcome<()> {
        let (mut arguments, mut mask) = (arguments.to_vec(), None);
        if let Some(at) = arguments.windows(2).position(|pair| pair[0] == "-m") {
            mask = Some(bounded(arguments[at + 1], 0xffff)?.value);
            arguments.drain(at..at + 2);
        }
        let (mode, numbers) = match self.after_bus(&arguments)? {
            [numbers @ .., mode @ ("b" | "w" | "i")] => (*mode, numbers),
            numbers => ("b", numbers),
        };
        let event = match (mode, numbers) {
            ("i", [device, bytes @ ..]) if mask.is_none() => Event::Write {
                device: bounded(device, 0x7f)?.value as u8,
                bytes: bytes
                    .iter()
                    .map(|it| Ok(bounded(it, 0xff)?.value as u8))
                    .collect::<Outcome<_>>()?,
                name: name.into(),
            },
            ("b" | "w", [device, register, value]) => {
                let is_word = mode == "w";
                let register = Number {
                    digits: 2,
                    ..bounded(register, 0xff)?
                };
                let value = bounded(value, if is_word { 0xffff } else { 0xff })?;
                let write = Write {
                    device: Some(bounded(device, 0x7f)?.value as u8),
                    bytes: Some(1 + u8::from(is_word)),
                    low_first: is_word,
                    mask,
                    ..Write::new(register, value)
                };
                Event::Register(write, name.into())
            }
            _ => return Err("expected `i2cset -y BUS ADDRESS REGISTER VALUE [b|w|i]`".into()),
        };
        self.events.push(event);
        Ok(())
    }
}

fn bounded(text: &str, most: u32) -> Outcome<Number> {
    // These tools take a leading zero for octal, which is never what a list means.
    let number = number::prefixed(text, None)
        .map_err(|_| format!("expected a number such as 0x1f, found {}", quoted(text)))?;
    match number.value <= most {
        true => Ok(number),
        false => Err(format!("{} is over {most:#x}", quoted(text))),
    }
}
