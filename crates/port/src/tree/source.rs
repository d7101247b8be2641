//! The source form, as kernels have it and as dtc writes it.

use mmsensor_files::Error;

use super::expression::{evaluate, is_word, split_while};
use super::preprocess::{Text, string_length};
use super::{MAX_NAME, ROOT, Symbol, Tree, Value};

pub fn parse(text: Text) -> Result<Tree, Error> {
    let mut reader = Reader {
        rest: &text.body,
        tree: Tree::new(),
    };
    if let Err(problem) = reader.file() {
        return Err(text.error(text.body.len() - reader.rest.len(), problem));
    }
    let tree = reader.tree;
    Ok(Tree {
        includes: text.includes,
        caveats: text.caveats,
        ..tree
    })
}

struct Reader<'t> {
    rest: &'t str,
    tree: Tree,
}

fn is_in_name(letter: char) -> bool {
    is_word(letter) || ",.+*#?@-".contains(letter)
}

impl<'t> Reader<'t> {
    fn sees(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.starts_with(sign)
    }

    fn take(&mut self, sign: &str) -> bool {
        let is_there = self.sees(sign);
        self.rest = &self.rest[if is_there { sign.len() } else { 0 }..];
        is_there
    }

    fn unexpected(&self, wanted: &str) -> String {
        match self.rest.split_whitespace().next() {
            Some(found) => format!("expected {wanted} of a device tree, but found `{found:.40}`"),
            None => format!("expected {wanted} of a device tree, but the file ends"),
        }
    }

    fn expect(&mut self, sign: &str) -> Result<(), String> {
        let is_there = self.take(sign).then_some(());
        is_there.ok_or_else(|| self.unexpected(&format!("the `{sign}`")))
    }

