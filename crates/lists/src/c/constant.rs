//! C's constant expressions and macros, with the kernel's `BIT`, `GENMASK` and `CCI_REG` built in.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::MAX_DEPTH;
use super::tokens::{Macro, Token, bracketed, parts, spelt, starts};
use crate::list::quoted;
use crate::number::Number;

/// The most tokens that macros may stand for in one file.
const MAX_EXPANSION: usize = 1 << 21;
/// The operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 6] = [
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

type Outcome<T> = Result<T, String>;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Constant {
    value: i64,
    digits: u8,
    /// The width and byte order of a register that `CCI_REG` has made.
    pub form: Option<(u8, bool)>,
}

impl Constant {
    pub fn number(self) -> Outcome<Number> {
        let value = self.value.try_into();
        Ok(Number {
            value: value.map_err(|_| format!("{} is negative, or has over 32 bits", self.value))?,
            digits: self.digits,
        })
    }

    fn plain(value: i64) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }
}

pub(super) struct Constants<'s, 't> {
    pub macros: &'s BTreeMap<&'t str, Macro<'t>>,
    spent: Cell<usize>,
}

/// The width and byte order that a name such as `CCI_REG16_LE` stands for.
fn cci(name: &str) -> Option<(u8, bool)> {
    let name = name.to_ascii_uppercase();
    let rest = name.strip_prefix("CCI_REG")?;
    let bits: u8 = rest.trim_end_matches("_LE").parse().ok()?;
    [8, 16, 24, 32, 64]
        .contains(&bits)
        .then_some((bits / 8, rest.ends_with("_LE")))
}

fn is_built_in(name: &str) -> bool {
    cci(name).is_some() || ["BIT", "GENMASK", "FIELD_PREP"].contains(&name)
}

impl<'s, 't> Constants<'s, 't> {
    pub fn new(macros: &'s BTreeMap<&'t str, Macro<'t>>) -> Self {
        Self {
            macros,
            spent: Cell::new(0),
        }
    }

    fn definition(&self, name: &str, depth: usize) -> Outcome<Option<&'s Macro<'t>>> {
        let Some(found) = self.macros.get(name).filter(|_| !is_built_in(name)) else {
            return Ok(None);
        };
        self.spend(found.body.len() + 1, depth)?;
        match found.is_disputed {
            true => Err(format!(
                "{} has several definitions; delete those that do not apply",
                quoted(name)
            )),
            false => Ok(Some(found)),
        }
    }

    fn spend(&self, tokens: usize, depth: usize) -> Outcome<()> {
        self.spent.set(self.spent.get() + tokens);
        match depth > MAX_DEPTH || self.spent.get() > MAX_EXPANSION {
            true => Err(format!(
                "this nests over {MAX_DEPTH} deep, or macros grow past {MAX_EXPANSION} tokens"
            )),
            false => Ok(()),
        }
    }

