//! C's `printf`, as far as file names and log lines need it.

use mmsensor_emulator::cpu::Process;
use mmsensor_emulator::machine::Fault;

/// The widest field.
const MAX_WIDTH: usize = 256;

/// Where the values come from.
pub(super) enum Values {
    /// The call's own arguments, from this one on.
    Arguments(u32),
    /// A `va_list` that points here.
    List(u32),
}

impl Values {
    fn word(&mut self, process: &Process) -> u32 {
        let (word, next, step) = match self {
            Self::Arguments(index) => (process.argument(*index), index, 1),
            Self::List(address) => (process.word(*address).unwrap_or(0), address, 4),
        };
        *next = next.wrapping_add(step);
        word
    }

    fn wide(&mut self, process: &Process) -> u64 {
        match self {
            Self::Arguments(index) => *index += *index % 2,
            Self::List(address) => *address = address.wrapping_add(*address % 8),
        }
        u64::from(self.word(process)) | u64::from(self.word(process)) << 32
    }
}

pub(super) fn text(process: &Process, address: u32) -> Result<String, Fault> {
    Ok(String::from_utf8_lossy(&process.string(address)?).into_owned())
}

/// What the format at `address` makes of `values`.
pub(super) fn format(process: &Process, address: u32, mut values: Values) -> Result<String, Fault> {
    let pattern = text(process, address)?;
    let (mut output, mut rest) = (String::new(), pattern.as_str());
    while let Some((before, after)) = rest.split_once('%') {
        output += before;
        let is_conversion = |letter: char| "diuxXpscfFgGeE%".contains(letter);
        let Some(end) = after.find(is_conversion) else {
            return Ok(output);
        };
        let flags = &after[..end];
        let mut number = |is_signed| match flags.contains("ll") {
            true => i128::from(values.wide(process).cast_signed()),
            false if is_signed => values.word(process).cast_signed().into(),
            false => values.word(process).into(),
        };
        let field = match after.as_bytes()[end] {
            b'd' | b'i' => number(true).to_string(),
            b'u' => number(false).to_string(),
            b'x' | b'p' => format!("{:x}", number(false)),
            b'X' => format!("{:X}", number(false)),
            b'c' => char::from(values.word(process) as u8).into(),
            b's' => text(process, values.word(process)).unwrap_or_else(|_| "(null)".into()),
            b'%' => "%".into(),
            _ => format!("{:.2}", f64::from_bits(values.wide(process))),
        };
        let digits = flags.trim_end_matches(char::is_alphabetic);
        let width = digits.parse().unwrap_or(0).min(MAX_WIDTH);
        output += &match flags.starts_with('0') {
            true => format!("{field:0>width$}"),
            false => format!("{field:>width$}"),
        };
        rest = &after[end + 1..];
    }
    Ok(output + rest)
}
