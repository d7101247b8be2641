//! Keeps text from other people's files from driving the terminal.

use std::borrow::Cow;

/// `text` with each control code written out as `\u001b`, which JSON and TOML strings read back.
///
/// Line feeds and tabs stay. The marks that make a terminal reorder a line count as control codes.
pub fn printable(text: &str) -> Cow<'_, str> {
    let is_code = |letter: char| match letter {
        '\n' | '\t' => false,
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => true,
        _ => letter.is_control(),
    };
    if !text.contains(is_code) {
        return text.into();
    }
    let shown = text.chars().map(|letter| match is_code(letter) {
        true => format!("\\u{:04x}", u32::from(letter)),
        false => letter.into(),
    });
    shown.collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_written_out_and_text_stays() {
        assert_eq!(printable("µs\t1\n"), "µs\t1\n");
        assert_eq!(
            printable("a\u{1b}[31m\r\u{7f}\u{9b}\u{202e}"),
            r"a\u001b[31m\u000d\u007f\u009b\u202e"
        );
    }
}
