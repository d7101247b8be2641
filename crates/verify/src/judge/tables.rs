//! Accounts for every write that reached the kernel.

use super::{Judge, Role};
use crate::meaning::{find, written};
use crate::report::Failure;
use crate::session::Halt;
use crate::system::kernel::{Call, Write};

/// The writes of one step that are not yet explained.
#[derive(Clone)]
pub(super) struct Account {
    left: Vec<Write>,
    /// Where the last table that was expected lay, since the next must not come before it.
    position: usize,
    /// Why writes may be missing.
    trouble: Option<String>,
}

impl Account {
    pub fn new(calls: &[Call], result: &Result<(), Halt>) -> Self {
        let refusal = calls.iter().find_map(|call| match call {
            Call::Refused(reason) => Some(format!("the kernel refuses {reason}")),
            _ => None,
        });
        Self {
            left: written(calls),
            position: 0,
            trouble: refusal.or(result.as_ref().err().map(Halt::to_string)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.left.is_empty()
    }

    /// Takes out `meant`, which must be there in one piece, or names the first difference.
    pub fn expect(&mut self, name: &str, meant: &[Write]) -> Result<(), Failure> {
        let rest = &self.left[self.position.min(self.left.len())..];
        let Some(range) = find(rest, meant) else {
            let (index, found) = closest(rest, meant);
            let found = match (found, &self.trouble) {
                (Some(write), _) => write.to_string(),
                (None, Some(trouble)) => format!("nothing: {trouble}"),
                (None, None) => "nothing".into(),
            };
            return Err(Failure::new(
                format!("{name}, write {index}"),
                meant[index],
                found,
            ));
        };
        self.position += range.start;
        self.left.drain(self.position..self.position + range.len());
        Ok(())
    }

    /// Takes out each occurrence of `table`, and says whether there was one.
    pub fn allow(&mut self, table: &[Write]) -> bool {
        let before = self.left.len();
        while let Some(range) = find(&self.left, table).filter(|range| !range.is_empty()) {
            self.left.drain(range);
        }
        self.left.len() < before
    }

    /// Takes out each write for which `is_allowed`.
    pub fn allow_each(&mut self, is_allowed: impl Fn(&Write) -> bool) {
        self.left.retain(|write| !is_allowed(write));
    }

    /// The 16-bit number that is written from `register` on.
    pub fn number_at(&self, register: u16) -> Option<u32> {
        let find = |register| self.left.iter().rfind(|write| write.register == register);
        let first = find(register)?;
        Some(match first.value_bytes {
            2 => first.value.into(),
            _ => u32::from(first.value) << 8 | u32::from(find(register.wrapping_add(1))?.value),
        })
    }

    /// Names the first write that is left.
    pub fn rest(&self, name: &str) -> Result<(), Failure> {
        let further = |write| Failure::new(name, "no further write", write);
        self.left
            .first()
            .map_or(Ok(()), |write| Err(further(write)))
    }
}

impl Judge<'_, '_, '_> {
    /// Like [`Account::rest`], but for the writes that the module makes whatever the library says.
    pub(super) fn rest(&mut self, account: &Account, name: &str) -> Result<(), Failure> {
        let mut account = account.clone();
        if self.role == Role::LenientControl {
            self.habits.writes.append(&mut account.left);
        }
        let own = &self.known.habits.writes;
        if let Some(write) = account.left.iter().find(|write| own.contains(write)) {
            let note =
                format!("the module adds writes of its own, with a stock library too: {write}");
            Self::once(&mut self.report.notes, note);
        }
        account.allow_each(|write| own.contains(write));
        account.rest(name)
    }
}

/// The first write of `meant` that is not in `found` where the two agree longest, and what is.
fn closest(found: &[Write], meant: &[Write]) -> (usize, Option<Write>) {
    let agreed = |start: usize| {
        found[start..]
            .iter()
            .zip(meant)
            .take_while(|(a, b)| a == b)
            .count()
    };
    let start = (0..found.len())
        .rev()
        .max_by_key(|&start| agreed(start))
        .unwrap_or(0);
    let index = agreed(start).min(meant.len() - 1);
    (index, found.get(start + index).copied())
}
