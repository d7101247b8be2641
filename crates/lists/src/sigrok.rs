//! The annotations of sigrok's I2C decoder, from `sigrok-cli` or exported by PulseView.

use crate::Options;
use crate::list::{List, OnLine, Result, mistake, quoted};
use crate::number::Spelt;
use crate::transfers::{self, Event};

/// Shorter gaps between transfers are the host's own slowness.
const SHORTEST_DELAY_US: f64 = 1000.0;
/// Annotations that say nothing which the others do not.
const REDUNDANT: [&str; 4] = ["write", "read", "ack", "data read"];

pub(crate) fn is_line(line: &str) -> bool {
    let is_byte = |text: &str| {
        ["address write", "data write"]
            .iter()
            .any(|it| text.eq_ignore_ascii_case(it))
    };
    line.rsplit(':')
        .nth(1)
        .is_some_and(|kind| is_byte(kind.trim()))
}

/// A message as it went over the wire.
struct Message {
    line: usize,
    address: u8,
    is_read: bool,
    bytes: Vec<u8>,
    is_refused: bool,
    /// Its first and last sample, where the lines have those.
    samples: Option<(u64, u64)>,
}

pub(crate) fn read(text: &str, options: &Options) -> Result<List> {
    let mut list = List::default();
    let messages = messages(text, &mut list)?;
    // With `address_format=unshifted`, the address has the direction in its last bit.
    let has_direction = messages
        .iter()
        .all(|it| (it.address & 1 == 1) == it.is_read);
    let is_shown =
        |it: &Message| it.is_read || it.address >= 0x80 || Some(it.address >> 1) == options.address;
    let shift = u8::from(has_direction && messages.iter().any(is_shown));
    let is_timed = options.sample_rate.is_some() && messages.iter().all(|it| it.samples.is_some());
    if !is_timed {
        list.assume(
            "there are no delays; to keep them, decode with --protocol-decoder-samplenum and give --sample-rate",
        );
    }

    // Where the decoder was told to show no reads, only the addresses that they were made at are left.
    let shows_reads = messages.iter().any(|it| it.is_read);
    let pointer = options
        .register_bytes
        .filter(|_| !shows_reads)
        .map(usize::from);

    let (mut events, mut end) = (Vec::new(), None);
    for Message {
        line,
        address,
        is_read,
        bytes,
        is_refused,
        samples,
    } in messages
    {
        let device = address >> shift;
        if device >= 0x80 {
            return mistake(line, format!("{address:#04x} is not a 7-bit address"));
        } else if is_refused {
            list.leave_out(line, "transfers that no device acknowledged");
            continue;
        }
        if let (Some(rate), Some(end), Some((start, _))) = (options.sample_rate, end, samples) {
            let gap = start.saturating_sub(end) as f64 / rate * 1e6;
            events.extend((gap >= SHORTEST_DELAY_US).then_some((line, Event::Wait(gap))));
        }
        end = samples.map(|(_, last)| last);
        let (name, is_read) = (String::new(), is_read || Some(bytes.len()) == pointer);
        events.push((
            line,
            if is_read {
                Event::Read { device }
            } else {
                Event::Write {
                    device,
                    bytes,
                    name,
                }
            },
        ));
    }
    transfers::add(&mut list, &events, options)?;
    Ok(list)
}

fn messages(text: &str, list: &mut List) -> Result<Vec<Message>> {
    let (mut messages, mut is_open, mut decoder) = (Vec::<Message>::new(), false, None);
    for (line, whole) in (1..).zip(text.lines()) {
        let lower = whole.to_lowercase();
        let text = ["#", ";", "//"]
            .iter()
            .fold(lower.as_str(), |text, it| {
                text.split(it).next().unwrap_or(text)
            })
            .trim();
        let (samples, text) = samples(text);
        let parts: Vec<_> = text.split(':').map(str::trim).collect();
        let (kind, byte) = match parts[..] {
            [.., kind, byte] if kind.starts_with("address ") || kind.starts_with("data ") => {
                (kind, byte)
            }
            [.., kind] => (kind, ""),
            [] => continue,
        };
        if parts[0].starts_with("i2c-")
            && *decoder.get_or_insert_with(|| parts[0].to_owned()) != parts[0]
        {
            return mistake(
                line,
                "this is the output of a second decoder; import one bus at a time",
            );
        }
        let byte = || {
            let number = Spelt::of(byte).and_then(|it| it.read(Some(16)).ok());
            let byte = number.and_then(|number| u8::try_from(number.value).ok());
            byte.ok_or_else(|| format!("{} does not end in a byte", quoted(whole)))
                .on(line)
        };
        let is_first = messages.is_empty();
        match (kind, messages.last_mut().filter(|_| is_open)) {
            ("address write" | "address read", _) => {
                let is_read = kind == "address read";
                messages.push(Message {
                    line,
                    address: byte()?,
                    is_read,
                    bytes: Vec::new(),
                    is_refused: false,
                    samples,
                });
                is_open = true;
            }
            ("data write", Some(message)) if !message.is_read => {
                message.bytes.push(byte()?);
                message.samples = message
                    .samples
                    .zip(samples)
                    .map(|((first, _), (_, last))| (first, last));
            }
            ("data write", _) => {
                return mistake(
                    line,
                    "this byte has no `Address write` before it; decode with -A i2c=addr-data",
                );
            }
            ("nack", Some(message)) if !message.is_read && message.bytes.is_empty() => {
                message.is_refused = true
            }
            ("nack", Some(message)) if !message.is_read => {
                list.assume("writes whose data was not all acknowledged took effect");
            }
            ("start" | "start repeat" | "stop", _) => is_open = false,
            ("nack" | "0" | "1", _) => {}
            _ if text.is_empty() || REDUNDANT.contains(&kind) => {}
            _ if is_first && !text.contains("i2c-") => list.leave_out(line, "the title"),
            _ => {
                return mistake(
                    line,
                    format!(
                        "{} is not an annotation of sigrok's I2C decoder",
                        quoted(whole)
                    ),
                );
            }
        }
    }
    Ok(messages)
}

/// The `120-145` that a line may start with, and the rest.
fn samples(line: &str) -> (Option<(u64, u64)>, &str) {
    let split = || {
        let (range, rest) = line.split_once(char::is_whitespace)?;
        let (first, last) = range.split_once('-')?;
        Some((first.parse().ok()?, last.parse().ok()?, rest.trim()))
    };
    split().map_or((None, line), |(first, last, rest)| {
        (Some((first, last)), rest)
    })
}
