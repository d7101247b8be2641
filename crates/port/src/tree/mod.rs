//! Device trees as phones ship them: blobs, images of several blobs, overlays and source.
//!
//! An overlay or a lone `.dtsi` refers to nodes that it does not hold. Each of those becomes an
//! empty node that has only its label, so that readers treat all forms alike.

mod blob;
mod expression;
mod image;
mod overlay;
mod preprocess;
mod source;

use std::collections::BTreeMap;

pub use image::{Includes, MAX_FILE_BYTES, parse};

/// Shipped trees have up to 6,000 nodes and 40,000 properties.
const MAX_ITEMS: usize = 250_000;
const MAX_DEPTH: usize = 64;
const MAX_NAME: usize = 256;
const ROOT: usize = 0;

/// One device tree, or several that have been laid over each other.
#[derive(Clone, Debug)]
pub struct Tree {
    nodes: Vec<Entry>,
    labels: BTreeMap<String, usize>,
    /// Each file numbers its nodes afresh, so the key is a layer and a phandle.
    phandles: BTreeMap<(usize, u32), usize>,
    layers: usize,
    items: usize,
    /// Whether it is to be laid over another.
    pub is_overlay: bool,
    /// The files that its source includes.
    pub includes: Vec<String>,
    /// What had to be assumed in reading it.
    pub caveats: Vec<String>,
}

#[derive(Clone, Debug, Default)]
struct Entry {
    name: String,
    parent: Option<usize>,
    depth: usize,
    is_deleted: bool,
    children: BTreeMap<String, usize>,
    properties: BTreeMap<String, Value>,
}

#[derive(Clone, Debug, Default)]
struct Value {
    bytes: Vec<u8>,
    /// The cells that are not numbers, by offset.
    symbols: BTreeMap<usize, Symbol>,
    layer: usize,
}

#[derive(Clone, Debug)]
enum Symbol {
    Label(String),
    /// A macro whose header is not at hand.
    Macro(String),
}

/// One node of a tree.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    index: usize,
}

/// One 32-bit value of a property.
#[derive(Clone, Copy)]
pub struct Cell<'t> {
    tree: &'t Tree,
    layer: usize,
    number: u32,
    symbol: Option<&'t Symbol>,
}

impl Tree {
    fn new() -> Self {
        Self {
            nodes: vec![Entry::default()],
            labels: BTreeMap::new(),
            phandles: BTreeMap::new(),
            layers: 1,
            items: 0,
            is_overlay: false,
            includes: Vec::new(),
            caveats: Vec::new(),
        }
    }

    pub fn root(&self) -> Node<'_> {
        self.node(ROOT)
    }

    /// Every node, in the order of its first appearance.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let all = (0..self.nodes.len()).map(|index| self.node(index));
        all.filter(|node| !node.entry().is_deleted)
    }

    fn node(&self, index: usize) -> Node<'_> {
        Node { tree: self, index }
    }

    fn count(&mut self, name: &str) -> Result<(), String> {
        self.items += 1;
        if self.items > MAX_ITEMS {
            Err(format!("it has over {MAX_ITEMS} nodes and properties"))
        } else if name.len() > MAX_NAME {
            Err(format!("a name has over {MAX_NAME} characters"))
        } else {
            Ok(())
        }
    }

    /// The child of `parent` called `name`, which is made if need be.
    fn child(&mut self, parent: usize, name: &str) -> Result<usize, String> {
        if let Some(&index) = self.nodes[parent].children.get(name) {
            return Ok(index);
        }
        self.count(name)?;
        let (index, depth) = (self.nodes.len(), self.nodes[parent].depth + 1);
        if depth > MAX_DEPTH {
            return Err(format!("its nodes nest over {MAX_DEPTH} deep"));
        }
        self.nodes[parent].children.insert(name.into(), index);
        self.nodes.push(Entry {
            name: name.into(),
            parent: Some(parent),
            depth,
            ..Entry::default()
        });
        Ok(index)
    }

    /// The node that has `label`. If there is none, an empty one stands for it.
    fn labelled(&mut self, label: &str) -> Result<usize, String> {
        if let Some(&index) = self.labels.get(label) {
            return Ok(index);
        }
        self.count(label)?;
        self.labels.insert(label.into(), self.nodes.len());
        self.nodes.push(Entry::default());
        Ok(self.nodes.len() - 1)
    }

    fn at_path(&self, path: &str) -> Option<usize> {
        let mut names = path.split('/').filter(|name| !name.is_empty());
        names.try_fold(ROOT, |at, name| self.nodes[at].children.get(name).copied())
    }

    fn set(&mut self, node: usize, name: &str, value: Value) -> Result<(), String> {
        self.count(name)?;
        if let ("phandle" | "linux,phandle", Ok(bytes)) = (name, value.bytes[..].try_into()) {
            let key = (value.layer, u32::from_be_bytes(bytes));
            self.phandles.insert(key, node);
        }
        self.nodes[node].properties.insert(name.into(), value);
        Ok(())
    }

    fn delete(&mut self, node: usize) {
        if let Some(parent) = self.nodes[node].parent {
            let name = self.nodes[node].name.clone();
            self.nodes[parent].children.remove(&name);
        }
        let mut pending = vec![node];
        while let Some(next) = pending.pop() {
            self.nodes[next].is_deleted = true;
            pending.extend(std::mem::take(&mut self.nodes[next].children).into_values());
        }
    }
}

