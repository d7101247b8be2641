//! Spreadsheets saved as text, whose heading says what each column is.

use super::{Item, Table, delay_in_comment, is_write, marker, resembles_a_write};
use crate::Options;
use crate::column::{Column, Kind, NAME_COLUMNS};
use crate::list::{List, Result, mistake, quoted};
use crate::number::{Spelt, is_separator, words};

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];
const COMMENTS: [&str; 3] = ["//", "#", ";"];
/// A heading is no further down than this, no wider, and has no longer a cell.
const MAX_TITLE_LINES: usize = 200;
const MAX_COLUMNS: usize = 256;
const MAX_WORDS: usize = 5;

/// A row of cells, which takes several lines if a quoted cell does.
struct Record<'t> {
    line: usize,
    text: &'t str,
    cells: Vec<String>,
}

/// A sheet's heading.
pub(super) struct Heading {
    /// Its line, or 0 where the user has named the columns instead.
    line: usize,
    delimiter: char,
    columns: Vec<Column>,
}

impl Heading {
    /// The last line above the first write that names a register's column and one more.
    pub fn find(text: &str, options: &Options) -> Option<Self> {
        let is_data = |text: &str| {
            let words = text
                .split(is_separator)
                .filter(|word| word.contains(|it: char| it.is_ascii_digit()));
            !is_comment(text) && words.filter_map(Spelt::of).count() >= 2 && resembles_a_write(text)
        };
        let lines = (1..).zip(text.lines()).take(MAX_TITLE_LINES);
        let above: Vec<_> = lines.take_while(|(_, text)| !is_data(text)).collect();
        let heading = |&(line, row): &(usize, &str)| {
            DELIMITERS.into_iter().chain([' ']).find_map(|delimiter| {
                let bare = row.trim_start_matches(['/', ';']);
                let bare = if is_comment(row) && !row.starts_with(&format!("#{delimiter}")) {
                    bare.trim_start_matches('#')
                } else {
                    row
                };
                let cells = records(bare, delimiter).next()?.cells;
                let columns: Vec<_> = cells.iter().map(|cell| Column::of(cell)).collect();
                let heading = Self {
                    line,
                    delimiter,
                    columns,
                };
                (heading.is_one(is_comment(row)) && heading.has_rows(text)).then_some(heading)
            })
        };
        let found = above.iter().rev().find_map(heading);
        if options.columns.is_empty() {
            return found;
        }
        let given = |(line, delimiter)| Self {
            line,
            delimiter,
            columns: options.columns.clone(),
        };
        let choices = found
            .map(|it| (it.line, it.delimiter))
            .into_iter()
            .chain(DELIMITERS.map(|it| (0, it)));
        choices.map(given).find(|heading| heading.has_rows(text))
    }

