//! Numbers and times as lists spell them.

use crate::list::quoted;

/// A number, and the hexadecimal digits that it was written with: 0 if it was not written so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Number {
    pub value: u32,
    pub digits: u8,
}

/// A number whose radix may depend on its neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spelt<'t> {
    pub text: &'t str,
    pub digits: &'t str,
    /// The radix that its prefix or suffix states.
    pub radix: Option<u32>,
}

impl<'t> Spelt<'t> {
    /// Reads `0x3f`, `3Fh`, `$3f`, `8'h3f`, `8'd63`, and bare digits.
    pub fn of(text: &'t str) -> Option<Self> {
        // A spreadsheet is told to keep leading zeros with an apostrophe, or with `="0103"`.
        let bare = text
            .trim()
            .trim_start_matches(['\'', '=', '"'])
            .trim_end_matches('"');
        let after = |prefixes: &[&str]| prefixes.iter().find_map(|it| bare.strip_prefix(it));
        let sized = bare
            .split_once('\'')
            .filter(|(bits, _)| bits.parse::<u8>().is_ok());
        let (digits, radix) = if let Some(digits) = after(&["0x", "0X", "$", "&H", "&h"]) {
            (digits, Some(16))
        } else if let Some((_, rest)) = sized {
            let hex = rest
                .strip_prefix(['h', 'H'])
                .map(|digits| (digits, Some(16)));
            hex.or(rest
                .strip_prefix(['d', 'D'])
                .map(|digits| (digits, Some(10))))?
        } else if let Some(digits) = bare.strip_suffix(['h', 'H']) {
            (digits, Some(16))
        } else {
            (bare, None)
        };
        let is_number =
            !digits.is_empty() && digits.chars().all(|it| it.is_digit(radix.unwrap_or(16)));
        is_number.then_some(Self {
            text,
            digits,
            radix,
        })
    }

    /// Whether nobody would write a decimal number so: with a letter, or padded to whole bytes.
    pub fn looks_hexadecimal(self) -> bool {
        let is_padded = self.digits.starts_with('0') && self.digits.len().is_multiple_of(2);
        self.radix.is_none() && (is_padded || !self.digits.bytes().all(|it| it.is_ascii_digit()))
    }

    /// Its value. `radix` is that of bare digits, if that is known.
    pub fn read(self, radix: Option<u32>) -> Result<Number, String> {
        let text = || quoted(self.text);
        let is_plain = self.digits.trim_start_matches('0').len() <= 1;
        let Some(radix) = self.radix.or(radix).or(is_plain.then_some(16)) else {
            return Err(format!(
                "{} could be decimal or hexadecimal; give --radix 10 or --radix 16",
                text()
            ));
        };
        if !self.digits.chars().all(|digit| digit.is_digit(radix)) {
            return Err(format!(
                "{} is not a decimal number, as the others are",
                text()
            ));
        }
        let value = u32::from_str_radix(self.digits, radix);
        Ok(Number {
            value: value.map_err(|_| format!("{} has over 32 bits", text()))?,
            digits: if radix == 16 {
                self.digits.len().min(8) as u8
            } else {
                0
            },
        })
    }
}

/// A number in a format where bare digits are decimal, unless the user gives a `radix`.
pub(crate) fn prefixed(text: &str, radix: Option<u32>) -> Result<Number, String> {
    let spelt = Spelt::of(text).ok_or_else(|| format!("{} is not a number", quoted(text)))?;
    let is_doubtful = spelt.looks_hexadecimal() || spelt.digits.starts_with('0');
    spelt.read(radix.or((!is_doubtful).then_some(10)))
}

/// The lower-case words of a name, whether it is in snake case, camel case or prose.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in name.chars() {
        if last.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        last = letter;
    }
    let words = spaced.split(|letter: char| !letter.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The microseconds in the unit called `word`.
pub(crate) fn unit(word: &str) -> Option<f64> {
    Some(match word {
        "ns" | "nsec" => 1e-3,
        "us" | "µs" | "μs" | "usec" | "usecs" | "microseconds" | "udelay" | "usleep" => 1.0,
        "ms" | "msec" | "msecs" | "milliseconds" | "mdelay" | "msleep" => 1e3,
        "s" | "sec" | "secs" | "second" | "seconds" => 1e6,
        _ => return None,
    })
}

/// Whether `word` asks for a delay.
pub(crate) fn is_wait(word: &str) -> bool {
    let kernel = ["mdelay", "udelay", "msleep", "usleep"];
    ["delay", "wait", "sleep", "pause", "dly", "sl"].contains(&word) || kernel.contains(&word)
}

/// What a remark says of a delay whose unit the file does not give.
pub(crate) const MILLISECONDS: &str = "delays with no unit are in milliseconds";

/// A length of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Time {
    pub count: f64,
    /// The microseconds in each, if the text says.
    pub unit: Option<f64>,
}