impl<'t> Node<'t> {
    fn entry(self) -> &'t Entry {
        &self.tree.nodes[self.index]
    }

    /// Its name, which is empty if only its label is known.
    pub fn name(self) -> &'t str {
        &self.entry().name
    }

    pub fn labels(self) -> impl Iterator<Item = &'t str> {
        let own = (self.tree.labels.iter()).filter(move |(_, index)| **index == self.index);
        own.map(|(label, _)| label.as_str())
    }

    pub fn parent(self) -> Option<Self> {
        Some(self.tree.node(self.entry().parent?))
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let children = self.entry().children.values();
        children.map(move |&index| self.tree.node(index))
    }

    pub fn has(self, property: &str) -> bool {
        self.entry().properties.contains_key(property)
    }

    pub fn properties(self) -> impl Iterator<Item = &'t str> {
        self.entry().properties.keys().map(String::as_str)
    }

    pub fn cells(self, property: &str) -> impl Iterator<Item = Cell<'t>> + use<'t> {
        let value = self.entry().properties.get(property);
        value.into_iter().flat_map(move |value| {
            let words = value.bytes.as_chunks().0.iter().enumerate();
            words.map(move |(index, &word)| Cell {
                tree: self.tree,
                layer: value.layer,
                number: u32::from_be_bytes(word),
                symbol: value.symbols.get(&(4 * index)),
            })
        })
    }

    /// The first cell of `property`, if that is a number.
    pub fn number(self, property: &str) -> Option<u32> {
        self.cells(property).next()?.number()
    }

    /// The node that the first cell of `property` refers to.
    pub fn target(self, property: &str) -> Option<Self> {
        self.cells(property).next()?.target()
    }

    pub fn strings(self, property: &str) -> impl Iterator<Item = &'t str> + use<'t> {
        let value = self.entry().properties.get(property);
        let text = value.and_then(|value| str::from_utf8(&value.bytes).ok());
        text.unwrap_or_default().split_terminator('\0')
    }

    pub fn string(self, property: &str) -> Option<&'t str> {
        self.strings(property).next()
    }
}

impl<'t> Cell<'t> {
    pub fn number(self) -> Option<u32> {
        self.symbol.is_none().then_some(self.number)
    }

    /// The macro that the source has here, if its value is unknown.
    pub fn macro_name(self) -> Option<&'t str> {
        match self.symbol? {
            Symbol::Macro(name) => Some(name),
            Symbol::Label(_) => None,
        }
    }

    /// The node that it refers to, if it is a reference.
    pub fn target(self) -> Option<Node<'t>> {
        let index = match self.symbol {
            Some(Symbol::Label(label)) => self.tree.labels.get(label),
            Some(Symbol::Macro(_)) => None,
            None => self.tree.phandles.get(&(self.layer, self.number)),
        };
        Some(self.tree.node(*index?))
    }
}
