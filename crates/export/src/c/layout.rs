//! Breaks and aligns lines in the kernel's style.

const COLUMNS: usize = 80;
const TAB: usize = 8;

/// After which text a line may break, with what that costs beside its depth in brackets.
const BREAKS: [(&str, usize); 9] = [
    (", ", 0),
    (" || ", 1),
    (" && ", 1),
    (" ? ", 2),
    (" | ", 3),
    (" : ", 3),
    (" + ", 4),
    (" - ", 4),
    (" & ", 4),
];

pub fn lay_out(code: &str) -> String {
    let names = code.lines().filter_map(|line| Some(define(line)?.0.len()));
    let value_column = (names.max().unwrap_or(0) + 1).next_multiple_of(TAB);
    let mut out: Vec<String> = Vec::new();
    for line in code.lines() {
        let line = line.split(" @for ").next().unwrap_or(line).trim_end();
        let previous = out.last().map_or("", String::as_str);
        if line.is_empty() && (previous.is_empty() || previous.ends_with('{')) {
            continue;
        } else if line.trim_start().starts_with('}') && previous.is_empty() {
            out.pop();
        }
        match define(line) {
            Some((name, value)) => {
                let tabs = "\t".repeat((value_column - name.len()).div_ceil(TAB));
                out.push(format!("{name}{tabs}{value}"));
            }
            None => out.extend(wrap(line)),
        }
    }
    out.join("\n").trim_end().to_owned() + "\n"
}

/// A constant's `#define NAME`, and its value.
fn define(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.strip_prefix("#define ")?.split_once(' ')?;
    let is_constant = !name.contains('(') && !name.contains('\t');
    is_constant.then(|| (&line[.."#define ".len() + name.len()], value))
}

fn width(text: &str) -> usize {
    text.chars().fold(0, |column, letter| match letter {
        '\t' => (column + 1).next_multiple_of(TAB),
        _ => column + 1,
    })
}

fn margin(column: usize) -> String {
    "\t".repeat(column / TAB) + &" ".repeat(column % TAB)
}

/// The best of breaking inside brackets, after an `=`, and after a function's type.
fn wrap(line: &str) -> Vec<String> {
    let statement = line.trim_start();
    if width(line) <= COLUMNS || statement.starts_with(['#', '/']) {
        return vec![line.to_owned()];
    }
    let column = width(line) - width(statement);
    let hanging = match statement.starts_with("return ") {
        true => column + "return ".len(),
        false => column + TAB,
    };
    let after = |head: &str, rest: &str, column| {
        let rest = fill(margin(column) + rest, column + TAB);
        Vec::from_iter([head.trim_end().to_owned()].into_iter().chain(rest))
    };
    let mut ways = vec![fill(line.to_owned(), hanging)];
    let first_bracket = line.find('(').unwrap_or(line.len());
    if let Some(at) = line.strip_suffix(" = {").and_then(|head| head.rfind(' ')) {
        return after(&line[..at], &line[at + 1..], column);
    } else if let Some((head, list)) = line
        .strip_suffix(" },")
        .and_then(|it| it.split_once(" = { "))
    {
        let items = list
            .split(", ")
            .map(|item| format!("{}{item},", margin(column + TAB)));
        let (first, last) = (format!("{head} = {{"), margin(column) + "},");
        ways.push([first].into_iter().chain(items).chain([last]).collect());
    } else if let Some(at) = line[..first_bracket].find(" = ") {
        ways.push(after(&line[..at + 2], &line[at + 3..], column + TAB));
    } else if let Some(at) = line[..first_bracket]
        .rfind([' ', '*'])
        .filter(|_| column == 0)
    {
        ways.push(after(&line[..=at], &line[at + 1..], 0));
    }
    let excess = |lines: &Vec<String>| {
        let over = lines.iter().map(|line| width(line).saturating_sub(COLUMNS));
        let split_sums = lines.iter().filter(|line| line.ends_with(['+', '-']));
        (over.sum::<usize>(), split_sums.count(), lines.len())
    };
    ways.into_iter().min_by_key(excess).unwrap_or_default()
}

/// Breaks as seldom and as far out as it can. Lines go on after the bracket that is open, or else
/// at the column `hanging`.
fn fill(mut line: String, hanging: usize) -> Vec<String> {
    let (mut lines, mut inherited) = (Vec::new(), Vec::new());
    while width(&line) > COLUMNS {
        let mut open: Vec<usize> = inherited.clone();
        let (mut is_quoted, mut points) = (false, Vec::new());
        for (at, letter) in line.char_indices() {
            let head = &line[..at];
            if let Some((_, cost)) = BREAKS.iter().find(|it| !is_quoted && head.ends_with(it.0)) {
                points.push((at, open.len() * 5 + cost, open.clone()));
            }
            match letter {
                '"' => is_quoted = !is_quoted,
                '(' if !is_quoted => open.push(width(head) + 1),
                '{' if !is_quoted => open.push(width(head) + 2),
                ')' | '}' if !is_quoted => drop(open.pop()),
                _ => {}
            }
        }
        let fitting = points
            .iter()
            .filter(|it| width(&line[..it.0]) <= COLUMNS + 1);
        let Some((at, _, open)) = fitting.rev().min_by_key(|it| it.1).or(points.first()) else {
            break;
        };
        lines.push(line[..*at].trim_end().to_owned());
        line = margin(open.last().copied().unwrap_or(hanging)) + &line[*at..];
        inherited.clone_from(open);
    }
    lines.push(line);
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_line_up_with_their_bracket_and_strings_stay_whole() {
        let code = "\treturn dev_err_probe(sensor->dev, -ENODEV, \"one, two, three, four, five\", min(a, b));";
        let expected = "\treturn dev_err_probe(sensor->dev, -ENODEV,\n\
            \t\t\t     \"one, two, three, four, five\", min(a, b));\n";
        assert_eq!(lay_out(code), expected);
    }
}
