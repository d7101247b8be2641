//! Parsers for the values of options.

/// A finite number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or_else(|| "it must be a number above 0".into())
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
        .split_once(['x', 'X'])
        .and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.ok_or_else(|| "it must be a width and height, such as 1920x1080".into())
}

/// A whole number in decimal, or in hexadecimal after `0x`.
pub fn integer<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let number = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let number = number.map_err(|_| "expected a number such as 256 or 0x0100")?;
    T::try_from(number).map_err(|_| format!("it does not fit in {} bits", 8 * size_of::<T>()))
}

#[cfg(test)]
mod tests {
    use super::*;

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
