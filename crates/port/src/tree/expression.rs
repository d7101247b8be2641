//! C's integer expressions, as cells and `#if` have them.

use super::MAX_DEPTH;

/// The binary operators, from the loosest binding to the tightest.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<=", ">=", "<", ">"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// The value of `text`, unless it has a name in it or is no expression.
pub fn evaluate(text: &str) -> Option<u64> {
    let mut reader = Reader { rest: text };
    let value = reader.choice(0)?;
    reader.rest.trim().is_empty().then_some(value)
}

/// Whether `letter` can be part of a name or number in C.
pub fn is_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

/// `text` as its leading letters that pass `test`, and the rest.
pub fn split_while(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|letter| !test(letter)).unwrap_or(text.len()))
}

struct Reader<'t> {
    rest: &'t str,
}

impl Reader<'_> {
    fn take(&mut self, sign: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(sign);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn choice(&mut self, depth: usize) -> Option<u64> {
        let condition = self.binary(0, depth)?;
        if !self.take("?") {
            return Some(condition);
        }
        let yes = self.choice(depth + 1)?;
        let no = self.take(":").then(|| self.choice(depth + 1))??;
        Some(if condition != 0 { yes } else { no })
    }

    fn binary(&mut self, lowest: usize, depth: usize) -> Option<u64> {
        let mut left = self.unary(depth)?;
        loop {
            let rest = self.rest.trim_start();
            let signs = LEVELS.iter().enumerate();
            let signs = signs.flat_map(|(level, signs)| signs.iter().map(move |&it| (level, it)));
            let next = signs.filter(|(_, sign)| rest.starts_with(sign));
            let next = next.max_by_key(|(_, sign)| sign.len());
            let Some((level, sign)) = next.filter(|&(level, _)| level >= lowest) else {
                return Some(left);
            };
            self.take(sign);
            left = apply(left, sign, self.binary(level + 1, depth + 1)?)?;
        }
    }

    fn unary(&mut self, depth: usize) -> Option<u64> {
        if depth > MAX_DEPTH {
            None
        } else if self.take("(") {
            self.choice(depth + 1).filter(|_| self.take(")"))
        } else if self.take("-") {
            self.unary(depth + 1).map(u64::wrapping_neg)
        } else if self.take("~") {
            self.unary(depth + 1).map(|value| !value)
        } else if self.take("!") {
            self.unary(depth + 1).map(|value| u64::from(value == 0))
        } else {
            let (word, rest) = split_while(self.rest.trim_start(), is_word);
            self.rest = rest;
            let word = word.trim_end_matches(['u', 'U', 'l', 'L']);
            match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
                Some(digits) => u64::from_str_radix(digits, 16).ok(),
                None if word.starts_with('0') => u64::from_str_radix(word, 8).ok(),
                None => word.parse().ok(),
            }
        }
    }
}

fn apply(left: u64, sign: &str, right: u64) -> Option<u64> {
    let places = u32::try_from(right).unwrap_or(u32::MAX);
    Some(match sign {
        "||" => (left != 0 || right != 0).into(),
        "&&" => (left != 0 && right != 0).into(),
        "|" => left | right,
        "^" => left ^ right,
        "&" => left & right,
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<=" => (left <= right).into(),
        ">=" => (left >= right).into(),
        "<" => (left < right).into(),
        ">" => (left > right).into(),
        "<<" => left.unbounded_shl(places),
        ">>" => left.unbounded_shr(places),
        "+" => left.wrapping_add(right),
        "-" => left.wrapping_sub(right),
        "*" => left.wrapping_mul(right),
        "/" => left.checked_div(right)?,
        _ => left.checked_rem(right)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_c() {
        for (text, value) in [
            ("1 + 2 * 3", Some(7)),
            ("(10 - 2 - 3)", Some(5)),
            ("1 << 4 | 0x3UL", Some(19)),
            ("!0 && 010 <= 8 ? 5 : 6", Some(5)),
            ("1 / 0", None),
            ("GPIO + 1", None),
            (&"(".repeat(100_000), None),
        ] {
            assert_eq!(evaluate(text), value, "{text:.20}");
        }
    }
}
