//! The C library, as far as sensor libraries use it.
//!
//! The library sees a phone with no files, no properties and nobody reading the log. A function
//! that is not supplied returns 0 and is recorded, so that the result can say so.

use super::{Emulator, HEAP, THREAD};
use crate::machine::{Fault, Machine};

/// The most bytes that one call may copy or fill.
const MAX_BLOCK: u64 = 2 << 20;
/// The longest string that is looked at.
const MAX_STRING: u64 = 1024;

/// Functions whose effects no sensor table depends on, and for which 0 means success.
const IGNORED: &[&str] = &[
    "printf",
    "fprintf",
    "vfprintf",
    "__printf_chk",
    "__fprintf_chk",
    "puts",
    "fputs",
    "putchar",
    "fputc",
    "fwrite",
    "fflush",
    "fclose",
    "close",
    "free",
    "usleep",
    "sleep",
    "nanosleep",
    "__cxa_atexit",
    "__cxa_finalize",
    "pthread_mutex_init",
    "pthread_mutex_lock",
    "pthread_mutex_unlock",
    "cam_debug_log",
    "syslog",
];

fn unary(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "exp" => f64::exp,
        "exp2" => f64::exp2,
        "sqrt" => f64::sqrt,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "round" => f64::round,
        "rint" | "nearbyint" => f64::round_ties_even,
        "trunc" => f64::trunc,
        "fabs" => f64::abs,
        _ => return None,
    })
}

fn binary(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "pow" => f64::powf,
        "fmod" => |a, b| a % b,
        "fmin" => f64::min,
        "fmax" => f64::max,
        _ => return None,
    })
}

impl Emulator {
    /// Does what the import `name` would, and returns how many instructions that counts for.
    pub(super) fn serve(&mut self, name: &str) -> Result<u32, Fault> {
        if self.mathematics(name) || self.division(name)? {
            return Ok(0);
        }
        let [a, b, c] = [0, 1, 2].map(|index| self.integer(index));
        let mut bytes = 0;
        let mut block = |length: u64| {
            bytes = length;
            let fits = (length <= MAX_BLOCK).then_some(length as usize);
            fits.ok_or_else(|| Fault::Import(format!("called {name} on {length} bytes")))
        };
        // The run-time ABI's variants differ only in the alignment that they assume.
        let result = match name.trim_end_matches(['4', '8']) {
            "memset" | "__memset_chk" => self.write(a, &vec![b as u8; block(c)?]).map(|()| a)?,
            "__aeabi_memset" => self.write(a, &vec![c as u8; block(b)?]).map(|()| a)?,
            "__aeabi_memclr" | "bzero" => self.write(a, &vec![0; block(b)?]).map(|()| a)?,
            "memcpy" | "memmove" | "__memcpy_chk" | "__aeabi_memcpy" | "__aeabi_memmove" => {
                self.write(a, &self.block(b, block(c)?)?).map(|()| a)?
            }
            "memcmp" | "bcmp" => self.block(a, block(c)?)?.cmp(&self.block(b, block(c)?)?) as u64,
            "strlen" | "__strlen_chk" => self.string(a, MAX_STRING)?.len() as u64,
            "strcmp" => self
                .string(a, MAX_STRING)?
                .cmp(&self.string(b, MAX_STRING)?) as u64,
            "strncmp" => self.string(a, c)?.cmp(&self.string(b, c)?) as u64,
            "strstr" => {
                let (text, part) = (self.string(a, MAX_STRING)?, self.string(b, MAX_STRING)?);
                let at = (0..=text.len()).find(|&at| text[at..].starts_with(&part));
                at.map_or(0, |at| a + at as u64)
            }
            "strcpy" | "__strcpy_chk" => self.copy_string(a, b, MAX_STRING).map(|_| a)?,
            "strlcpy" | "__strlcpy_chk" => self.copy_string(a, b, c)?,
            "strncpy" | "__strncpy_chk" | "__strncpy_chk2" => {
                let mut text = self.string(b, c)?;
                text.resize(block(c)?, 0);
                self.write(a, &text).map(|()| a)?
            }
            "atoi" | "atol" => {
                let text = self.string(a, 20)?;
                String::from_utf8_lossy(&text)
                    .trim()
                    .parse()
                    .map_or(0, i64::cast_unsigned)
            }
            "property_get" if c != 0 => self.copy_string(b, c, 92)?,
            "property_get" | "__system_property_get" => self.write(b, &[0]).map(|()| 0)?,
            "property_get_bool" | "property_get_int32" => b,
            "malloc" => self.allocate(a),
            "calloc" => self.allocate(a.saturating_mul(b)),
            "__errno" | "__errno_location" => THREAD + 1024,
            "open" | "__open_2" | "access" | "stat" | "read" | "ioctl" | "fopen" | "dlopen" => {
                self.unanswered.insert(name.into());
                if matches!(name, "fopen" | "dlopen") {
                    0
                } else {
                    u64::MAX
                }
            }
            "abort"
            | "exit"
            | "raise"
            | "__stack_chk_fail"
            | "__assert2"
            | "__assert_fail"
            | "__android_log_assert" => {
                return Err(Fault::Import(format!("called {name}")));
            }
            _ if IGNORED.contains(&name)
                || name.starts_with("__android_log")
                || name.starts_with("__htclog") =>
            {
                0
            }
            _ => {
                self.unanswered.insert(name.into());
                0
            }
        };
        self.engine.set(self.convention.results[0], result);
        Ok((bytes / 64) as u32)
    }

