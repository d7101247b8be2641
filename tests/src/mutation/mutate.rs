//! The changes. They are made to the TOML form, so every key that a description states is open to them.

use std::fmt;

use proptest::prelude::{Rng, RngExt as _};
use toml::Value;

/// A kind of mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// A declared figure is doubled, halved or a tenth out, or an address is one or two out.
    Figure,
    /// A write of a table or an update is left out.
    Drop,
    /// One bit of a write's value is inverted.
    Alter,
    /// The two bytes of a value change places.
    SwapBytes,
    /// A mask, or a write's shift, moves by one bit.
    ShiftMask,
}

impl Kind {
    /// All of them.
    pub const ALL: [Self; 5] = [
        Self::Figure,
        Self::Drop,
        Self::Alter,
        Self::SwapBytes,
        Self::ShiftMask,
    ];
}

/// Keys and indexes from the top of a description down to one value.
type Path = Vec<String>;

/// One value replaced, or taken out of its list.
pub(super) struct Change {
    path: Path,
    old: Value,
    new: Option<Value>,
    /// The item of a list that is replaced along with it.
    second: Option<(Path, Value)>,
}

impl Change {
    pub fn applied_to(&self, tree: &Value) -> String {
        let mut tree = tree.clone();
        match (&self.new, self.path.split_last()) {
            (None, Some((index, list))) => {
                let list = at(&mut tree, list).as_array_mut().expect("it is a list");
                list.remove(index.parse().expect("it is an index"));
            }
            (new, _) => *at(&mut tree, &self.path) = new.clone().expect("there is a value"),
        }
        if let Some((path, value)) = &self.second {
            *at(&mut tree, path) = value.clone();
        }
        toml::to_string(&tree).expect("it is TOML")
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (path, old) = (self.path.join("."), &self.old);
        match &self.new {
            Some(new) => write!(f, "{path} from {old} to {new}"),
            None => write!(f, "{path} without {old}"),
        }
    }
}

fn at<'t>(tree: &'t mut Value, path: &[String]) -> &'t mut Value {
    path.iter()
        .fold(tree, |value, key| match key.parse::<usize>() {
            Ok(index) => &mut value[index],
            Err(_) => &mut value[key.as_str()],
        })
}

/// Every value of `tree` with its path, parents first.
fn values<'t>(tree: &'t Value, path: Path, all: &mut Vec<(Path, &'t Value)>) {
    let children: Vec<(String, &Value)> = match tree {
        Value::Table(table) => table.iter().map(|(key, it)| (key.clone(), it)).collect(),
        Value::Array(list) => (0..)
            .map(|index: usize| index.to_string())
            .zip(list)
            .collect(),
        _ => Vec::new(),
    };
    all.push((path.clone(), tree));
    for (key, child) in children {
        values(child, [&path[..], &[key]].concat(), all);
    }
}

/// One change of `kind` for each place in `tree` that can have one.
pub(super) fn changes(tree: &Value, kind: Kind, random: &mut impl Rng) -> Vec<Change> {
    let mut all = Vec::new();
    values(tree, Path::new(), &mut all);
    let mut changes = Vec::new();
    for (at, (path, old)) in all.iter().enumerate() {
        let list = path.len().checked_sub(2).map(|index| path[index].as_str());
        let is_write = matches!(list, Some("writes" | "steps")) && old.get("gain").is_none();
        let mut second = None;
        let new = match kind {
            Kind::Figure => figure(path, old, random),
            Kind::Drop if is_write => None,
            Kind::Alter if is_write => altered(old, random),
            Kind::SwapBytes if is_write => swapped(old).or_else(|| {
                let (next_path, next) = all[at + 1..].iter().find(|it| it.0.len() <= path.len())?;
                let [new, new_next] = exchanged(old, next)?;
                second = Some((next_path.clone(), new_next));
                Some(new)
            }),
            Kind::ShiftMask => shifted(old, random),
            _ => continue,
        };
        if new.as_ref().map_or(kind == Kind::Drop, |new| new != *old) {
            let (path, old) = (path.clone(), (*old).clone());
            changes.push(Change {
                path,
                old,
                new,
                second,
            });
        }
    }
    changes
}

fn number(value: &Value, key: impl toml::value::Index) -> Option<i64> {
    value.get(key)?.as_integer()
}

fn with(value: &Value, key: &str, new: impl Into<Value>) -> Value {
    let mut table = value.as_table().cloned().unwrap_or_default();
    table.insert(key.into(), new.into());
    table.into()
}

fn figure(path: &Path, old: &Value, random: &mut impl Rng) -> Option<Value> {
    let key = path.last()?;
    // An item of a bare list is part of a write, and the other kinds change those.
    if key.parse::<usize>().is_ok() || ["version", "mask"].contains(&key.as_str()) {
        return None;
    }
    let factor = [2.0, 0.5, 1.1, 0.9][random.random_range(0..4)];
    let is_address = path[0] == "registers"
        || ["address", "register", "page_register", "write", "poll"].contains(&key.as_str());
    Some(match *old {
        Value::Float(old) => (old * factor).into(),
        Value::Integer(old) if is_address => {
            (old + [1, -1, 2, -2][random.random_range(0..4)]).into()
        }
        Value::Integer(old) => match (old as f64 * factor).round() as i64 {
            same if same == old => (old + 1).into(),
            new => new.into(),
        },
        _ => return None,
    })
}

fn altered(write: &Value, random: &mut impl Rng) -> Option<Value> {
    let bit = 1 << random.random_range(0..8);
    if let Some(value) = number(write, "value") {
        return Some(with(write, "value", value ^ bit));
    }
    let mut new = write.clone();
    new[1] = (number(write, 1)? ^ bit).into();
    Some(new)
}

/// A write of several bytes, in the other order.
fn swapped(write: &Value) -> Option<Value> {
    let is_wide = number(write, "count").or(number(write, "bytes"))? > 1;
    let low_first = write.get("low_first").and_then(Value::as_bool);
    is_wide.then(|| with(write, "low_first", low_first != Some(true)))
}

/// Two writes to the halves of a word, each with the other's value.
fn exchanged(first: &Value, second: &Value) -> Option<[Value; 2]> {
    let address = number(first, 0)?;
    let mut pair = [first.clone(), second.clone()];
    (pair[0][1], pair[1][1]) = (second.get(1)?.clone(), first.get(1)?.clone());
    (address % 2 == 0 && number(second, 0)? == address + 1).then_some(pair)
}

fn shifted(old: &Value, random: &mut impl Rng) -> Option<Value> {
    let left = random.random();
    let moved = |bits: i64| if left { bits << 1 } else { bits >> 1 };
    match (number(old, "mask"), number(old, "value")) {
        // The value of a control moves with its mask, as when the wrong bit is named.
        (Some(mask), Some(value)) => {
            Some(with(&with(old, "mask", moved(mask)), "value", moved(value)))
        }
        (Some(mask), None) => Some(with(old, "mask", moved(mask))),
        (None, _) => {
            let shift = number(old, "shift").unwrap_or(0) + if left { 1 } else { -1 };
            old.get("register")
                .and(old.get("source"))
                .map(|_| with(old, "shift", shift))
        }
    }
}
