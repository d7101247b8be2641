//! Turns register lists in text into sensor descriptions.
//!
//! A file's format is told from its lines, and that format's reader makes sections of writes from
//! it. Those get their widths, become init tables and modes, and are printed with their names. Each
//! line is read, refused with its number, or named in a remark as left out.

#![forbid(unsafe_code)]

mod c;
mod column;
mod comments;
mod describe;
mod figures;
mod list;
mod number;
mod page;
mod parts;
mod script;
mod settings;
mod sigrok;
mod table;
mod trace;
mod transfers;

use std::path::{Path, PathBuf};

use mmsensor_files::Error;
use sensor_lib::Hertz;

pub use column::Column;
pub use describe::{Imported, add_modes, describe};
use list::{List, Mistake};

/// The largest file that is read. sigrok takes 800 bytes to show one write bit by bit.
pub const MAX_BYTES: u64 = 16 << 20;

const NO_WRITES: &str = "no register writes were found. A list has lines such as `6c 0103 01`, \
    CSV, C arrays, `REG =` lines, i2ctransfer commands, sigrok's I2C annotations or a .jsonl trace";
const END_MARK: &str = "the mark at a table's end";

/// What the user says where a list is silent or ambiguous.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The sections or arrays to take. With none, all are taken.
    pub sections: Vec<String>,
    /// The radix of bare digits.
    pub radix: Option<u32>,
    /// What each column holds.
    pub columns: Vec<Column>,
    /// The sensor's 7-bit address.
    pub address: Option<u8>,
    /// The bytes in a register's address.
    pub register_bytes: Option<u8>,
    /// The bytes in a value.
    pub value_bytes: Option<u8>,
    /// The register that stands for a delay of its value in milliseconds.
    pub delay_register: Option<u16>,
    /// A logic analyser's samples a second.
    pub sample_rate: Option<f64>,
    /// The sensor's input clock.
    pub clock: Option<Hertz>,
    /// The picture's width and height.
    pub size: Option<(u16, u16)>,
}

impl Options {
    fn wants(&self, section: &str) -> bool {
        let mut wanted = self.sections.iter();
        self.sections.is_empty() || wanted.any(|name| name.eq_ignore_ascii_case(section))
    }
}

/// A list's file.
#[derive(Clone, Debug)]
pub struct File {
    path: PathBuf,
    text: String,
}

type Reader = fn(&str, &Options) -> list::Result<List>;

impl File {
    /// Reads the file at `path`, in any usual encoding.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::new(path, &mmsensor_files::read(path, MAX_BYTES)?)
    }

    /// Like [`Self::read`], for `bytes` that are in memory. `path` only names them.
    pub fn new(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let text = mmsensor_files::decode_loosely(path, bytes)?;
        // Old editors end a file with Ctrl-Z, and files that were joined have further byte-order marks.
        let text = text
            .trim_end_matches(['\u{1a}', '\0'])
            .replace(['\u{feff}', '\u{200b}'], "");
        if text.contains('\0') {
            let problem =
                "this is not text; save a spreadsheet as CSV, and decode a capture with sigrok-cli";
            return Err(Error::new(path, problem));
        }
        if ["version =", "name ="]
            .iter()
            .all(|key| text.lines().any(|line| line.starts_with(key)))
        {
            return Err(Error::new(
                path,
                "this is a description, whose name must end in .toml",
            ));
        }
        // Full-width punctuation is typed by Chinese keyboards.
        let text = text.replace('，', ",").replace('；', ";");
        // A list that was copied from a bug report has Markdown's fences around it.
        let lines = text
            .lines()
            .map(|line| if line.starts_with("```") { "" } else { line });
        let text = Vec::from_iter(lines).join("\n");
        Ok(Self {
            path: path.into(),
            text,
        })
    }

    /// The file's own name, which remarks give in place of its path.
    fn name(&self) -> String {
        self.path
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string()
    }

    fn error(&self, Mistake { line, problem }: Mistake) -> Error {
        let line = Some(line).filter(|&line| line > 0);
        Error {
            line,
            ..Error::new(&self.path, problem)
        }
    }

    /// The reader of the format that most lines are in.
    fn reader(&self) -> Reader {
        let is_comment = |line: &&str| {
            ["# ", "#!", ";", "//", "/*", "*"]
                .iter()
                .any(|it| line.starts_with(it))
        };
        let lines = || {
            self.text
                .lines()
                .map(str::trim)
                .filter(|line| !is_comment(line))
        };
        let count = |is_line: fn(&str) -> bool| lines().filter(|line| is_line(line)).count();
        let formats: [(usize, Reader); 6] = [
            (count(c::is_line), c::read),
            (count(table::is_line), table::read),
            (count(settings::is_line), settings::read),
            (count(script::is_line), script::read),
            (count(sigrok::is_line), sigrok::read),
            (count(trace::is_line), trace::read),
        ];
        let best = formats
            .into_iter()
            .filter(|it| it.0 > 0)
            .max_by_key(|it| it.0);
        best.map_or(table::read, |it| it.1)
    }
}
