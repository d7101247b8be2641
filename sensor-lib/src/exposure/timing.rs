//! The exposures and frame lengths that a chip can count, and what its registers hold for them.
//!
//! A description gives both as they really are, in lines. The registers may hold something else:
//! a chip can add lines to the frame, count in steps, and scale both by a shift for long exposures.

use crate::{Exposure, Lines};

/// The largest shift that is used. Sony's chips stop at 7.
pub(super) const MAX_SHIFT: u32 = 15;

/// The last of `remainder`, `remainder + step`, ... that is not above `count`, or else the first.
const fn down(count: u32, step: u32, remainder: u32) -> u32 {
    let above = count.saturating_sub(remainder);
    match above.checked_rem(step) {
        Some(over) => above - over + remainder,
        None => count,
    }
}

/// The first of them that is not below `count`.
const fn up(count: u32, step: u32, remainder: u32) -> u32 {
    let last = count.saturating_add(step.saturating_sub(1));
    down(last, step, remainder)
}

const fn least(one: u32, other: u32) -> u32 {
    if one < other { one } else { other }
}

impl Exposure<'_> {
    /// The shift for a frame of at least `frame_length`, and what its register then holds.
    pub(super) const fn frame_count(&self, frame_length: Lines) -> (u32, u32) {
        let (added, step) = (self.added_lines.0, self.frame_step as u32);
        let wanted = frame_length.0.saturating_sub(added);
        let longest = self.max_frame_length.0.saturating_sub(added);
        let unshifted = match self.shift_above {
            Some(lines) => lines.0.saturating_sub(added),
            None if step > 1 => longest,
            None => return (0, wanted),
        };
        let mut shift = 0;
        loop {
            let covering = wanted.saturating_add((1 << shift) - 1) >> shift;
            let count = up(covering, step, 0);
            let most = down(least(longest >> shift, unshifted), step, 0);
            if count <= most || longest >> shift <= unshifted || shift == MAX_SHIFT {
                return (shift, least(count, most));
            }
            shift += 1;
        }
    }

    /// What the exposure's register holds for at most `lines`, in a frame of `frame_length`.
    pub(super) fn line_count(&self, lines: Lines, frame_length: Lines) -> u32 {
        let (shift, _) = self.frame_count(frame_length);
        let (step, remainder) = (self.line_step.into(), self.line_remainder.into());
        if shift == 0 && step <= 1 {
            return lines.0;
        }
        let room = self.frame_near(frame_length).0 >> shift;
        let count = (lines.0 >> shift).min(room.saturating_sub(self.margin.0));
        down(count, step, remainder).max(up(self.min_lines.0, step, remainder))
    }

    /// The first frame length that the chip can count from `frame_length` up, or else its longest.
    pub const fn frame_near(&self, frame_length: Lines) -> Lines {
        let (shift, count) = self.frame_count(frame_length);
        Lines((count << shift).saturating_add(self.added_lines.0))
    }

    /// The first exposure that the chip can count from `lines` down, in a frame of `frame_length`.
    pub fn lines_near(&self, lines: Lines, frame_length: Lines) -> Lines {
        let (shift, _) = self.frame_count(frame_length);
        Lines(self.line_count(lines, frame_length) << shift)
    }

    /// The margin in a frame of `frame_length`. A long-exposure shift scales it too.
    pub const fn margin_at(&self, frame_length: Lines) -> Lines {
        let (shift, _) = self.frame_count(frame_length);
        Lines(self.margin.0.saturating_mul(1 << shift))
    }

    /// The longest exposure in any frame.
    pub const fn longest(&self) -> Lines {
        let frame = self.max_frame_length;
        match self.max_lines {
            Some(lines) => lines,
            None => Lines(
                self.frame_near(frame)
                    .0
                    .saturating_sub(self.margin_at(frame).0),
            ),
        }
    }
}