    fn word(&mut self, test: impl Fn(char) -> bool, wanted: &str) -> Result<&'t str, String> {
        let (word, rest) = split_while(self.rest.trim_start(), test);
        self.rest = rest;
        match word.len() {
            0 => Err(self.unexpected(wanted)),
            1..=MAX_NAME => Ok(word),
            _ => Err(format!("a name has over {MAX_NAME} characters")),
        }
    }

    fn labels(&mut self) -> Vec<&'t str> {
        let mut labels = Vec::new();
        loop {
            let (label, rest) = split_while(self.rest.trim_start(), is_word);
            match rest.strip_prefix(':').filter(|_| !label.is_empty()) {
                Some(rest) => self.rest = rest,
                None => return labels,
            }
            labels.push(label);
        }
    }

    fn file(&mut self) -> Result<(), String> {
        while !self.rest.trim_start().is_empty() {
            let labels = self.labels();
            if self.take("/dts-v1/") {
            } else if self.take("/plugin/") {
                self.tree.is_overlay = true;
            } else if self.take("/memreserve/") {
                self.word(|letter| letter != ';', "an address")?;
            } else if self.take("/omit-if-no-ref/") {
                self.target()?;
            } else if self.take("/delete-node/") {
                let node = self.target()?;
                self.tree.delete(node);
            } else {
                let node = if self.take("/") { ROOT } else { self.target()? };
                self.body(node, &labels)?;
            }
            self.expect(";")?;
        }
        Ok(())
    }

    fn target(&mut self) -> Result<usize, String> {
        if self.take("&{") {
            let path = self.word(|letter| letter != '}', "a path")?;
            self.expect("}")?;
            self.tree.made_at(Some(path), "")
        } else if self.take("&") {
            let label = self.word(is_word, "a label")?;
            self.tree.labelled(label)
        } else {
            Err(self.unexpected("a node"))
        }
    }

    fn body(&mut self, node: usize, labels: &[&str]) -> Result<(), String> {
        for &label in labels {
            self.tree.count(label)?;
            self.tree.labels.insert(label.into(), node);
        }
        self.expect("{")?;
        while !self.take("}") {
            self.take("/omit-if-no-ref/");
            let labels = self.labels();
            if self.take("/delete-property/") {
                let name = self.word(is_in_name, "a property")?;
                self.tree.nodes[node].properties.remove(name);
            } else if self.take("/delete-node/") {
                let name = self.word(is_in_name, "a node")?;
                if let Some(&child) = self.tree.nodes[node].children.get(name) {
                    self.tree.delete(child);
                }
            } else {
                let name = self.word(is_in_name, "a property or node")?;
                if self.sees("{") {
                    let child = self.tree.child(node, name)?;
                    self.body(child, &labels)?;
                } else {
                    let value = self.value()?;
                    self.tree.set(node, name, value)?;
                }
            }
            self.expect(";")?;
        }
        Ok(())
    }

    fn value(&mut self) -> Result<Value, String> {
        let mut value = Value::default();
        let mut has_more = self.take("=");
        while has_more {
            if self.sees("\"") {
                self.string(&mut value.bytes)?;
            } else if self.sees("&") {
                // The path that this stands for is of no use here.
                self.target()?;
                value.bytes.push(0);
            } else if self.take("[") {
                self.bytes(&mut value.bytes)?;
            } else if self.sees("<") || self.sees("/bits/") {
                self.cells(&mut value)?;
            } else {
                self.word(is_word, "a value")?;
                value.bytes.push(0);
            }
            has_more = self.take(",");
        }
        Ok(value)
    }

    fn string(&mut self, out: &mut Vec<u8>) -> Result<(), String> {
        let (quoted, rest) = self.rest.split_at(string_length(self.rest));
        let inner = quoted[1..].strip_suffix('"');
        let mut bytes = inner.ok_or("a string has no closing quote")?.bytes();
        self.rest = rest;
        while let Some(byte) = bytes.next() {
            out.push(match (byte == b'\\').then(|| bytes.next()).flatten() {
                // dtc parts the strings of a list with `\0`, even before a digit.
                Some(b'0') => 0,
                Some(b'n') => b'\n',
                Some(b't') => b'\t',
                Some(escaped) => escaped,
                None => byte,
            });
        }
        out.push(0);
        Ok(())
    }

    fn bytes(&mut self, out: &mut Vec<u8>) -> Result<(), String> {
        while !self.take("]") {
            let byte = (self.rest.get(..2)).and_then(|pair| u8::from_str_radix(pair, 16).ok());
            out.push(byte.ok_or_else(|| self.unexpected("a byte"))?);
            self.rest = &self.rest[2..];
        }
        Ok(())
    }

    fn cells(&mut self, value: &mut Value) -> Result<(), String> {
        let size = match self.take("/bits/").then(|| self.word(is_word, "a width")) {
            None => 4,
            Some(bits) => {
                let index = ["8", "16", "32", "64"]
                    .iter()
                    .position(|it| Ok(it) == bits.as_ref());
                1 << index.ok_or("`/bits/` must be 8, 16, 32 or 64")?
            }
        };
        self.expect("<")?;
        while !self.take(">") {
            let number = match self.cell()? {
                Ok(number) => number,
                Err(symbol) => {
                    self.tree.count("")?;
                    value.symbols.insert(value.bytes.len(), symbol);
                    u64::MAX
                }
            };
            value.bytes.extend(&number.to_be_bytes()[8 - size..]);
        }
        Ok(())
    }

    fn cell(&mut self) -> Result<Result<u64, Symbol>, String> {
        if self.sees("&{") {
            let (start, node) = (self.rest, self.target()?);
            let path = &start[1..start.len() - self.rest.len()];
            self.tree.labels.insert(path.into(), node);
            return Ok(Err(Symbol::Label(path.into())));
        } else if self.take("&") {
            return Ok(Err(Symbol::Label(self.word(is_word, "a label")?.into())));
        }
        let start = self.rest;
        if !self.sees("(") {
            self.word(|letter| is_word(letter) || letter == '\'', "a cell")?;
        }
        if self.rest.starts_with('(') {
            let mut depth = 0;
            let end = self.rest.find(|letter| {
                depth += i32::from(letter == '(') - i32::from(letter == ')');
                depth == 0
            });
            self.rest = &self.rest[end.ok_or("a `(` has no `)`")? + 1..];
        }
        let text = &start[..start.len() - self.rest.len()];
        Ok(evaluate(text).ok_or_else(|| Symbol::Macro(text.into())))
    }
}
