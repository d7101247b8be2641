//! C as text: templates, and the passes that make their output read as if it were written by hand.
//!
//! Templates and fragments have one statement on a line, however long, and call the sensor `xxx`.

mod layout;
mod prune;
mod template;

pub use layout::lay_out;
pub use prune::prune;
pub use template::Template;

pub fn is_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// Where `text` has `phrase` with no letter of an identifier on either side.
fn places<'t>(text: &'t str, phrase: &'t str) -> impl Iterator<Item = usize> + 't {
    let found = text.match_indices(phrase).map(|(at, _)| at);
    found.filter(|&at| {
        !text[..at].ends_with(is_word) && !text[at + phrase.len()..].starts_with(is_word)
    })
}

pub fn mentions(text: &str, phrase: &str) -> bool {
    places(text, phrase).next().is_some()
}

pub fn replace(text: &str, phrase: &str, with: &str) -> String {
    let (mut out, mut done) = (String::new(), 0);
    for at in places(text, phrase) {
        out.extend([&text[done..at], with]);
        done = at + phrase.len();
    }
    out + &text[done..]
}

pub fn indent(code: &str) -> String {
    let indented = code.lines().map(|line| match line {
        "" => String::new(),
        _ => format!("\t{line}"),
    });
    Vec::from_iter(indented).join("\n")
}

/// `if (…) {…} else …` from conditions and their statements. An empty condition is the `else`.
pub fn branches(arms: &[(String, String)]) -> String {
    let arms = Vec::from_iter(
        arms.iter()
            .filter(|arm| !arm.0.is_empty() || !arm.1.is_empty()),
    );
    let braces = arms.iter().any(|(_, body)| body.lines().count() != 1);
    let (open, close) = if braces { (" {", "} ") } else { ("", "") };
    let mut lines = Vec::new();
    for (index, (condition, body)) in arms.iter().enumerate() {
        lines.push(match (index, condition.as_str()) {
            (0, _) => format!("if ({condition}){open}"),
            (_, "") => format!("{close}else{open}"),
            _ => format!("{close}else if ({condition}){open}"),
        });
        lines.push(indent(body));
    }
    lines.extend(braces.then(|| "}".to_owned()));
    lines.join("\n")
}

/// `expression`, in brackets unless it is a single term.
pub fn term(expression: &str) -> String {
    let mut depth = 0;
    let is_compound = expression.chars().any(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0 && letter == ' '
    });
    match is_compound {
        true => format!("({expression})"),
        false => expression.to_owned(),
    }
}

/// `value` with two digits for each of `bytes`.
pub fn hex(value: u32, bytes: u8) -> String {
    format!("0x{value:0digits$x}", digits = 2 * usize::from(bytes))
}

/// A constant array, with `across` items on a line.
pub fn array(kind: &str, name: &str, items: &[String], across: usize) -> String {
    let rows = items.chunks(across).map(|row| row.join(", "));
    let rows = String::from_iter(rows.map(|row| format!("\t{row},\n")));
    format!("static const {kind} {name}[] = {{\n{rows}}};")
}
