//! What a write puts in a register, as integer arithmetic in C.

use sensor_lib::{Piece, Write};

use crate::c::{array, hex, indent, term};
use crate::{Refusal, refuse};

/// A curve with more is a list of samples, and is written as one.
const MOST_PIECES: usize = 64;
const MOST_SAMPLES: u32 = 16_384;

/// A number in C, and the range that it keeps to.
#[derive(Clone, Debug)]
pub struct Number {
    pub code: String,
    pub min: u32,
    pub max: u32,
}

impl Number {
    /// With `offset` added. A sum below 0 counts as 0.
    pub fn plus(self, offset: i64) -> Self {
        let (code, size) = (self.code, offset.unsigned_abs());
        let moved = |value: u32| (i64::from(value) + offset).clamp(0, u32::MAX.into()) as u32;
        Self {
            code: match offset {
                0 => code,
                1.. => format!("{code} + {size}"),
                _ if u64::from(self.min) >= size => format!("{code} - {size}"),
                _ => format!("max_t(u32, {code}, {size}) - {size}"),
            },
            min: moved(self.min),
            max: moved(self.max),
        }
    }
}

/// `number` with the shift, mask and constant of `write`, for a register of `bytes`.
pub fn placed(number: &Number, write: &Write<'_>, bytes: u8) -> String {
    let reach = Write {
        shift: write.shift,
        ..Write::DEFAULT
    };
    let possible = reach.value_of(u32::MAX.unbounded_shr(number.max.leading_zeros()));
    if possible & write.mask == 0 {
        return hex(write.constant, bytes);
    }
    let mut code = match write.shift {
        0 => number.code.clone(),
        shift @ 1.. => format!("{} << {shift}", term(&number.code)),
        shift => format!("{} >> {}", term(&number.code), shift.unsigned_abs()),
    };
    if possible & !write.mask != 0 {
        code = format!("{} & {}", term(&code), hex(write.mask, bytes));
    }
    if write.constant != 0 {
        code = format!("{} | {}", term(&code), hex(write.constant, bytes));
    }
    code
}

/// The body of a function that gives what `write` puts in a register of `bytes`, for a parameter
/// `input` that has the write's offset in it. Pieces that it never reaches are left out.
pub fn body(input: &Number, write: &Write<'_>, bytes: u8) -> Result<String, Refusal> {
    let first = write.curve[0];
    // Below its first piece, a curve is level.
    let level = Piece {
        value: Piece::follow(write.curve, first.from),
        ..Piece::DEFAULT
    };
    let pieces = Vec::from_iter([level].iter().chain(write.curve).copied());
    let mut arms: Vec<(u32, String)> = Vec::new();
    for (at, piece) in pieces.iter().enumerate() {
        let end = pieces.get(at + 1).map_or(u64::MAX, |next| next.from.into());
        let min = piece.from.max(input.min);
        if u64::from(min) >= end || min > input.max {
            continue;
        }
        let max = u64::from(input.max).min(end - 1) as u32;
        let value = piece_value(
            piece,
            &Number {
                min,
                max,
                ..input.clone()
            },
            write,
            bytes,
        );
        arms.pop_if(|last| last.1 == value);
        arms.push((max.saturating_add(1), value));
    }
    if arms.len() > MOST_PIECES {
        return table(input, write, bytes, arms.len());
    }
    let (_, last) = arms.pop().unwrap_or_default();
    let tests = arms
        .iter()
        .map(|(end, value)| format!("if ({} < {end})\n\treturn {value};\n", input.code));
    Ok(indent(&format!(
        "{}\nreturn {last};",
        String::from_iter(tests)
    )))
}

/// The same body, as a table with a value for each input.
fn table(input: &Number, write: &Write<'_>, bytes: u8, pieces: usize) -> Result<String, Refusal> {
    if input.max - input.min >= MOST_SAMPLES {
        return refuse(format!(
            "the curve of the write to {:#06x} has {pieces} pieces, and over {MOST_SAMPLES} inputs to list in their place; give the chip's own rule in `exposure.writes`",
            write.register
        ));
    }
    let write = Write {
        offset: 0,
        ..*write
    };
    let values = Vec::from_iter((input.min..=input.max).map(|it| hex(write.value_of(it), bytes)));
    let kind = format!("u{}", 8 * bytes.next_power_of_two());
    let table = array(&kind, "values", &values, if bytes > 2 { 4 } else { 8 });
    let index = input.clone().plus(-i64::from(input.min)).code;
    Ok(indent(&format!("{table}\n\nreturn values[{index}];")))
}

fn piece_value(piece: &Piece, input: &Number, write: &Write<'_>, bytes: u8) -> String {
    let [low, high] = [input.min, input.max].map(|input| Piece::follow(&[*piece], input));
    if low == high {
        let plain = Write {
            curve: &[],
            offset: 0,
            ..*write
        };
        return hex(plain.value_of(low), bytes);
    }
    let Piece {
        from,
        rise,
        phase,
        step,
        ..
    } = *piece;
    let run = piece.run.max(1);
    // Bits of the first value that the mask drops only make the code harder to read.
    let kept = u32::MAX.unbounded_shr(write.mask.leading_zeros());
    let value = if write.shift >= 0 {
        piece.value & kept
    } else {
        piece.value
    };
    let name = &input.code;
    let code = if rise == run && phase < run && step == 1 {
        input.clone().plus(i64::from(value) - i64::from(from)).code
    } else {
        let (start, phase) = match u64::from(phase).checked_sub(u64::from(from) * u64::from(rise)) {
            Some(rest) => (0, rest),
            None if rise == 1 => (from - phase, 0),
            None => (from, phase.into()),
        };
        let is_wide = u64::from(input.max - start) * u64::from(rise) + phase > u32::MAX.into();
        let mut code = if start == 0 {
            name.clone()
        } else {
            format!("{name} - {start}")
        };
        if is_wide {
            code = format!("(u64){}", term(&code));
        }
        if rise != 1 {
            code = format!("{} * {rise}", if is_wide { code } else { term(&code) });
        }
        if phase != 0 {
            code = format!("{code} + {phase}");
        }
        code = match run {
            1 => code,
            _ if is_wide => format!("div_u64({code}, {run})"),
            _ if phase == 0 && rise != 1 => format!("{code} / {run}"),
            _ => format!("{} / {run}", term(&code)),
        };
        if step != 1 {
            code = format!("{} * {step}", term(&code));
        }
        if value == 0 {
            code
        } else {
            format!("{code} + {value}")
        }
    };
    let dropped = piece.value - value;
    let max = if low < high {
        high.wrapping_sub(dropped)
    } else {
        u32::MAX
    };
    placed(&Number { code, min: 0, max }, write, bytes)
}