    fn at(&self, kind: Kind) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(move |&at| self.columns[at].kind == kind)
    }

    /// Prose, in a title or a comment, must have nothing but columns' names to count as a heading.
    fn is_one(&self, is_comment: bool) -> bool {
        let is_prose = is_comment || self.delimiter == ' ';
        let is_short = |at: usize| words(&self.columns[at].heading).len() <= MAX_WORDS;
        let is_number = |it: &Column| it.heading.to_lowercase().starts_with("0x");
        (2..=MAX_COLUMNS).contains(&self.columns.len())
            && self.at(Kind::Register).any(is_short)
            && !self.columns.iter().any(is_number)
            && !(is_prose
                && (self.at(Kind::Unknown).count() > 0 || self.at(Kind::Value).count() == 0))
    }

    /// Whether a row below it has a number under `register`, and at least one more.
    fn has_rows(&self, text: &str) -> bool {
        let mut rows = self.below(text).take(MAX_TITLE_LINES);
        rows.any(|row| {
            let is_number = |at: usize| {
                row.cells
                    .get(at)
                    .is_some_and(|it| Spelt::of(uncommented(it).0).is_some())
            };
            self.at(Kind::Register).any(is_number)
                && (0..self.columns.len()).filter(|&at| is_number(at)).count() >= 2
        })
    }

    fn below<'t>(&self, text: &'t str) -> impl Iterator<Item = Record<'t>> + use<'t> {
        let start = self.line;
        records(text, self.delimiter).filter(move |row| row.line > start)
    }

    pub fn read(mut self, text: &str, list: &mut List) -> Result<Table> {
        let mut items = Vec::new();
        for (line, text) in (1..self.line).zip(text.lines()) {
            match marker(text) {
                Some(item) => items.push((line, item)),
                None if is_comment(text) || text.trim_matches(is_separator).is_empty() => {}
                None => list.leave_out(line, "the title"),
            }
        }
        let rows: Vec<_> = self.below(text).collect();
        self.settle(&rows, list)?;
        for row in &rows {
            if let Some(item) = self.item(row, list)? {
                items.push((row.line, item));
            }
        }
        Ok(Table {
            columns: self.columns,
            items,
        })
    }

    /// Decides, by what is under them, what the headings leave open.
    fn settle(&mut self, rows: &[Record<'_>], list: &mut List) -> Result<()> {
        let is_numeric = |at: usize| {
            let cells = rows
                .iter()
                .filter(|row| !is_comment(row.text))
                .filter_map(|row| row.cells.get(at));
            let (numbers, words): (Vec<_>, Vec<_>) = cells
                .filter(|it| !it.is_empty())
                .partition(|it| Spelt::of(uncommented(it).0).is_some());
            !numbers.is_empty() && 2 * numbers.len() >= words.len()
        };
        let numeric = Vec::from_iter((0..self.columns.len()).map(is_numeric));
        let has_values = self.at(Kind::Value).any(|at| numeric[at]);
        let first = self.at(Kind::Register).find(|&at| numeric[at]).unwrap_or(0);
        let has_hex = |kind| self.at(kind).any(|at| self.columns[at].radix == Some(16));
        let has_hex = [Kind::Register, Kind::Value].map(|kind| (kind, has_hex(kind)));
        let mut ignored = Vec::new();
        for (at, column) in self.columns.iter_mut().enumerate() {
            column.kind = match column.kind {
                Kind::Register | Kind::Value | Kind::Device(_) | Kind::Unknown if !numeric[at] => {
                    Kind::Name
                }
                Kind::Unknown if !has_values && at > first => Kind::Value,
                Kind::Unknown => Kind::Ignored,
                // The same numbers again.
                kind if column.radix == Some(10) && has_hex.contains(&(kind, true)) => {
                    Kind::Ignored
                }
                kind => kind,
            };
            ignored.extend((column.kind == Kind::Ignored).then(|| column.heading.clone()));
        }
        list.leave_out_named("the columns", &ignored);
        match [Kind::Register, Kind::Value].map(|kind| self.at(kind).count()) {
            [1, 0] => mistake(
                self.line,
                format!("no column has the values; {NAME_COLUMNS}"),
            ),
            [1, _] => Ok(()),
            [count, _] => mistake(
                self.line,
                format!("{count} columns have registers, where one must; {NAME_COLUMNS}"),
            ),
        }
    }

    fn item(&self, row: &Record<'_>, list: &mut List) -> Result<Option<Item>> {
        let Record { line, text, cells } = row;
        if text.lines().skip(1).any(resembles_a_write) {
            return mistake(
                *line,
                "a quote on this line is not closed before the next write",
            );
        }
        let first = cells
            .iter()
            .find(|cell| !cell.is_empty())
            .map_or("", |it| it);
        let is_rule = text.chars().all(|it| is_separator(it) || it == '-');
        let is_heading = cells
            .iter()
            .zip(&self.columns)
            .all(|(cell, it)| *cell == it.heading);
        // With semicolons between cells, a row whose first cell is empty starts with one.
        let is_remark = is_comment(if self.delimiter == ';' { first } else { text })
            || is_comment(first)
            || self.delimiter == ';' && text.starts_with("; ");
        if is_remark && !is_formula_error(first) {
            return Ok(delay_in_comment(
                text.trim_start_matches(['/', '#', ';', ' ']),
                list,
            ));
        } else if is_rule || is_heading {
            return Ok(None);
        }

        let (mut kept, mut names) = (Vec::new(), Vec::new());
        for (at, cell) in cells.iter().enumerate() {
            let kind = self.columns.get(at).map(|column| column.kind);
            let (cell, comment) = if kind == Some(Kind::Name) {
                ("", &cell[..])
            } else {
                uncommented(cell)
            };
            if kind.is_none() && names.is_empty() && Spelt::of(cell).is_some() {
                return mistake(
                    *line,
                    format!("{} is in a column that has no heading", quoted(cell)),
                );
            }
            names.extend(
                [comment, if kind.is_none() { cell } else { "" }]
                    .into_iter()
                    .filter(|it| !it.is_empty()),
            );
            kept.push(cell.to_owned());
            if !comment.is_empty() && kind != Some(Kind::Name) {
                names.extend(cells[at + 1..].iter().map(String::as_str));
                break;
            }
        }
        kept.resize(self.columns.len(), String::new());

        let cell = |kind| self.at(kind).next().map_or("", |at| &kept[at][..]);
        let operation = is_write(cell(Kind::Operation));
        if Spelt::of(cell(Kind::Register)).is_none() || operation.is_none() {
            if let Some(item) = self.instruction(cells, &kept) {
                return Ok(Some(item));
            } else if self.at(Kind::Name).count() > 0
                && kept.iter().all(String::is_empty)
                && !resembles_a_write(text)
            {
                list.leave_out(*line, "rows with only a name");
                return Ok(None);
            }
        }
        match operation {
            None => mistake(
                *line,
                format!(
                    "{} is neither a write nor a read",
                    quoted(cell(Kind::Operation))
                ),
            ),
            Some(false) => {
                list.leave_out(*line, "reads");
                Ok(None)
            }
            _ if self.at(Kind::Value).all(|at| kept[at].is_empty()) => mistake(
                *line,
                format!("expected a register and its value, found {}", quoted(text)),
            ),
            _ => Ok(Some(Item::Row(kept, names.join(", ")))),
        }
    }

    /// The section or delay on a row that is no write. `kept` are its `cells` without the names.
    fn instruction(&self, cells: &[String], kept: &[String]) -> Option<Item> {
        let meant = |row: &[String]| {
            let is_aside =
                |at: usize| matches!(self.columns[at].kind, Kind::Ignored | Kind::Device(_));
            let start = (0..row.len().min(self.columns.len()))
                .find(|&at| !is_aside(at) || Spelt::of(&row[at]).is_none())?;
            marker(&row[start..].join(" "))
        };
        let alone = || {
            let at = self
                .columns
                .iter()
                .position(|it| matches!(it.kind, Kind::Delay(_)))?;
            let is_blank = [Kind::Register, Kind::Value]
                .iter()
                .all(|&kind| self.at(kind).all(|at| kept[at].is_empty()));
            is_blank.then(|| marker(&format!("delay {}", kept[at])))?
        };
        let mut item = meant(cells).or_else(|| meant(kept)).or_else(alone)?;
        for (column, cell) in self.columns.iter().zip(kept) {
            if let (Item::Wait(time), Kind::Delay(unit), false) =
                (&mut item, column.kind, cell.is_empty())
            {
                time.unit = time.unit.or(unit);
            }
        }
        Some(item)
    }
}

