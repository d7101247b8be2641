//! Users' text, in forms that stay text wherever they are written.

/// Control codes, and the marks that break a line or change its direction.
pub fn is_hidden(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line.
pub fn plain(text: &str) -> String {
    let words = text.split(|it: char| it.is_whitespace() || is_hidden(it));
    Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ")
}

/// `text` in lines of at most `columns`, as far as its words allow.
pub fn wrapped(text: &str, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in plain(text).split(' ') {
        let letters = Vec::from_iter(word.chars());
        for piece in letters.chunks(columns).map(String::from_iter) {
            match lines.last_mut() {
                Some(line) if line.chars().count() + piece.chars().count() < columns => {
                    *line += &format!(" {piece}");
                }
                _ => lines.push(piece),
            }
        }
    }
    lines
}

/// Lines for the inside of a C block comment. None can end it, or pass for a tag that tools act on.
pub fn comment(text: &str) -> String {
    let mut safe = plain(text);
    let harmless = [
        ("*/", "* /"),
        ("/*", "/ *"),
        ("??", "? ?"),
        ("\\", "/ "),
        ("-by:", " by"),
        ("SPDX-", "SPDX "),
    ];
    while let Some((from, to)) = harmless.iter().find(|it| safe.contains(it.0)) {
        safe = safe.replace(from, to);
    }
    String::from_iter(wrapped(&safe, 77).iter().map(|line| format!(" * {line}\n")))
}

pub fn c_string(text: &str) -> String {
    let escaped = plain(text).replace('\\', "\\\\").replace('"', "\\\"");
    match escaped.contains("??") {
        true => format!("\"{}\"", escaped.replace('?', "\\?")),
        false => format!("\"{escaped}\""),
    }
}

/// A YAML scalar, quoted only if it has to be.
pub fn yaml(text: &str) -> String {
    let is_simple = |it: char| it.is_alphanumeric() || " <>@.+-_'".contains(it);
    match text.starts_with(char::is_alphanumeric) && text.chars().all(is_simple) {
        true => text.to_owned(),
        false => format!("'{}'", plain(text).replace('\'', "''")),
    }
}

/// "1", "1 or 2", "1, 2 or 4".
pub fn listed(items: impl IntoIterator<Item = impl ToString>, conjunction: &str) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    match items.split_last() {
        Some((last, rest @ [_, ..])) => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// A frequency as part of a name: `456MHZ`, `19200KHZ`.
pub fn frequency_name(hertz: u64) -> String {
    let units = [(1_000_000, "MHZ"), (1000, "KHZ")].into_iter();
    let mut whole = units.filter(|unit| hertz.is_multiple_of(unit.0));
    let (unit, name) = whole.next().unwrap_or((1, "HZ"));
    format!("{}{name}", hertz / unit)
}

/// `items` without repeats, in the order in which they first come.
pub fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}
