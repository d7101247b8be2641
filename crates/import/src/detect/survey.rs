//! What every rule of the search works on.

use mmsensor_emulator::memory::View;
use mmsensor_profile::Profile;

/// What a rule found, or the words for what it did not.
pub type Found<T> = Result<T, String>;

/// The most lines by which a frame must outlast its exposure. The largest known margin is 64.
pub const MAX_MARGIN: u32 = 255;

/// A search in progress.
pub struct Survey<'m> {
    pub root: View<'m>,
    /// The size of a pointer.
    pub word: u32,
    pub profile: Profile,
    pub recognised: Vec<String>,
}

impl Survey<'_> {
    pub fn saw(&mut self, part: &str, at: u32) {
        self.recognised.push(format!("{part} at {at}"));
    }
}

/// Whether a word, read as a `float`, could be a gain, a rate or a length.
pub fn is_float(view: View<'_>, at: u32) -> bool {
    (0.001..100_000.0).contains(&view.f32(at))
}
