//! What is the user's to say.

use std::fmt;
use std::str::FromStr;

/// How to write a driver.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// Who holds the copyright and maintains it. Without one, the files say `FIXME`.
    pub author: Option<Author>,
    /// Its licence. Without one it is Linux's own, which is listed among the assumptions.
    pub licence: Option<Licence>,
    /// The kernel whose interfaces it uses.
    pub kernel: Kernel,
    /// It has Rockchip's vendor interface, and builds on every kernel from 5.10 on.
    pub rockchip: bool,
    /// The chip's name, where the description's will not do.
    pub name: Option<String>,
    /// The maker's prefix in device trees, where the chip's name does not tell it.
    pub vendor: Option<String>,
    /// The numbers of the modes to offer. None stands for all.
    pub modes: Vec<usize>,
}

/// A kernel that drivers are written for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kernel {
    /// Today's mainline, to which a driver is posted.
    #[default]
    Newest,
    /// Linux 6.12.
    Lts,
}

impl FromStr for Kernel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "newest" => Ok(Self::Newest),
            "6.12" => Ok(Self::Lts),
            _ => Err("choose `newest` or `6.12`".into()),
        }
    }
}

/// A person, written as `Name <address>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Author {
    name: String,
    address: String,
}

impl FromStr for Author {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const LONGEST: usize = 200;
        let parts = text
            .trim()
            .strip_suffix('>')
            .and_then(|it| it.split_once('<'));
        let (name, address) = parts.ok_or("write it as `Name <address@example.org>`")?;
        let name = name.trim();
        let is_part = |part: &str| {
            let suits = |it: char| it.is_ascii_alphanumeric() || "._+-=%".contains(it);
            !part.is_empty() && part.chars().all(suits)
        };
        if text.len() > LONGEST {
            Err(format!("it may have at most {LONGEST} bytes"))
        } else if name.is_empty() || name.contains(|it| crate::text::is_hidden(it) || it == '>') {
            Err("the name must be printable text on one line".into())
        } else if !address
            .split_once('@')
            .is_some_and(|(user, host)| is_part(user) && is_part(host))
        {
            Err(format!("{address:?} is not an email address"))
        } else {
            Ok(Self {
                name: name.into(),
                address: address.into(),
            })
        }
    }
}

impl fmt::Display for Author {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} <{}>", self.name, self.address)
    }
}

/// A licence under which a module may use V4L2, whose functions are for GPL modules only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Licence {
    pub(crate) spdx: &'static str,
    /// What `MODULE_LICENSE` says.
    pub(crate) module: &'static str,
}

impl Licence {
    pub(crate) const OF_LINUX: Self = Self::new("GPL-2.0-only", "GPL");
    const ALL: [Self; 7] = [
        Self::OF_LINUX,
        Self::new("GPL-2.0", "GPL"),
        Self::new("GPL-2.0-or-later", "GPL"),
        Self::new("GPL-2.0+", "GPL"),
        Self::new("GPL-2.0-only OR MIT", "Dual MIT/GPL"),
        Self::new("GPL-2.0-only OR BSD-2-Clause", "Dual BSD/GPL"),
        Self::new("GPL-2.0-only OR BSD-3-Clause", "Dual BSD/GPL"),
    ];

    const fn new(spdx: &'static str, module: &'static str) -> Self {
        Self { spdx, module }
    }
}

impl FromStr for Licence {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::ALL
            .into_iter()
            .find(|it| it.spdx.eq_ignore_ascii_case(text));
        found.ok_or_else(|| {
            let all = Self::ALL.map(|it| format!("`{}`", it.spdx)).join(", ");
            format!("only a module under the GPL can use V4L2; choose from {all}")
        })
    }
}