    /// `tokens` without the macros that take arguments or stand for rows. Those that stand for a
    /// number stay, since they are the registers' names.
    pub fn expand(&self, mut tokens: &[Token<'t>], depth: usize) -> Outcome<Vec<Token<'t>>> {
        let mut expanded = Vec::new();
        while let Some((&token, rest)) = tokens.split_first() {
            tokens = rest;
            let stands_for_rows =
                |it: &Macro<'_>| starts(&it.body, &["{"]) || parts(&it.body).len() > 1;
            let is_expanded = |it: &Macro<'_>| {
                if it.parameters.is_some() {
                    starts(rest, &["("])
                } else {
                    stands_for_rows(it)
                }
            };
            let found = match self.macros.get(token.text).is_some_and(is_expanded) {
                true => self.definition(token.text, depth)?,
                false => None,
            };
            let Some(found) = found else {
                expanded.push(token);
                continue;
            };
            let mut arguments = Vec::new();
            if let Some(parameters) = &found.parameters {
                let (inside, after) = bracketed(rest).ok_or("a bracket is never closed")?;
                arguments.extend(parameters.iter().copied().zip(parts(inside)));
                tokens = after;
            }
            let mut body = Vec::new();
            for own in &found.body {
                let argument = arguments.iter().find(|(name, _)| *name == own.text);
                let added = argument.map_or(std::slice::from_ref(own), |(_, tokens)| tokens);
                self.spend(added.len(), depth)?;
                body.extend(added.iter().map(|it| Token {
                    text: it.text,
                    ..token
                }));
            }
            expanded.extend(self.expand(&body, depth + 1)?);
        }
        Ok(expanded)
    }

    pub fn evaluate(&self, tokens: &[Token<'t>]) -> Outcome<Constant> {
        self.whole(tokens, 0)
    }

    fn whole(&self, tokens: &[Token<'t>], depth: usize) -> Outcome<Constant> {
        let mut rest = tokens;
        let constant = self.binary(&mut rest, 0, depth)?;
        rest.is_empty()
            .then_some(constant)
            .ok_or_else(|| not_constant(tokens))
    }

    fn binary(&self, rest: &mut &[Token<'t>], level: usize, depth: usize) -> Outcome<Constant> {
        let Some(operators) = LEVELS.get(level) else {
            return self.unary(rest, depth);
        };
        let mut left = self.binary(rest, level + 1, depth)?;
        while let [operator, after @ ..] = rest
            && operators.contains(&operator.text)
        {
            *rest = after;
            let right = self.binary(rest, level + 1, depth)?;
            let (a, b) = (left.value, right.value);
            let power = u32::try_from(b).ok().and_then(|b| 2_i64.checked_pow(b));
            let value = match operator.text {
                "|" => Some(a | b),
                "^" => Some(a ^ b),
                "&" => Some(a & b),
                "<<" => power.and_then(|power| a.checked_mul(power)),
                ">>" => power.map(|power| a.div_euclid(power)),
                "+" => a.checked_add(b),
                "-" => a.checked_sub(b),
                "*" => a.checked_mul(b),
                "/" => a.checked_div(b),
                _ => a.checked_rem(b),
            };
            let value = value.ok_or_else(|| format!("{a} {} {b} has no value", operator.text))?;
            // A register plus an offset is a register of the same kind.
            left = if operator.text == "+" {
                Constant { value, ..left }
            } else {
                Constant::plain(value)
            };
        }
        Ok(left)
    }

    fn unary(&self, rest: &mut &[Token<'t>], depth: usize) -> Outcome<Constant> {
        self.spend(0, depth)?;
        let all = *rest;
        let first = *rest.split_off_first().ok_or("a number is missing")?;
        let depth = depth + 1;
        match first.text {
            "+" => self.unary(rest, depth),
            "-" => Ok(Constant::plain(
                self.unary(rest, depth)?.value.wrapping_neg(),
            )),
            "~" => Ok(Constant::plain(!self.unary(rest, depth)?.value)),
            "(" => {
                let inside;
                (inside, *rest) = bracketed(all).ok_or_else(|| not_constant(all))?;
                match spelt(inside).trim_start_matches('_') {
                    "u8" | "uint8_t" => Ok(Constant::plain(self.unary(rest, depth)?.value & 0xff)),
                    "u16" | "uint16_t" => {
                        Ok(Constant::plain(self.unary(rest, depth)?.value & 0xffff))
                    }
                    _ => self.whole(inside, depth),
                }
            }
            _ if first.is_number() => literal(first.text),
            name if is_built_in(name) && starts(rest, &["("]) => {
                let inside;
                (inside, *rest) = bracketed(rest).ok_or_else(|| not_constant(all))?;
                let arguments = parts(inside)
                    .into_iter()
                    .map(|part| self.whole(part, depth));
                built_in(name, &arguments.collect::<Outcome<Vec<_>>>()?)
                    .ok_or_else(|| not_constant(all))
            }
            name if first.is_name() => match self.definition(name, depth)? {
                Some(found) => self.whole(&self.expand(&found.body, depth)?, depth),
                None => Err(format!(
                    "{} is not defined in this file; copy its `#define` in",
                    quoted(name)
                )),
            },
            _ => Err(not_constant(all)),
        }
    }
}

fn not_constant(tokens: &[Token<'_>]) -> String {
    format!("{} is not a constant", quoted(&spelt(tokens)))
}

fn built_in(name: &str, arguments: &[Constant]) -> Option<Constant> {
    let bit = |number: i64| (0..=32).contains(&number).then(|| 1 << number);
    Some(Constant::plain(match (name, arguments) {
        ("BIT", [number]) => bit(number.value)?,
        ("GENMASK", [high, low]) => bit(high.value.checked_add(1)?)? - bit(low.value)?,
        ("FIELD_PREP", [mask, field]) => {
            field.value.checked_shl(mask.value.trailing_zeros())? & mask.value
        }
        (_, [register]) => {
            return Some(Constant {
                form: Some(cci(name)?),
                ..*register
            });
        }
        _ => return None,
    }))
}

fn literal(text: &str) -> Outcome<Constant> {
    let bare = text
        .trim_end_matches(['u', 'U', 'l', 'L'])
        .to_ascii_lowercase();
    let (digits, radix) = match bare.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0b", digits)) => (digits, 2),
        _ if bare.starts_with('0') && bare.trim_start_matches('0').len() > 1 => {
            return Err(format!(
                "{} is octal in C, which is hardly what is meant; write it with 0x",
                quoted(text)
            ));
        }
        _ => (&bare[..], 10),
    };
    let value = u32::from_str_radix(digits, radix);
    Ok(Constant {
        value: value
            .map_err(|_| format!("{} is not a number of up to 32 bits", quoted(text)))?
            .into(),
        digits: if radix == 16 {
            digits.len().min(8) as u8
        } else {
            0
        },
        form: None,
    })
}
