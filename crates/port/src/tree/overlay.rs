//! Gives a tree its labels back, and lays one tree over another.

use super::{ROOT, Symbol, Tree, Value};

/// What dtc adds beside a tree's own nodes.
const TABLES: [&str; 3] = ["__symbols__", "__fixups__", "__local_fixups__"];
const FRAGMENT_BODY: &str = "__overlay__";

impl Tree {
    /// Reads dtc's tables, and moves each fragment of an overlay to its target.
    pub(super) fn resolved(mut self) -> Result<Self, String> {
        self.read_tables();
        for name in TABLES {
            if let Some(table) = self.at_path(name) {
                self.delete(table);
            }
        }
        let mut whole = Self::new();
        whole.layers = 0;
        whole.lay(&self)?;
        Ok(whole)
    }

    fn read_tables(&mut self) {
        let entries = |table| {
            let table = self.at_path(table).map(|index| self.node(index));
            let each = table.into_iter().flat_map(|table| {
                let texts = move |label| table.strings(label).map(move |text| (label, text));
                table.properties().flat_map(texts)
            });
            each.take(super::MAX_ITEMS)
        };
        let label = |(label, path): (&str, &str)| Some((label.to_owned(), self.at_path(path)?));
        let labels: Vec<_> = entries("__symbols__").filter_map(label).collect();
        let fixup = |(label, place): (&str, &str)| {
            let mut parts = place.rsplitn(3, ':');
            let offset: usize = parts.next()?.parse().ok()?;
            let (property, node) = (parts.next()?.to_owned(), self.at_path(parts.next()?)?);
            Some((node, property, offset, Symbol::Label(label.into())))
        };
        let fixups: Vec<_> = entries("__fixups__").filter_map(fixup).collect();
        self.labels.extend(labels);
        for (node, property, offset, label) in fixups {
            if let Some(value) = self.nodes[node].properties.get_mut(&property) {
                value.symbols.insert(offset, label);
            }
        }
    }

    /// Adds all of `other`, whose properties replace any of the same name.
    pub fn lay(&mut self, other: &Self) -> Result<(), String> {
        let first_layer = self.layers;
        self.layers += other.layers;
        self.includes.extend_from_slice(&other.includes);
        self.caveats.extend_from_slice(&other.caveats);
        self.is_overlay |= other.is_overlay;
        let mut labels = vec![Vec::new(); other.nodes.len()];
        for (label, &index) in &other.labels {
            labels[index].push(label.as_str());
        }

        // A parent comes before its children, so its place here is known by then.
        let mut places = vec![None; other.nodes.len()];
        for node in other.nodes() {
            let entry = node.entry();
            let place = match entry.parent {
                _ if node.index == ROOT => ROOT,
                _ if entry.children.contains_key(FRAGMENT_BODY) => continue,
                None => self.labelled(labels[node.index].first().unwrap_or(&""))?,
                Some(fragment) if entry.name == FRAGMENT_BODY => {
                    self.is_overlay = true;
                    let fragment = other.node(fragment);
                    let target = fragment.cells("target").next();
                    let own = target.and_then(|cell| places[cell.target()?.index]);
                    match (own, target.and_then(|cell| cell.symbol)) {
                        (Some(place), _) => place,
                        (None, Some(Symbol::Label(label))) => self.labelled(label)?,
                        _ => self.made_at(fragment.string("target-path"), fragment.name())?,
                    }
                }
                Some(parent) => match places[parent] {
                    Some(parent) => self.child(parent, &entry.name)?,
                    None => continue,
                },
            };
            places[node.index] = Some(place);
            let named = labels[node.index].iter();
            self.labels.extend(named.map(|&it| (it.to_owned(), place)));
            for (name, value) in &entry.properties {
                let layer = first_layer + value.layer;
                self.set(
                    place,
                    name,
                    Value {
                        layer,
                        ..value.clone()
                    },
                )?;
            }
        }
        let values = other.nodes.iter().flat_map(|it| it.properties.values());
        for symbol in values.flat_map(|value| value.symbols.values()) {
            if let Symbol::Label(label) = symbol {
                self.labelled(label)?;
            }
        }
        Ok(())
    }

    /// The node at `path`, which is made if need be. Without a path, it is one called `name`.
    pub(super) fn made_at(&mut self, path: Option<&str>, name: &str) -> Result<usize, String> {
        let mut names = path.unwrap_or(name).split('/').filter(|it| !it.is_empty());
        names.try_fold(ROOT, |parent, name| self.child(parent, name))
    }
}
