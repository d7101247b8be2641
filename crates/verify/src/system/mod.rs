//! The phone around a camera module: a loader that finds one library, a log, no threads, no files
//! but the camera's configuration, and a kernel.

mod format;
pub(crate) mod kernel;
pub(crate) mod xml;

use std::rc::Rc;

use mmsensor_emulator::cpu::{Process, System};
use mmsensor_emulator::elf::Export;
use mmsensor_emulator::machine::Fault;

use format::{Values, format, text};
use kernel::Kernel;

/// Addresses below this are reached through a null pointer.
pub(crate) const NULL_PAGE: u32 = 4096;
/// What `dlopen` returns.
const HANDLE: u32 = 0x00d1_0000;
const FAILED: u32 = u32::MAX;
/// How often one call may wait for a thread or a file, none of which will ever answer.
const MAX_WAITS: u32 = 32;
/// The most names and log lines that are kept.
const MAX_KEPT: usize = 256;
/// The error level of Android's log, and of the camera's own.
const ANDROID_ERROR: u32 = 6;
const CAMERA_ERROR: u32 = 1;

/// The library that the loader finds.
pub(crate) struct Guest {
    /// The sensor's name, as the library's file has it.
    pub name: String,
    pub exports: Vec<Export>,
}

/// All that lies outside the process.
#[derive(Clone)]
pub(crate) struct Phone {
    pub guest: Rc<Guest>,
    /// Another name that the guest answers to, for a module that probes a list of its own.
    pub alias: Option<String>,
    pub kernel: Kernel,
    /// The sensors whose libraries the module looked for, in order.
    pub wanted: Vec<String>,
    /// An entry function that the module looked for in vain.
    pub missing: Option<String>,
    /// The errors that the module has logged.
    pub errors: Vec<String>,
    pub waits: u32,
}

pub(crate) fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// Puts a string on the heap.
pub(crate) fn store(process: &mut Process, text: &str) -> Result<u32, Fault> {
    let address = process.allocate(text.len() as u64 + 1);
    process.write(address, text.as_bytes()).map(|()| address)
}

/// Copies as much of `text` as fits in `capacity` bytes, and returns its whole length.
fn copy(process: &mut Process, to: u32, capacity: u32, text: &str) -> Result<u32, Fault> {
    if let Some(room) = capacity.checked_sub(1) {
        let kept = &text.as_bytes()[..text.len().min(room as usize)];
        process.write(to, &[kept, &[0]].concat())?;
    }
    Ok(text.len() as u32)
}

impl Phone {
    pub fn new(guest: Guest, kernel: Kernel) -> Self {
        Self {
            guest: guest.into(),
            alias: None,
            kernel,
            wanted: Vec::new(),
            missing: None,
            errors: Vec::new(),
            waits: 0,
        }
    }

    /// Gives the guest, and its entry function, another name.
    pub fn rename(&mut self, name: &str) {
        let mut exports = self.guest.exports.clone();
        let entry = format!("{}_open_lib", self.guest.name);
        for export in exports.iter_mut().filter(|export| export.name == entry) {
            export.name = format!("{name}_open_lib");
        }
        let (name, kernel) = (name.into(), Kernel::new(self.kernel.headers, name));
        *self = Self::new(Guest { name, exports }, kernel);
    }

    /// Gives the variables that the module imports their values.
    pub fn prepare(process: &mut Process) -> Result<(), Fault> {
        // It has a switch for each part and level, and errors are level 1.
        if let Some(switches) = process.symbol("g_cam_log") {
            process.write(switches, &bytes_of(&[1; 1024]))?;
        }
        let free = ["free", "__wrap_free"].map(|name| process.symbol(name));
        match (process.symbol("xmlFree"), free[0].or(free[1])) {
            (Some(variable), Some(free)) => process.write(variable, &bytes_of(&[free])),
            _ => Ok(()),
        }
    }

    fn dlopen(&mut self, path: &str) -> u32 {
        let file = path.rsplit('/').next().unwrap_or_default();
        let stem = file.strip_prefix("libmmcamera_");
        let Some(name) = stem.and_then(|stem| stem.strip_suffix(".so")) else {
            return 0;
        };
        if self.wanted.len() < MAX_KEPT && !self.wanted.iter().any(|other| other == name) {
            self.wanted.push(name.into());
        }
        HANDLE * u32::from(name == self.guest.name || Some(name) == self.alias.as_deref())
    }

    fn dlsym(&mut self, symbol: &str) -> u32 {
        let guest = &self.guest;
        let symbol = match symbol.strip_suffix("_open_lib") {
            Some(name) if Some(name) == self.alias.as_deref() => {
                format!("{}_open_lib", guest.name)
            }
            _ => symbol.into(),
        };
        let export = guest.exports.iter().find(|export| export.name == symbol);
        if export.is_none() && symbol.ends_with("_open_lib") {
            self.missing = Some(symbol);
        }
        export.map_or(0, |export| export.address as u32)
    }

    fn log(&mut self, process: &Process, pattern: u32) -> u32 {
        let values = Values::Arguments(pattern + 1);
        if self.errors.len() < MAX_KEPT
            && let Ok(line) = format(process, process.argument(pattern), values)
        {
            self.errors.push(line.trim().into());
        }
        0
    }

    fn wait(&mut self, result: u32) -> Result<u32, Fault> {
        self.waits += 1;
        (self.waits <= MAX_WAITS)
            .then_some(result)
            .ok_or(Fault::Stuck)
    }
}

