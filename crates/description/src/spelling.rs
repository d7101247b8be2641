//! Words, numbers and comments as the TOML writer and the Rust printer both spell them.

/// The column past which lines are broken.
pub(crate) const LINE_WIDTH: usize = 100;

/// `AfPowerDown` as TOML spells it: `af_power_down`.
pub fn snake_case(variant: &str) -> String {
    let mut word = String::new();
    for letter in variant.chars() {
        if letter.is_ascii_uppercase() && !word.is_empty() {
            word.push('_');
        }
        word.push(letter.to_ascii_lowercase());
    }
    word
}

/// A whole number as both TOML and Rust spell it.
pub(crate) fn integer(value: i64, hex_digits: Option<usize>) -> String {
    match hex_digits {
        Some(digits) if value >= 0 => format!("0x{value:0digits$x}"),
        _ if value >= 1_000_000 => format!("{}_{:03}", thousands(value / 1000), value % 1000),
        _ => value.to_string(),
    }
}

fn thousands(value: i64) -> String {
    match value {
        ..1000 => value.to_string(),
        _ => format!("{}_{:03}", thousands(value / 1000), value % 1000),
    }
}

/// `text` as lines that start with `marker`. Whatever it holds, it stays a comment.
pub(crate) fn comment(marker: &str, text: &str) -> String {
    let (mut lines, mut line) = (String::new(), marker.to_owned());
    for word in text.split_whitespace() {
        if line != marker && line.len() + word.len() >= LINE_WIDTH {
            lines += &format!("{line}\n");
            line.truncate(marker.len());
        }
        line.push(' ');
        let printable =
            |letter: &char| letter.is_ascii_graphic() || letter.escape_debug().len() == 1;
        line.extend(word.chars().filter(printable));
    }
    format!("{lines}{line}\n")
}

/// The start of a user's text, safe to print.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(60).flat_map(char::escape_debug).collect()
}

/// Says that `word` is none of the `known`, and which it is most like.
pub(crate) fn unknown(what: &str, word: &str, known: &[&str]) -> String {
    let word = excerpt(word);
    let advice = match mmsensor_files::nearest(&word.to_lowercase(), known.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => format!("expected one of {}", known.join(", ")),
    };
    format!("unknown {what} `{word}`; {advice}")
}