    fn integer(&self, index: usize) -> u64 {
        self.engine.get(self.convention.integers[index])
    }

    fn block(&self, address: u64, length: usize) -> Result<Vec<u8>, Fault> {
        let mut bytes = vec![0; length];
        self.read(address, &mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn string(&self, address: u64, limit: u64) -> Result<Vec<u8>, Fault> {
        let mut text = Vec::new();
        for offset in 0..limit.min(MAX_STRING) {
            let mut byte = [0];
            self.read(address.wrapping_add(offset), &mut byte)?;
            if byte == [0] {
                break;
            }
            text.extend(byte);
        }
        Ok(text)
    }

    /// Copies a string into `capacity` bytes, and returns its length.
    fn copy_string(&mut self, to: u64, from: u64, capacity: u64) -> Result<u64, Fault> {
        let text = self.string(from, capacity.saturating_sub(1))?;
        if capacity > 0 {
            self.write(to, &[&text[..], &[0]].concat())?;
        }
        Ok(text.len() as u64)
    }

    fn allocate(&mut self, size: u64) -> u64 {
        let start = self.heap;
        if size > HEAP.end - start {
            return 0;
        }
        self.heap += size.next_multiple_of(16);
        start
    }

    /// Serves `name` if it is in `math.h`, for either precision.
    fn mathematics(&mut self, name: &str) -> bool {
        let (base, single) = name
            .strip_suffix('f')
            .map_or((name, false), |base| (base, true));
        let convention = self.convention;
        let registers = if single {
            convention.singles
        } else {
            convention.doubles
        };
        let argument = |index: usize| {
            let bits = match registers.get(index) {
                Some(&register) => self.engine.get(register),
                None if single => self.integer(index),
                None => self.integer(2 * index) | self.integer(2 * index + 1) << 32,
            };
            if single {
                f32::from_bits(bits as u32).into()
            } else {
                f64::from_bits(bits)
            }
        };
        let result = match (unary(base), binary(base)) {
            (Some(function), _) => function(argument(0)),
            (_, Some(function)) => function(argument(0), argument(1)),
            _ if matches!(base, "ldexp" | "scalbn") => {
                // The exponent is the first integer that the number leaves free.
                let index = if registers.is_empty() {
                    2 - usize::from(single)
                } else {
                    0
                };
                argument(0) * 2_f64.powi((self.integer(index) as u32).cast_signed())
            }
            _ => return false,
        };
        let bits = if single {
            (result as f32).to_bits().into()
        } else {
            result.to_bits()
        };
        match registers.first() {
            Some(&register) => self.engine.set(register, bits),
            None => self.set_results(&[bits, bits >> 32]),
        }
        true
    }

    /// Serves `name` if it is one of the ARM run-time ABI's integer divisions.
    fn division(&mut self, name: &str) -> Result<bool, Fault> {
        let pair = |index| self.integer(index) | self.integer(index + 1) << 32;
        let signed = |index| i128::from((self.integer(index) as u32).cast_signed());
        let (dividend, divisor, wide): (i128, i128, bool) = match name {
            "__aeabi_idiv" | "__aeabi_idivmod" => (signed(0), signed(1), false),
            "__aeabi_uidiv" | "__aeabi_uidivmod" => {
                (self.integer(0).into(), self.integer(1).into(), false)
            }
            "__aeabi_ldivmod" => (
                pair(0).cast_signed().into(),
                pair(2).cast_signed().into(),
                true,
            ),
            "__aeabi_uldivmod" => (pair(0).into(), pair(2).into(), true),
            _ => return Ok(false),
        };
        if divisor == 0 {
            return Err(Fault::Import(format!("divided {dividend} by zero")));
        }
        let (quotient, remainder) = ((dividend / divisor) as u64, (dividend % divisor) as u64);
        if wide {
            self.set_results(&[quotient, quotient >> 32, remainder, remainder >> 32]);
        } else {
            self.set_results(&[quotient, remainder]);
        }
        Ok(true)
    }

    fn set_results(&mut self, values: &[u64]) {
        for (&register, &value) in self.convention.results.iter().zip(values) {
            self.engine.set(register, value);
        }
    }
}
