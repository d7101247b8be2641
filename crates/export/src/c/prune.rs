//! Removes what nothing uses: functions, tables, macros, includes, members, locals and parameters.
//!
//! So a template declares all that any sensor may need, and a driver keeps only what its own does.

use std::collections::HashMap;

use super::{is_word, mentions};

/// How a declaration in a function can begin.
const TYPES: [&str; 7] = [
    "bool ",
    "const ",
    "int ",
    "struct ",
    "u32 ",
    "u64 ",
    "unsigned ",
];

pub fn prune(code: &str) -> String {
    let mut items = items(code);
    loop {
        let before = items.clone();
        drop_items(&mut items);
        drop_lines(&mut items);
        items.iter_mut().for_each(drop_locals);
        drop_parameters(&mut items);
        if items == before {
            return items.join("\n");
        }
    }
}

/// The parts between blank lines outside braces, each with the comment above it.
fn items(code: &str) -> Vec<String> {
    let (mut items, mut depth) = (vec![String::new()], 0);
    for line in code.lines() {
        depth += line.matches('{').count();
        depth -= line.matches('}').count();
        match items.last_mut() {
            Some(item) if depth > 0 || !line.is_empty() => item.extend([line, "\n"]),
            _ => items.push(String::new()),
        }
    }
    items
}

fn words(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split(|letter| !is_word(letter))
        .filter(|word| !word.is_empty())
}

fn counts(items: &[String]) -> HashMap<String, usize> {
    let mut counts = HashMap::new();
    let names = items.iter().flat_map(|item| words(item));
    for word in names.filter(|word| !word.starts_with("0x")) {
        *counts.entry(word.to_owned()).or_default() += 1;
    }
    counts
}

/// What a declaration names.
fn declared(line: &str) -> Option<&str> {
    words(line.split(['(', '[', '=', '{', ';']).next()?).next_back()
}

/// The line that begins a function, table or struct of the driver's own, and its name.
fn heading(item: &str) -> Option<(&str, &str)> {
    let mut lines = item.lines();
    let line = lines.find(|line| !line.starts_with("/*") && !line.starts_with(" *"))?;
    let is_definition = line.starts_with("static ") || line.starts_with("struct ");
    let name = declared(line).filter(|name| is_definition && name.starts_with("xxx_"))?;
    Some((line, name))
}

fn drop_items(items: &mut Vec<String>) {
    let counts = counts(items);
    items.retain(|item| heading(item).is_none_or(|(_, name)| counts[name] > 1));
}

fn drop_lines(items: &mut [String]) {
    let (counts, all) = (counts(items), items.concat());
    for item in items {
        let is_state = item.starts_with("struct xxx {");
        let kept = item.lines().filter_map(|line| {
            let mut line = line.to_owned();
            let is_used = if let Some((_, word)) = line.split_once(" @for ") {
                let uses = counts.iter().filter(|(name, _)| name.starts_with(word));
                uses.map(|(_, count)| count).sum::<usize>() > 1
            } else if let Some(rest) = line.strip_prefix("#define XXX_") {
                words(rest)
                    .next()
                    .is_none_or(|name| counts[&format!("XXX_{name}")] > 1)
            } else if is_state && line.starts_with('\t') && line.ends_with(';') {
                declared(&line).is_none_or(|name| mentions(&all, &format!("sensor->{name}")))
            } else {
                if let Some((control, call)) = line.trim().split_once(" = v4l2_ctrl_new_")
                    && super::places(&all, control).count() == 1
                {
                    line = format!("\tv4l2_ctrl_new_{call}");
                }
                true
            };
            is_used.then(|| line + "\n")
        });
        *item = kept.collect();
    }
}

fn drop_locals(item: &mut String) {
    let Some((head, body)) = item.split_once(")\n{\n") else {
        return;
    };
    let lines = Vec::from_iter(body.lines());
    let kept = lines.iter().enumerate().filter(|&(at, line)| {
        let statement = line.trim_start();
        let is_local = statement.ends_with(';') && TYPES.iter().any(|it| statement.starts_with(it));
        let name = declared(statement).filter(|_| is_local);
        name.is_none_or(|name| uses(&lines[at + 1..].join("\n"), name))
    });
    let body = String::from_iter(kept.flat_map(|(_, line)| [line, "\n"]));
    *item = format!("{head})\n{{\n{body}");
}

/// Whether `code` uses the variable `name`, and not just a member, a type or a word of that name.
fn uses(code: &str, name: &str) -> bool {
    let is_comment = |line: &&str| {
        ["/*", "* "]
            .iter()
            .any(|it| line.trim_start().starts_with(it))
    };
    let lines = code.lines().filter(|line| !is_comment(line));
    let mut outside_strings = lines.flat_map(|line| line.split('"').step_by(2));
    outside_strings.any(|text| {
        super::places(text, name)
            .any(|at| !text[..at].ends_with("->") && !text[..at].ends_with('.'))
    })
}

/// Only helpers lose parameters. A callback is named somewhere without being called.
fn drop_parameters(items: &mut [String]) {
    let counts = counts(items);
    for index in 0..items.len() {
        let item = items[index].clone();
        let (Some((line, name)), Some((_, body))) = (heading(&item), item.split_once(")\n{\n"))
        else {
            continue;
        };
        let call = format!("{name}(");
        let calls = items.iter().map(|item| item.matches(&call).count());
        let Some((_, list)) = line
            .split_once(&call)
            .filter(|_| calls.sum::<usize>() == counts[name])
        else {
            continue;
        };
        let (parameters, _) = arguments(list);
        let is_unused = |it: &&str| declared(it).is_some_and(|name| !uses(body, name));
        if let Some(place) = parameters
            .iter()
            .position(is_unused)
            .filter(|_| parameters.len() > 1)
        {
            for item in items.iter_mut() {
                *item = without_argument(item, &call, place);
            }
        }
    }
}

/// Splits the text after an opening bracket into its arguments, and the rest from its closing one.
fn arguments(text: &str) -> (Vec<&str>, &str) {
    let (mut list, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, letter) in text.char_indices() {
        match letter {
            '(' => depth += 1,
            ')' if depth > 0 => depth -= 1,
            ',' | ')' if depth == 0 => {
                list.push(text[start..at].trim());
                start = at + 1;
                if letter == ')' {
                    return (list, &text[at..]);
                }
            }
            _ => {}
        }
    }
    (list, "")
}

fn without_argument(code: &str, call: &str, place: usize) -> String {
    let Some((before, after)) = code.split_once(call) else {
        return code.to_owned();
    };
    let (mut list, rest) = arguments(after);
    list.remove(place);
    let rest = without_argument(rest, call, place);
    format!("{before}{call}{}{rest}", list.join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unused_parameter_takes_its_whole_chain_with_it() {
        let code = "#define XXX_A 1\n#define XXX_B 2\n\n\
            static int xxx_find(int a)\n{\n\treturn a + XXX_A;\n}\n\n\
            static int xxx_add(int mode, int b)\n{\n\treturn b + XXX_B; \n}\n\n\
            int entry(int b)\n{\n\tint mode = xxx_find(b);\n\treturn xxx_add(mode, f(b, 1));\n}\n";
        let expected = "#define XXX_B 2\n\n\
            static int xxx_add(int b)\n{\n\treturn b + XXX_B; \n}\n\n\
            int entry(int b)\n{\n\treturn xxx_add(f(b, 1));\n}\n";
        assert_eq!(prune(code), expected);
    }
}