/// Whether a spreadsheet has put `#N/A`, `#REF!` or `####` in place of a number. That is no comment.
fn is_formula_error(cell: &str) -> bool {
    let is_word = cell.starts_with('#') && !cell.contains(' ');
    is_word
        && (cell.ends_with(['!', '?'])
            || cell == "#N/A"
            || cell.len() < 16 && cell.starts_with("####"))
}

fn is_comment(text: &str) -> bool {
    let text = text.trim();
    COMMENTS.iter().any(|it| text.starts_with(it)) || text.starts_with("/*") && text.ends_with("*/")
}

/// A cell, and the comment that it ends in.
fn uncommented(cell: &str) -> (&str, &str) {
    let at = COMMENTS
        .iter()
        .chain(&["/*"])
        .filter_map(|marker| cell.find(marker))
        .min();
    let (cell, comment) =
        cell.split_at(at.filter(|_| !is_formula_error(cell)).unwrap_or(cell.len()));
    (cell.trim(), comment.trim_matches(['/', '#', ';', '*', ' ']))
}

/// The rows of `text`. As in CSV, a cell in quotes may hold delimiters, line ends and doubled quotes.
fn records(mut text: &str, delimiter: char) -> impl Iterator<Item = Record<'_>> {
    let mut next_line = 1;
    std::iter::from_fn(move || {
        let (mut cells, mut cell, mut is_quoted, mut last) =
            (Vec::new(), String::new(), false, ' ');
        let may_quote = !is_comment(text.lines().next()?) || text.starts_with(delimiter);
        let end = text.find(|letter| {
            match letter {
                '"' if is_quoted => is_quoted = false,
                '"' if last == '"' => {
                    is_quoted = true;
                    cell.push(letter);
                }
                '"' if may_quote && cell.trim_start().is_empty() => is_quoted = true,
                '\n' if !is_quoted => return true,
                ' ' | '\t' if delimiter == ' ' && !is_quoted => {
                    cells.extend((!cell.is_empty()).then(|| std::mem::take(&mut cell)));
                }
                _ if letter == delimiter && !is_quoted => {
                    cells.push(std::mem::take(&mut cell).trim().into())
                }
                _ => cell.push(letter),
            }
            last = letter;
            false
        });
        cells.extend((delimiter != ' ' || !cell.is_empty()).then(|| cell.trim().into()));
        let (own, line) = (&text[..end.unwrap_or(text.len())], next_line);
        text = text.get(own.len() + 1..).unwrap_or_default();
        next_line += 1 + own.matches('\n').count();
        Some(Record {
            line,
            text: own,
            cells,
        })
    })
}
