//! Storage for the lists and text of loaded descriptions.

/// Owns what a loaded [`sensor_lib::Sensor`] borrows, and frees it all at once.
#[derive(Debug, Default)]
pub struct Arena(bumpalo::Bump);

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps a copy of `items`.
    pub fn slice<T: Copy>(&self, items: &[T]) -> &[T] {
        self.0.alloc_slice_copy(items)
    }

    /// Keeps a copy of `text`.
    pub fn text(&self, text: &str) -> &str {
        self.0.alloc_str(text)
    }
}
