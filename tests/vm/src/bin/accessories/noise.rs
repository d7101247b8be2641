//! Seeded randomness.

/// Xorshift, from a seed that is not 0.
pub struct Noise(pub u64);

impl Noise {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % limit
    }

    /// Changes a few bytes, mostly to the small numbers and edges that get past the first checks.
    pub fn spoil(&mut self, bytes: &mut [u8]) {
        for _ in 0..=self.below(3) {
            let choices = [0, 1, 2, 4, 0x7f, 0x80, 0xff, self.below(256) as u8];
            bytes[self.below(bytes.len())] = choices[self.below(choices.len())];
        }
    }
}
