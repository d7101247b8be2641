//! Loads a sensor library into this process.
//!
//! Its data goes through the same decoder as a foreign file's, so every pointer and count is checked
//! before use. Its code is trusted, as any library's is.

use std::ffi::{c_int, c_void};
use std::mem::{MaybeUninit, transmute};
use std::ops::Range;
use std::path::Path;
use std::ptr;

use memmap2::{MmapMut, MmapRaw};
use mmsensor_description::{Arena, Driver};
use mmsensor_emulator::elf::{Architecture, Image, MAX_SIZE};
use mmsensor_emulator::machine::{Fault, Machine, SCRATCH_SIZE, Value};
use mmsensor_emulator::memory::Segment;
use mmsensor_import::{Error, Problem, entry_of, read_loaded};
use nix::libc;

/// Loads the library at `path`, which must be built for this machine against `mmsensor.h`.
///
/// It stays loaded for as long as the driver's callbacks exist.
pub fn load<'a>(path: &Path, arena: &'a Arena) -> Result<Driver<'a>, Error> {
    let file = mmsensor_files::read(path, MAX_SIZE)?;
    let load = || {
        let (image, machine) = Native::open(path, &file)?;
        read_loaded(path, image, machine, arena)
    };
    load().map_err(|problem| Error::new(path, problem))
}

/// This CPU, with one library loaded.
struct Native {
    _library: libloading::Library,
    segments: Vec<Segment>,
    /// Written by the library's code, so no reference to it is ever made. It is a mapping, so
    /// that only the pages in use take memory.
    scratch: MmapRaw,
}

impl Native {
    fn open(path: &Path, file: &[u8]) -> Result<(Image, Self), Problem> {
        // The system's loader crashes on a truncated file, and would run a stranger's initialisers.
        let unplaced = Image::parse_at(file, 0)?;
        let entry = entry_of(&unplaced)?;
        if Some(unplaced.architecture) != Architecture::HOST {
            return Err(Problem::File(format!(
                "built for {}, so it cannot be loaded on this machine",
                unplaced.architecture
            )));
        }
        let failed =
            |error: &dyn std::fmt::Display| Problem::File(format!("cannot be loaded: {error}"));
        // A bare file name would be looked for on the system's library path.
        let path = std::path::absolute(path).map_err(|error| failed(&error))?;
        let flags = libc::RTLD_NOW | libc::RTLD_LOCAL;
        // SAFETY: the user chose to run this library, its initialisers included.
        let library = unsafe { libloading::os::unix::Library::open(Some(&path), flags) }
            .map_err(|error| failed(&error))?;
        // SAFETY: the symbol is taken only as an address.
        let address = unsafe { library.get::<*const c_void>(entry.name.as_bytes()) }
            .map_err(|error| failed(&error))?
            .into_raw();

        let image = Image::parse_at(file, (address as u64).wrapping_sub(entry.address))?;
        if !is_mapped_from(address, file) {
            return Err(failed(&"another version of it is already loaded"));
        }
        let scratch = MmapMut::map_anon(SCRATCH_SIZE).map_err(|error| failed(&error))?;
        let segments = image.memory.segments().to_vec();
        Ok((
            image,
            Self {
                _library: library.into(),
                segments,
                scratch: scratch.into(),
            },
        ))
    }

    fn scratch_range(&self) -> Range<u64> {
        self.scratch()..self.scratch() + SCRATCH_SIZE as u64
    }
}

/// Whether the loaded library that holds `address` has the headers, and so the segments, of `file`.
fn is_mapped_from(address: *const c_void, file: &[u8]) -> bool {
    let mut info = MaybeUninit::<libc::Dl_info>::zeroed();
    // SAFETY: dladdr only fills in `info`, for which zeros are valid too.
    let base = unsafe {
        libc::dladdr(address, info.as_mut_ptr());
        info.assume_init().dli_fbase
    };
    let headers = &file[..file.len().min(512)];
    // SAFETY: the base of a loaded library is the start of a readable page.
    !base.is_null()
        && unsafe { std::slice::from_raw_parts(base.cast::<u8>(), headers.len()) } == headers
}

fn holds(range: &Range<u64>, address: u64, length: usize) -> bool {
    range.contains(&address) && length as u64 <= range.end - address
}

impl Machine for Native {
    fn call(&mut self, function: u64, arguments: &[Value]) -> Result<u64, Fault> {
        use Value::{Float, Integer};
        type Code = *const c_void;
        type Word = usize;
        if !self
            .segments
            .iter()
            .any(|segment| segment.executable && segment.range.contains(&function))
        {
            return Err(Fault::Access {
                action: "jumped to",
                address: function,
            });
        }
        let code: Code = ptr::with_exposed_provenance(function as usize);
        let word = |value: u64| value as Word;
        // SAFETY: the address is in the library's code, and `mmsensor.h` gives each of its functions
        // one of these signatures, an integer or a pointer taking one register or stack slot.
        let status = unsafe {
            match *arguments {
                [] => return Ok(transmute::<Code, extern "C" fn() -> Word>(code)() as u64),
                [Integer(out)] => transmute::<Code, extern "C" fn(Word) -> c_int>(code)(word(out)),
                [Float(gain), Integer(lines), Integer(out)] => transmute::<
                    Code,
                    extern "C" fn(f32, u16, Word) -> c_int,
                >(code)(
                    gain, lines as u16, word(out)
                ),
                [Integer(red), Integer(blue), Integer(out)] => transmute::<
                    Code,
                    extern "C" fn(u16, u16, Word) -> c_int,
                >(code)(
                    red as u16, blue as u16, word(out)
                ),
                [
                    Integer(gain),
                    Integer(lines),
                    Integer(frame),
                    _,
                    _,
                    Integer(out),
                ] => {
                    let fill = transmute::<
                        Code,
                        extern "C" fn(u16, u32, u32, i32, u32, Word) -> c_int,
                    >(code);
                    fill(gain as u16, lines as u32, frame as u32, 0, 0, word(out))
                }
                _ => {
                    return Err(Fault::Import(
                        "has arguments that mmsensor.h does not declare".into(),
                    ));
                }
            }
        };
        Ok(status.cast_unsigned().into())
    }

    fn scratch(&self) -> u64 {
        self.scratch.as_mut_ptr().expose_provenance() as u64
    }

    fn read(&self, address: u64, bytes: &mut [u8]) -> Result<(), Fault> {
        let writable = self.segments.iter().filter(|segment| segment.writable);
        if !holds(&self.scratch_range(), address, bytes.len())
            && !writable
                .into_iter()
                .any(|segment| holds(&segment.range, address, bytes.len()))
        {
            return Err(Fault::Access {
                action: "read",
                address,
            });
        }
        // SAFETY: the range lies in the scratch area or in a data segment of the loaded library.
        unsafe {
            ptr::copy(
                ptr::with_exposed_provenance(address as usize),
                bytes.as_mut_ptr(),
                bytes.len(),
            )
        };
        Ok(())
    }

    fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Fault> {
        if !holds(&self.scratch_range(), address, bytes.len()) {
            return Err(Fault::Access {
                action: "wrote",
                address,
            });
        }
        // SAFETY: the range lies in the scratch area, which this owns.
        unsafe {
            ptr::copy(
                bytes.as_ptr(),
                ptr::with_exposed_provenance_mut(address as usize),
                bytes.len(),
            )
        };
        Ok(())
    }
}