impl Time {
    /// Reads `5`, `0x05`, `1.5 ms` or `200us`, and returns the text after it.
    pub fn split(text: &str) -> Option<(Self, &str)> {
        let (count, rest) = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(hex) => {
                let (digits, rest) = split_while(hex, |it| it.is_ascii_hexdigit());
                (u32::from_str_radix(digits, 16).ok()?.into(), rest)
            }
            None => {
                let (digits, rest) = split_while(text, |it| it.is_ascii_digit() || it == '.');
                (digits.parse().ok()?, rest)
            }
        };
        let (word, after) = split_while(rest.trim_start_matches(is_separator), char::is_alphabetic);
        match unit(&word.to_lowercase()) {
            None if rest.starts_with(char::is_alphanumeric) => None,
            None => Some((Self { count, unit: None }, rest)),
            unit => Some((Self { count, unit }, after)),
        }
    }

    /// Reads a whole line such as `delay 5 ms`, `WAIT,10` or `usleep(200);`.
    pub fn of_line(text: &str) -> Option<Self> {
        let (head, rest) = split_while(text, |it| !it.is_ascii_digit());
        let head = words(head);
        let is_known = |word: &String| is_wait(word) || unit(word).is_some() || word == "for";
        if !is_wait(head.first()?)
            || !head.iter().all(is_known)
            || text[..text.len() - rest.len()].ends_with(['-', '.'])
        {
            return None;
        }
        let (mut time, rest) = Self::split(rest)?;
        time.unit = time.unit.or(head.iter().find_map(|word| unit(word)));
        // OmniVision's `sl` has the time twice.
        let rest = rest.trim_matches(|it| is_separator(it) || it == ')');
        let is_whole = rest.is_empty() || rest.parse() == Ok(time.count) && head[0] == "sl";
        is_whole.then_some(time)
    }
}

/// What parts the numbers of a line.
pub(crate) fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || ",;|=:\"".contains(letter)
}

pub(crate) fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|letter| !keep(letter)).unwrap_or(text.len()))
}

/// The first `1920x1080` in a name.
pub(crate) fn size_in(name: &str) -> Option<(u16, u16)> {
    let name = name
        .to_lowercase()
        .replace(['*', '×'], "x")
        .replace(" x ", "x");
    name.match_indices('x').find_map(|(at, _)| {
        let before = &name[..at];
        let width = &before[before
            .trim_end_matches(|it: char| it.is_ascii_digit())
            .len()..];
        let (height, _) = split_while(&name[at + 1..], |it| it.is_ascii_digit());
        let size: (u16, u16) = width.parse().ok().zip(height.parse().ok())?;
        (size.0 >= 32 && size.1 >= 32).then_some(size)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_is_read() {
        for text in ["0x3F", "0X3f", "3Fh", "$3f", "8'h3F", "8'd63", "63", " '63"] {
            assert_eq!(prefixed(text, None).unwrap().value, 63, "{text}");
        }
        for text in ["063", "3f", "0x", "0x3g", "-1", "1.5", "0x100000000"] {
            assert!(prefixed(text, None).is_err(), "{text}");
        }
    }

    #[test]
    fn a_delay_is_read_whole_or_not_at_all() {
        let read = |text| Time::of_line(text).map(|time| time.count * time.unit.unwrap_or(1e3));
        for text in [
            "delay 5",
            "Wait,5 ms,,",
            "sl 5 5",
            "usleep(5000);",
            "DELAY_US=0x1388",
            "sleep 0.005s",
        ] {
            assert_eq!(read(text), Some(5000.0), "{text}");
        }
        for text in [
            "delay",
            "delay -5",
            "wait 1,5 ms",
            "wait 5 frames",
            "delay 5x",
            "delayed 5",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
