//! Lines of numbers with no heading.

use std::collections::BTreeMap;

use super::{Item, Table, delay_in_comment, is_write, marker, resembles_a_write};
use crate::Options;
use crate::column::{Column, NAME_COLUMNS};
use crate::comments::{self, Line};
use crate::list::{List, Result, mistake, quoted};
use crate::number::{Spelt, is_separator};

/// In OmniVision's files, these stand where a device's address would, and address the maker's tool.
const TOOL_IDS: [&str; 2] = ["100", "102"];
/// The tool's register that takes the picture's width and height.
const TOOL_SIZE: &str = "99";
/// With more kinds of first number than this, those are not devices' addresses.
const MAX_DEVICES: usize = 4;

/// A line as a word, numbers and more words, of which any may be absent.
struct Parts<'t> {
    lead: Option<&'t str>,
    numbers: Vec<&'t str>,
    tail: Vec<&'t str>,
}

impl<'t> Parts<'t> {
    fn of(text: &'t str) -> Self {
        let words = text
            .split(is_separator)
            .filter(|word| !["", "->", "<-", ">", "<"].contains(word));
        let mut words = words.peekable();
        let lead = words.next_if(|word| {
            Spelt::of(word).is_none() && !word.starts_with(|it: char| it.is_ascii_digit())
        });
        let mut numbers: Vec<_> =
            std::iter::from_fn(|| words.next_if(|word| Spelt::of(word).is_some())).collect();
        // A name such as `ADC` or `AEC` could be a number, but not after two numbers.
        let is_name = |word: &&str| {
            word.len() % 2 == 1 && word.chars().all(char::is_alphabetic) && word.len() > 2
        };
        let named = numbers
            .iter()
            .skip(2)
            .position(is_name)
            .map_or(numbers.len(), |at| at + 2);
        let tail = numbers.split_off(named).into_iter().chain(words).collect();
        Self {
            lead,
            numbers,
            tail,
        }
    }

    fn shape(&self) -> (usize, bool) {
        (self.numbers.len(), self.lead.is_some())
    }
}

pub(super) fn read(text: &str, options: &Options, list: &mut List) -> Result<Table> {
    let lines = lines(text)?;
    let rows: Vec<_> = lines.iter().map(|line| Parts::of(&line.text)).collect();
    let is_for_tool =
        |parts: &Parts<'_>| parts.numbers.len() >= 3 && TOOL_IDS.contains(&parts.numbers[0]);
    let mut shapes = BTreeMap::<_, usize>::new();
    for (line, parts) in lines.iter().zip(&rows) {
        if parts.numbers.len() >= 2 && !is_for_tool(parts) && marker(&line.text).is_none() {
            let (count, has_lead) = parts.shape();
            *shapes.entry((!has_lead, count)).or_default() += 1;
        }
    }
    let commonest = shapes
        .iter()
        .max_by_key(|&(&(is_bare, count), lines)| (lines, is_bare, count <= 3, count));
    let Some((&(is_bare, count), _)) = commonest else {
        return mistake(0, crate::NO_WRITES);
    };
    let shape = (count, !is_bare);
    let alike = lines
        .iter()
        .zip(&rows)
        .filter(|(_, parts)| parts.shape() == shape && !is_for_tool(parts));
    let columns = match &options.columns[..] {
        [] => columns(
            count,
            &alike
                .map(|(line, parts)| (line.number, &parts.numbers[..]))
                .collect::<Vec<_>>(),
        )?,
        given => given.to_vec(),
    };

    let (mut items, mut has_row) = (Vec::new(), false);
    for (
        Line {
            number,
            text,
            comment,
        },
        parts,
    ) in lines.iter().zip(&rows)
    {
        let number = *number;
        let is_damaged = parts
            .tail
            .first()
            .is_some_and(|word| word.to_lowercase().starts_with("0x"))
            || parts
                .tail
                .windows(2)
                .any(|pair| pair.iter().all(|word| resembles_a_write(word)));
        let item = if text.trim_matches(is_separator).is_empty() {
            None
        } else if let Some(item) = marker(text) {
            Some(item)
        } else if is_for_tool(parts) && options.columns.is_empty() && count == 3 {
            list.leave_out(number, "commands for OmniVision's own tool");
            match parts.numbers[..] {
                [_, TOOL_SIZE, width, height] => width.parse().ok().zip(height.parse().ok()),
                _ => None,
            }
            .map(|(width, height)| Item::Size(width, height))
        } else if parts.lead.and_then(is_write) == Some(false) {
            list.leave_out(number, "reads");
            None
        } else if parts.shape() == (columns.len(), shape.1) && !is_damaged {
            has_row = true;
            let lead = parts.lead.filter(|word| is_write(word).is_none());
            let name = lead
                .into_iter()
                .chain(parts.tail.iter().copied())
                .chain([*comment]);
            let cells = parts.numbers.iter().map(|&it| it.into()).collect();
            Some(Item::Row(cells, Vec::from_iter(name).join(" ")))
        } else if has_row
            || resembles_a_write(text)
            || shape.1 && parts.numbers.len() + 1 >= count && parts.tail.len() <= 1
        {
            let expected =
                Vec::from_iter(columns.iter().map(|column| &column.heading[..])).join(", ");
            return mistake(
                number,
                format!("expected {expected}; found {}", quoted(text)),
            );
        } else {
            list.leave_out(number, "the title");
            None
        };
        let items_here = item
            .into_iter()
            .chain(delay_in_comment(comment, list).filter(|_| marker(text).is_none()));
        items.extend(items_here.map(|item| (number, item)));
    }
    Ok(Table { columns, items })
}

/// The lines without their comments. A semicolon starts one, unless it is what parts the numbers.
fn lines(text: &str) -> Result<Vec<Line<'_>>> {
    let rows = |lines: &[Line<'_>]| {
        lines
            .iter()
            .filter(|it| Parts::of(&it.text).numbers.len() >= 2)
            .count()
    };
    let mut kept = comments::lines(text, &["//", "#", "--"])?;
    let cut = comments::lines(text, &["//", "#", "--", ";"])?;
    for (kept, cut) in kept.iter_mut().zip(&cut) {
        if cut.text.is_empty() {
            kept.clone_from(cut);
        }
    }
    Ok(if rows(&kept) > 2 * rows(&cut) {
        kept
    } else {
        cut
    })
}

/// What `count` numbers on each of the `rows` are.
fn columns(count: usize, rows: &[(usize, &[&str])]) -> Result<Vec<Column>> {
    let mut firsts = BTreeMap::<_, usize>::new();
    for (_, numbers) in rows {
        *firsts.entry(numbers[0].to_lowercase()).or_default() += 1;
    }
    let is_short = |text: &str| Spelt::of(text).is_some_and(|it| it.digits.len() == 2);
    // Most writes go to the sensor. Registers, on the other hand, differ from line to line.
    let are_devices = firsts.keys().all(|it| is_short(it))
        && firsts.values().any(|&lines| 2 * lines > rows.len());
    let headings: &[&str] = match count {
        2 => &["register", "value"],
        3 if are_devices && firsts.len() <= MAX_DEVICES => &["device", "register", "value"],
        _ => {
            let odd = rows.iter().find(|(_, numbers)| !is_short(numbers[0]));
            let line = odd.or(rows.first()).map_or(0, |&(line, _)| line);
            return mistake(
                line,
                format!("the meaning of these {count} numbers is unknown; {NAME_COLUMNS}"),
            );
        }
    };
    Ok(headings.iter().copied().map(Column::of).collect())
}
