//! Changes values in a description's text, and leaves every comment and all else as it is.

use toml_edit::{ArrayOfTables, DocumentMut, InlineTable, Item, Table, Value};

pub(crate) struct Document(DocumentMut);

/// The comments of a value that has no text of its own with a `#` in it.
fn comments(item: &Item) -> String {
    let mut alone = DocumentMut::new();
    alone.insert("value", item.clone());
    let text = alone.to_string();
    let comments = text
        .lines()
        .filter_map(|line| line.find('#').map(|at| &line[at..]));
    comments.map(|comment| format!("{comment}\n")).collect()
}

/// The member `name` of a table of either form, which is made as a table if it is missing.
fn member<'i>(table: &'i mut Item, name: &str, inline: bool) -> Option<&'i mut Item> {
    let missing = match inline || table.is_inline_table() {
        true => Item::Value(InlineTable::new().into()),
        false => {
            let mut table = Table::new();
            table.set_implicit(true);
            Item::Table(table)
        }
    };
    Some(table.as_table_like_mut()?.entry(name).or_insert(missing))
}

impl Document {
    pub fn parse(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    /// What a key such as `modes[2].format` holds.
    fn find(&mut self, key: &str) -> Option<&mut Item> {
        let mut parts = key.split('.').enumerate();
        parts.try_fold(self.0.as_item_mut(), |table, (depth, part)| {
            match part.strip_suffix(']').and_then(|part| part.split_once('[')) {
                Some((list, index)) => table.get_mut(list)?.get_mut(index.parse::<usize>().ok()?),
                None => member(table, part, depth > 0),
            }
        })
    }

    /// Gives `key` a value. Comments from within the old one move to the end of the file.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> Option<()> {
        let mut value = value.into();
        let item = self.find(key)?;
        let mut old = std::mem::take(item);
        if let Some(old) = old.as_value_mut() {
            *value.decor_mut() = std::mem::take(old.decor_mut());
        }
        *item = Item::Value(value);
        if let Some((table, name)) = key.rsplit_once('.').filter(|_| !old.is_value()) {
            // The key was a heading's, and has its spacing.
            self.find(table)?.as_table_like_mut()?.key_mut(name)?.fmt();
        }
        let lost = comments(&old);
        if !lost.is_empty() {
            let end = self.0.trailing().as_str().unwrap_or_default();
            (self.0).set_trailing(format!(
                "{end}\n# From `{key}`, before it was measured:\n{lost}"
            ));
        }
        Some(())
    }

    /// Says that `key` was measured: in the entry `index` of `facts`, or else in a further one.
    pub fn mark(&mut self, index: Option<usize>, key: &str, how: &str) -> Option<()> {
        if let Some(index) = index {
            self.set(&format!("facts[{index}].known"), "measured")?;
            let old = self.find(&format!("facts[{index}].how"))?;
            let decor = old.as_value().map(|old| old.decor().clone());
            *old = toml_edit::value(how);
            *old.as_value_mut()?.decor_mut() = decor.unwrap_or_default();
            return Some(());
        }
        let fact = InlineTable::from_iter([("key", key), ("known", "measured"), ("how", how)]);
        match self.0.entry("facts").or_insert(ArrayOfTables::new().into()) {
            Item::ArrayOfTables(facts) => facts.push(fact.into_table()),
            other => {
                let fact = Value::from(fact).decorated("\n    ", "");
                other.as_array_mut()?.push_formatted(fact);
            }
        }
        Some(())
    }

    pub fn text(&self) -> String {
        self.0.to_string()
    }
}