impl System for Phone {
    fn serve(&mut self, process: &mut Process, name: &str) -> Result<Option<u32>, Fault> {
        let [a, b, c] = [0, 1, 2].map(|index| process.argument(index));
        Ok(Some(match name {
            "cam_debug_log" if b == CAMERA_ERROR => self.log(process, 4),
            "__android_log_print" if a >= ANDROID_ERROR => self.log(process, 2),
            "cam_debug_log" | "__android_log_print" | "free" => 0,
            "dlopen" => self.dlopen(&text(process, a)?),
            "dlsym" if a == HANDLE => self.dlsym(&text(process, b)?),
            "dlerror" | "strerror" => store(process, "not found")?,
            "open" | "__open_2" => Kernel::open(&text(process, a)?).unwrap_or(FAILED),
            "ioctl" => self.kernel.ioctl(process, b, c),
            // Some modules compare a name that only the rest of the daemon would have set.
            "strcmp" | "strncmp" if a == 0 || b == 0 => u32::from(a != b),
            "access" | "stat" if self.dlopen(&text(process, a)?) != 0 => 0,
            "access" if text(process, a)?.ends_with(".xml") => 0,
            "write" | "__write_chk" => c,
            "pthread_cond_wait" | "pthread_cond_timedwait" | "poll" | "__poll_chk" => {
                self.wait(0)?
            }
            "socket" | "accept" => FAILED,
            _ if name.starts_with("xml") && !name.starts_with("xmlStr") => {
                return xml::serve(process, name, &self.guest.name);
            }
            _ => return strings(process, name),
        }))
    }
}

/// The string and number functions that sensor libraries have no use for.
fn strings(process: &mut Process, name: &str) -> Result<Option<u32>, Fault> {
    let [a, b, c] = [0, 1, 2].map(|index| process.argument(index));
    let print = |process: &mut Process, capacity, pattern, is_list| {
        let values = match is_list {
            true => Values::List(process.argument(pattern + 1)),
            false => Values::Arguments(pattern + 1),
        };
        let line = format(process, process.argument(pattern), values)?;
        copy(process, a, capacity, &line)
    };
    let wide = |process: &mut Process, bits: u64| {
        process.set_argument(1, (bits >> 32) as u32);
        bits as u32
    };
    let pair = u64::from(a) | u64::from(b) << 32;
    let found = |at: Option<usize>| at.map_or(0, |at| a + at as u32);
    let prefix = |process: &Process, address, length| {
        let mut text = process.string(address)?;
        text.truncate(length as usize);
        Ok::<_, Fault>(text)
    };
    Ok(Some(match name {
        "snprintf" => print(process, b, 2, false)?,
        "vsnprintf" => print(process, b, 2, true)?,
        "__snprintf_chk" => print(process, b, 4, false)?,
        "__vsnprintf_chk" => print(process, b, 4, true)?,
        "sprintf" => print(process, u32::MAX, 1, false)?,
        "__sprintf_chk" => print(process, u32::MAX, 3, false)?,
        "__vsprintf_chk" => print(process, u32::MAX, 3, true)?,
        "xmlStrlen" if a == 0 => 0,
        "xmlStrlen" => process.string(a)?.len() as u32,
        "xmlStrcmp" | "xmlStrncmp" if a == 0 || b == 0 => u32::from(a != b),
        "xmlStrcmp" => process.string(a)?.cmp(&process.string(b)?) as u32,
        "xmlStrncmp" => prefix(process, a, c)?.cmp(&prefix(process, b, c)?) as u32,
        "strcat" | "__strcat_chk" | "strlcat" | "__strlcat_chk" | "strncat" | "__strncat_chk" => {
            let joined = text(process, a)? + &text(process, b)?;
            copy(process, a, u32::MAX, &joined).map(|_| a)?
        }
        "strdup" => store(process, &text(process, a)?)?,
        "strchr" | "__strchr_chk" => found(text(process, a)?.find(char::from(b as u8))),
        "strrchr" | "__strrchr_chk" => found(text(process, a)?.rfind(char::from(b as u8))),
        "strtok" | "strtok_r" => a,
        "strtol" | "strtoul" | "strtoll" => {
            let text = text(process, a)?;
            if b != 0 {
                process.write(b, &bytes_of(&[a + text.len() as u32]))?;
            }
            let number = match text.strip_prefix("0x") {
                Some(digits) => i64::from_str_radix(digits, 16),
                None => i64::from_str_radix(&text, if c == 16 { 16 } else { 10 }),
            };
            wide(process, number.unwrap_or(0).cast_unsigned())
        }
        "atof" => wide(process, text(process, a)?.parse().map_or(0, f64::to_bits)),
        "__aeabi_f2lz" | "__aeabi_f2ulz" => {
            wide(process, (f32::from_bits(a) as i64).cast_unsigned())
        }
        "__aeabi_d2lz" | "__aeabi_d2ulz" => {
            wide(process, (f64::from_bits(pair) as i64).cast_unsigned())
        }
        "__aeabi_l2f" | "__aeabi_ul2f" => (pair.cast_signed() as f32).to_bits(),
        "__aeabi_l2d" | "__aeabi_ul2d" => wide(process, (pair.cast_signed() as f64).to_bits()),
        _ => return Ok(None),
    }))
}
