//! Device-tree source, laid out as mainline has it, with marked gaps.

use std::fmt::Display;

use crate::report::Gap;
use crate::wiring::plain;

/// A node, built line by line.
#[derive(Clone, Debug)]
pub struct Block {
    head: String,
    lines: Vec<String>,
}

impl Block {
    pub fn new(head: impl Into<String>) -> Self {
        Self {
            head: head.into(),
            lines: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// A property whose value is written as it is.
    pub fn raw(&mut self, name: &str, value: impl Display) -> &mut Self {
        self.lines.push(format!("{name} = {value};"));
        self
    }

    pub fn cells(&mut self, name: &str, cells: impl Display) -> &mut Self {
        self.raw(name, format!("<{cells}>"))
    }

    /// `text` must be none of a user's.
    pub fn string(&mut self, name: &str, text: impl Display) -> &mut Self {
        self.raw(name, format!("\"{text}\""))
    }

    pub fn flag(&mut self, name: &str) -> &mut Self {
        self.lines.push(format!("{name};"));
        self
    }

    /// What a node needs whose children have a `reg`.
    pub fn numbers_children(&mut self) -> &mut Self {
        self.cells("#address-cells", 1).cells("#size-cells", 0)
    }

    /// Starts another group of properties.
    pub fn part(&mut self) -> &mut Self {
        if self.lines.last().is_some_and(|line| !line.is_empty()) {
            self.lines.push(String::new());
        }
        self
    }

    pub fn child(&mut self, child: &Self) -> &mut Self {
        self.part()
            .lines
            .extend(child.text().lines().map(String::from));
        self
    }

    pub fn text(&self) -> String {
        let used = self.lines.len() - usize::from(self.lines.last().is_some_and(String::is_empty));
        let indent = |line: &String| format!("{}{line}\n", if line.is_empty() { "" } else { "\t" });
        format!(
            "{} {{\n{}}};\n",
            self.head,
            String::from_iter(self.lines[..used].iter().map(indent))
        )
    }
}

/// `text` as a comment that it cannot end, in lines of up to 80 letters.
pub fn comment(text: &str, indent: &str) -> String {
    let letter = |it: char| {
        if it.is_ascii_graphic() && !"*\\".contains(it) {
            it
        } else {
            '_'
        }
    };
    let mut lines = vec![String::new()];
    for word in text.split_whitespace() {
        let word: String = word.chars().map(letter).collect();
        match lines.last_mut() {
            Some(line) if line.is_empty() || line.len() + word.len() < 80 => {
                line.extend([" ", &word])
            }
            _ => lines.push(format!(" {word}")),
        }
    }
    match &lines[..] {
        [line] => format!("{indent}/*{line} */\n"),
        _ => {
            let lines = lines.iter().map(|line| format!("{indent} *{line}\n"));
            format!("{indent}/*\n{}{indent} */\n", String::from_iter(lines))
        }
    }
}

/// The unknowns of a fragment. Each is a word that dtc refuses wherever it stands.
#[derive(Default)]
pub struct Gaps(Vec<Gap>);

impl Gaps {
    /// The word for `name`, which is to be replaced with `what`.
    pub fn mark(&mut self, name: &str, what: impl Into<String>) -> String {
        let words = Vec::from_iter(name.split(' ').map(plain));
        let name = format!("GAP_{}", words.join("_").to_uppercase());
        if self.0.iter().all(|gap| gap.name != name) {
            self.0.push(Gap {
                name: name.clone(),
                what: what.into(),
            });
        }
        name
    }

    /// `value`, or else a gap.
    pub fn or_mark(
        &mut self,
        value: Option<impl Display>,
        name: &str,
        what: impl Into<String>,
    ) -> String {
        value.map_or_else(|| self.mark(name, what), |value| value.to_string())
    }

    /// `text` with a comment above the first use of each gap, and the gaps in that order.
    pub fn explain(mut self, text: &str) -> (String, Vec<Gap>) {
        let (mut out, mut used) = (String::new(), Vec::new());
        for line in text.lines() {
            let indent = &line[..line.len() - line.trim_start().len()];
            for gap in self.0.extract_if(.., |gap| line.contains(&gap.name)) {
                out += &comment(
                    &format!("TODO: write {}.", gap.what.replace('`', "")),
                    indent,
                );
                used.push(gap);
            }
            out.extend([line, "\n"]);
        }
        (out, used)
    }
}
