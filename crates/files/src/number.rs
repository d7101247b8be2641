//! Whole numbers as users type them.

/// A number in decimal, or in hexadecimal after `0x`.
///
/// Data sheets pad hexadecimal numbers with zeros and often leave out the `0x`, so a number that
/// starts with a zero is refused, and not taken for a decimal one.
pub fn whole_number(text: &str) -> Result<u64, String> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let is_bare_hex = text.bytes().all(|digit| digit.is_ascii_hexdigit());
    let is_padded = text.starts_with('0') && text.trim_start_matches('0').len() > 1;
    let number = match hex {
        Some(digits) => u64::from_str_radix(digits, 16),
        None if is_bare_hex && (is_padded || text.contains(char::is_alphabetic)) => {
            return Err(format!(
                "if it is hexadecimal, write 0x{text}; a decimal number has no letters or leading zeros"
            ));
        }
        None => text.parse(),
    };
    number.map_err(|_| "expected a number such as 256 or 0x0100".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_is_refused_where_the_radix_matters() {
        assert_eq!(
            ["0", "01", "10", "0X10"].map(whole_number),
            [0, 1, 10, 16].map(Ok)
        );
        for text in ["0101", "010", "ff", "", "0x", "-1"] {
            assert!(whole_number(text).is_err(), "{text}");
        }
    }
}
