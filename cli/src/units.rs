//! Parsers for the values of options.

use anyhow::Context;
use sensor_lib::Sensor;

/// A finite number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or_else(|| "it must be a number above 0".into())
}

/// A gain: a factor such as 2 or 2x, or decibels.
pub fn gain(text: &str) -> Result<f64, String> {
    let factor = factor(text).filter(|factor| factor.is_finite() && *factor > 0.0);
    factor.ok_or_else(|| "it must be a number above 0, such as 2, 2x or 6dB".into())
}

/// Like [`gain`], but it may be any number at all, to see what a callback makes of that.
pub fn any_gain(text: &str) -> Result<f32, String> {
    let factor = factor(text).map(|factor| factor as f32);
    factor.ok_or_else(|| "it must be a number, such as 2, 2x or 6dB".into())
}

fn factor(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let number = |text: &str| text.trim().parse::<f64>().ok();
    match text.strip_suffix("db") {
        Some(decibels) => Some(10_f64.powf(number(decibels)? / 20.0)),
        None if text.starts_with("0x") => None,
        None => number(
            (text
                .strip_suffix(['x', '×'])
                .or(text.strip_prefix(['x', '×'])))
            .unwrap_or(&text),
        ),
    }
}

/// A frequency with its unit, or in hertz.
pub fn hertz(text: &str) -> Result<u32, String> {
    let text = text.to_lowercase().replace('_', "");
    let text = text.trim_end_matches("hz");
    let scaled = [('k', 1e3), ('m', 1e6), ('g', 1e9)]
        .into_iter()
        .find(|it| text.ends_with(it.0));
    let (number, scale) = scaled.map_or((text, 1.0), |(_, scale)| (&text[..text.len() - 1], scale));
    let hertz = positive(number).map(|number| (number * scale).round());
    let hertz = hertz.ok().filter(|hertz| (1e3..=4e9).contains(hertz));
    hertz
        .map(|hertz| hertz as u32)
        .ok_or_else(|| "it must be from 1kHz to 4GHz, such as 24MHz".into())
}

/// A time with its unit, or a fraction of a second.
pub fn seconds(text: &str) -> Result<f64, String> {
    let units = [
        ("ms", 1e3),
        ("us", 1e6),
        ("µs", 1e6),
        ("ns", 1e9),
        ("s", 1.0),
    ];
    let ratio = match text.split_once('/') {
        Some((above, below)) => positive(above)
            .ok()
            .zip(positive(below.trim_end_matches('s')).ok()),
        None => units.into_iter().find_map(|(unit, in_a_second)| {
            Some((positive(text.strip_suffix(unit)?).ok()?, in_a_second))
        }),
    };
    ratio
        .map(|(above, below)| above / below)
        .ok_or_else(|| "it must be a time above 0, such as 10ms, 500us, 0.5s or 1/30".into())
}

/// A width and a height.
pub fn size(text: &str) -> Result<(u32, u32), String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.ok_or_else(|| "it must be a width and height, such as 1920x1080".into())
}

/// A mode as the user names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Index(usize),
    Size(u32, u32),
}

/// A mode's number or size.
pub fn mode(text: &str) -> Result<Mode, &'static str> {
    let size = size(text).ok().filter(|&(width, _)| width > 0);
    let size = size.map(|(width, height)| Mode::Size(width, height));
    size.or(text.parse().ok().map(Mode::Index))
        .ok_or("expected a number such as 2, or a size such as 1920x1080")
}

impl Mode {
    /// Its number in `sensor`. Of several modes with one size, it is the first that is `usable`.
    pub fn index(
        self,
        sensor: &Sensor<'_>,
        usable: impl Fn(usize) -> bool,
    ) -> anyhow::Result<usize> {
        let size = match self {
            Self::Index(index) => return Ok(index),
            Self::Size(width, height) => format!("{width}x{height}"),
        };
        let sizes = Vec::from_iter(
            sensor
                .modes
                .iter()
                .map(|it| format!("{}x{}", it.width, it.height)),
        );
        let alike = (0..sizes.len()).filter(|&index| sizes[index] == size);
        alike.min_by_key(|&index| !usable(index)).with_context(|| {
            format!(
                "{}: there is no {size} mode; it has {}",
                sensor.name,
                sizes.join(", ")
            )
        })
    }
}

/// A whole number in decimal, or in hexadecimal after `0x`.
pub fn integer<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let number = mmsensor_files::whole_number(text)?;
    T::try_from(number).map_err(|_| format!("it does not fit in {} bits", 8 * size_of::<T>()))
}

/// A register's address. Lists print those as four hexadecimal digits, so four bare digits are refused.
pub fn register(text: &str) -> Result<u16, String> {
    let register = integer(text)?;
    match text.len() == 4 && text.bytes().all(|digit| digit.is_ascii_digit()) {
        true => Err(format!(
            "it could be hexadecimal or decimal; write 0x{text}, or {register:#06x} for the decimal number"
        )),
        false => Ok(register),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_is_a_factor_or_decibels() {
        for text in ["10", "10x", "X10", "10.0 ×", "20dB", "+20 db"] {
            assert_eq!(gain(text), Ok(10.0), "{text}");
        }
        assert_eq!(gain("0dB"), Ok(1.0));
        for text in ["0", "0x", "0x10", "x2x", "-2x", "dB", "infdB", "2xdB"] {
            assert!(gain(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_register_that_could_be_in_either_radix_is_refused() {
        assert_eq!(
            ["256", "0x0100", "12288"].map(register),
            [Ok(0x100), Ok(0x100), Ok(0x3000)]
        );
        for text in ["0101", "3500", "30eb", "010"] {
            assert!(
                register(text).unwrap_err().contains(&format!("0x{text}")),
                "{text}"
            );
        }
    }

    #[test]
    fn a_frequency_without_its_unit_is_in_hertz() {
        for text in ["19.2MHz", "19200k", "19_200_000"] {
            assert_eq!(hertz(text), Ok(19_200_000), "{text}");
        }
        assert!(hertz("24").is_err());
    }

    #[test]
    fn a_time_needs_its_unit() {
        for text in ["20ms", "20000us", "0.02s", "1/50", "1/50s", "20 ms"] {
            assert_eq!(seconds(text), Ok(0.02), "{text}");
        }
        for text in ["20", "ms", "-1ms", "0s", "NaNms", "infs", "1/0", ""] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
