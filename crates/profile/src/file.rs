//! The TOML form of a profile.

use std::fmt::Write;

use super::{Fact, Profile};

impl Profile {
    /// The version of the file format that [`Profile::to_toml`] writes. Version 1 has fewer keys.
    pub const VERSION: u32 = 2;

    /// The profile as a file. What is unknown appears as a comment.
    pub fn to_toml(&self) -> String {
        let mut text = format!("version = {}\n", Self::VERSION);
        // Writing to a string cannot fail.
        if !self.unidentified_pointers.is_empty() {
            let offsets = Vec::from_iter(&self.unidentified_pointers);
            let _ = writeln!(text, "unidentified_pointers = {offsets:?}");
        }
        for (section, facts) in self.sections() {
            let _ = writeln!(text, "\n[{section}]");
            for (name, fact) in facts {
                let _ = match fact {
                    Fact::Unknown => writeln!(text, "# {name} is unknown"),
                    Fact::Known(size) if size.parse::<u32>().is_ok() => {
                        writeln!(text, "{name} = {size}")
                    }
                    phrase => writeln!(text, "{name} = \"{phrase}\""),
                };
            }
        }
        text
    }
}
