//! The few calls of Unicorn 2 that the emulator needs, found at run time.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ops::Range;
use std::ptr;
use std::sync::OnceLock;

use libloading::Library;

/// The variable that names the library to load instead of `libunicorn.so.2`.
const OVERRIDE: &str = "MMSENSOR_UNICORN";

pub const READ: u32 = 1;
pub const WRITE: u32 = 2;
pub const EXECUTE: u32 = 4;
const HOOK_CODE: c_int = 1 << 2;
const HOOK_BLOCK: c_int = 1 << 3;
const HOOK_READ: c_int = 1 << 10;
/// Reads, writes and fetches of memory that is unmapped or protected.
const HOOK_BAD_ACCESS: c_int = 0b11_1111 << 4;

/// The control that writes one argument, the CPU model.
const SET_MODEL: c_uint = 7 | 1 << 26 | 1 << 30;

/// 32-bit ARM's status register, and its bits that hold the state of a Thumb `IT` block.
const CPSR: c_int = 3;
const IT_STATE: u64 = 0x0600_fc00;
/// A range that ends before it begins means every address.
const EVERYWHERE: (u64, u64) = (1, 0);

type Handle = *mut c_void;

struct Api {
    open: unsafe extern "C" fn(c_int, c_int, *mut Handle) -> c_int,
    ctl: unsafe extern "C" fn(Handle, c_uint, ...) -> c_int,
    close: unsafe extern "C" fn(Handle) -> c_int,
    strerror: unsafe extern "C" fn(c_int) -> *const c_char,
    mem_map: unsafe extern "C" fn(Handle, u64, usize, u32) -> c_int,
    mem_read: unsafe extern "C" fn(Handle, u64, *mut u8, usize) -> c_int,
    mem_write: unsafe extern "C" fn(Handle, u64, *const u8, usize) -> c_int,
    reg_read: unsafe extern "C" fn(Handle, c_int, *mut c_void) -> c_int,
    reg_write: unsafe extern "C" fn(Handle, c_int, *const c_void) -> c_int,
    emu_start: unsafe extern "C" fn(Handle, u64, u64, u64, usize) -> c_int,
    emu_stop: unsafe extern "C" fn(Handle) -> c_int,
    hook_add: unsafe extern "C" fn(
        Handle,
        *mut usize,
        c_int,
        *const c_void,
        *const c_void,
        u64,
        u64,
        ...
    ) -> c_int,
    _library: Library,
}

impl Api {
    fn get() -> Result<&'static Self, String> {
        static API: OnceLock<Result<Api, String>> = OnceLock::new();
        let api = API.get_or_init(|| Self::load().map_err(|error| error.to_string()));
        api.as_ref().map_err(String::clone)
    }

    fn load() -> Result<Self, Box<dyn std::error::Error>> {
        let name = std::env::var_os(OVERRIDE).unwrap_or_else(|| "libunicorn.so.2".into());
        // SAFETY: Unicorn's initialisers have no preconditions. Each symbol is given the signature
        // that it has in unicorn.h of version 2, which is checked before any other is called, and
        // the library is kept for as long as the pointers.
        unsafe {
            let library = Library::new(name)?;
            let version: unsafe extern "C" fn(*mut c_uint, *mut c_uint) -> c_uint =
                *library.get(b"uc_version")?;
            let (mut major, mut minor) = (0, 0);
            version(&raw mut major, &raw mut minor);
            if major != 2 {
                return Err(format!("found version {major}.{minor}").into());
            }
            Ok(Self {
                open: *library.get(b"uc_open")?,
                ctl: *library.get(b"uc_ctl")?,
                close: *library.get(b"uc_close")?,
                strerror: *library.get(b"uc_strerror")?,
                mem_map: *library.get(b"uc_mem_map")?,
                mem_read: *library.get(b"uc_mem_read")?,
                mem_write: *library.get(b"uc_mem_write")?,
                reg_read: *library.get(b"uc_reg_read")?,
                reg_write: *library.get(b"uc_reg_write")?,
                emu_start: *library.get(b"uc_emu_start")?,
                emu_stop: *library.get(b"uc_emu_stop")?,
                hook_add: *library.get(b"uc_hook_add")?,
                _library: library,
            })
        }
    }

    fn check(&self, status: c_int) -> Result<(), String> {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: uc_strerror returns a static string for every code.
        let text = unsafe { CStr::from_ptr((self.strerror)(status)) };
        Err(text.to_string_lossy().into_owned())
    }
}

/// Why a run ended.
#[derive(Debug)]
pub enum Stop {
    /// It reached this address among the traps.
    Trap(u64),
    /// It used up its instructions.
    Exhausted,
    /// It touched memory that it may not.
    BadAccess { action: &'static str, address: u64 },
    /// Anything else, in Unicorn's words.
    Other(String),
}

/// What the hooks share with [`Engine::run`].
struct Watch {
    api: &'static Api,
    traps: Range<u64>,
    instructions: Cell<u32>,
    stop: Cell<Option<Stop>>,
    /// Code whose reads are not recorded, and whether it is the code that runs.
    exempt: Cell<(u64, u64)>,
    is_exempt: Cell<bool>,
    /// The address and size of each read, while they are recorded.
    reads: RefCell<Option<BTreeSet<(u32, u32)>>>,
}

/// How an [`Engine`] counts instructions.
#[derive(Clone, Copy, PartialEq)]
pub enum Counting {
    /// One by one.
    Exact,
    /// By the size of each block, which is several times faster.
    Blocks,
}

extern "C" fn on_block(handle: Handle, address: u64, size: u32, watch: &Watch) {
    let (start, end) = watch.exempt.get();
    watch.is_exempt.set(start <= address && address < end);
    if let Some(left) = watch.instructions.get().checked_sub(size / 4 + 1) {
        return watch.instructions.set(left);
    }
    watch.stop.set(Some(Stop::Exhausted));
    // SAFETY: Unicorn passes its live handle, and allows this call from a hook.
    unsafe { (watch.api.emu_stop)(handle) };
}

extern "C" fn on_read(handle: Handle, _: c_int, address: u64, size: c_int, _: i64, watch: &Watch) {
    if !watch.is_exempt.get()
        && let Some(reads) = &mut *watch.reads.borrow_mut()
    {
        reads.insert((address as u32, size.cast_unsigned()));
    }
    // Unicorn 2.1 leaves the state of an `IT` block behind after this hook, and would skip a later
    // instruction for it. The block that runs has its conditions compiled in.
    let mut status = 0_u64;
    // SAFETY: Unicorn passes its live handle, and the register is no wider than `status`.
    unsafe {
        (watch.api.reg_read)(handle, CPSR, (&raw mut status).cast());
        if status & IT_STATE != 0 {
            status &= !IT_STATE;
            (watch.api.reg_write)(handle, CPSR, (&raw const status).cast());
        }
    }
}

extern "C" fn on_instruction(handle: Handle, address: u64, _size: u32, watch: &Watch) {
    if watch.traps.contains(&address) {
        watch.stop.set(Some(Stop::Trap(address)));
    } else if let Some(left) = watch.instructions.get().checked_sub(1) {
        return watch.instructions.set(left);
    } else {
        watch.stop.set(Some(Stop::Exhausted));
    }
    // SAFETY: Unicorn passes its live handle, and allows this call from a hook.
    unsafe { (watch.api.emu_stop)(handle) };
}

extern "C" fn on_bad_access(
    _: Handle,
    kind: c_int,
    address: u64,
    _size: c_int,
    _value: i64,
    watch: &Watch,
) -> bool {
    let action = match kind {
        19 | 23 => "read",
        20 | 22 => "wrote",
        _ => "jumped to",
    };
    // An access that spans pages is reported once for each.
    let first = watch.stop.take();
    watch
        .stop
        .set(first.or(Some(Stop::BadAccess { action, address })));
    false
}

/// A bare CPU with no system behind it.
pub struct Engine {
    handle: Handle,
    /// Shared with the hooks, so it must stay where it is.
    watch: std::rc::Rc<Watch>,
}

impl Engine {
    /// Whether Unicorn can be loaded, or why not.
    pub fn available() -> Result<(), String> {
        Api::get().map(drop)
    }

    /// A CPU that stops whenever it reaches an address in `traps`.
    pub fn new(
        architecture: c_int,
        mode: c_int,
        model: Option<c_int>,
        traps: Range<u64>,
        counting: Counting,
    ) -> Result<Self, String> {
        let api = Api::get()?;
        let mut handle = ptr::null_mut();
        // SAFETY: the only pointer is to a local.
        api.check(unsafe { (api.open)(architecture, mode, &raw mut handle) })?;
        let watch = Watch {
            api,
            traps: traps.clone(),
            instructions: Cell::new(0),
            stop: Cell::new(None),
            exempt: Cell::new((0, 0)),
            is_exempt: Cell::new(false),
            reads: RefCell::new(None),
        };
        let engine = Self {
            handle,
            watch: watch.into(),
        };
        if let Some(model) = model {
            // SAFETY: the handle is open, and this control takes one `int`.
            api.check(unsafe { (api.ctl)(handle, SET_MODEL, model) })?;
        }
        engine.hook(HOOK_BAD_ACCESS, on_bad_access as _, EVERYWHERE)?;
        if counting == Counting::Exact {
            engine.hook(HOOK_CODE, on_instruction as _, EVERYWHERE)?;
        } else {
            engine.hook(HOOK_CODE, on_instruction as _, (traps.start, traps.end - 1))?;
            engine.hook(HOOK_BLOCK, on_block as _, EVERYWHERE)?;
        }
        Ok(engine)
    }

    fn hook(&self, kind: c_int, hook: *const c_void, range: (u64, u64)) -> Result<(), String> {
        let (api, (first, last)) = (self.watch.api, range);
        let (mut id, watch) = (0, std::rc::Rc::as_ptr(&self.watch).cast());
        // SAFETY: each caller's hook has the signature of its kind, and `watch` outlives the handle.
        api.check(unsafe {
            (api.hook_add)(self.handle, &raw mut id, kind, hook, watch, first, last)
        })
    }

    /// Makes reads of `range` recordable on 32-bit ARM.
    pub fn watch(&mut self, range: Range<u64>) -> Result<(), String> {
        self.hook(HOOK_READ, on_read as _, (range.start, range.end - 1))
    }

    /// Leaves the reads by the code in `range` out of the record.
    pub fn exempt(&mut self, range: Range<u64>) {
        self.watch.exempt.set((range.start, range.end));
    }

    /// The reads that are recorded. With `None` in it, none are.
    pub fn reads(&self) -> &RefCell<Option<BTreeSet<(u32, u32)>>> {
        &self.watch.reads
    }

    pub fn map(&mut self, range: Range<u64>, access: u32) -> Result<(), String> {
        let (api, size) = (self.watch.api, (range.end - range.start) as usize);
        // SAFETY: the handle is open, and Unicorn checks the range.
        api.check(unsafe { (api.mem_map)(self.handle, range.start, size, access) })
    }

    pub fn read(&self, address: u64, bytes: &mut [u8]) -> Result<(), String> {
        let api = self.watch.api;
        // SAFETY: the handle is open, and the pointer and length are a slice's.
        api.check(unsafe { (api.mem_read)(self.handle, address, bytes.as_mut_ptr(), bytes.len()) })
    }

    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), String> {
        let api = self.watch.api;
        // SAFETY: the handle is open, and the pointer and length are a slice's.
        api.check(unsafe { (api.mem_write)(self.handle, address, bytes.as_ptr(), bytes.len()) })
    }

    /// The low 64 bits of a register.
    pub fn get(&self, register: c_int) -> u64 {
        let mut value = [0_u64; 8];
        // SAFETY: the handle is open, and no register is wider than `value`.
        unsafe { (self.watch.api.reg_read)(self.handle, register, value.as_mut_ptr().cast()) };
        value[0]
    }

    pub fn set(&mut self, register: c_int, value: u64) {
        let value = [value, 0, 0, 0, 0, 0, 0, 0];
        // SAFETY: the handle is open, and no register is wider than `value`.
        unsafe { (self.watch.api.reg_write)(self.handle, register, value.as_ptr().cast()) };
    }

    /// Runs from `address`, counting `instructions` down.
    pub fn run(&mut self, address: u64, instructions: &mut u32) -> Stop {
        let watch = &*self.watch;
        watch.instructions.set(*instructions);
        // SAFETY: the handle is open. The code that runs sees only the emulated memory.
        let status = unsafe { (watch.api.emu_start)(self.handle, address, watch.traps.end, 0, 0) };
        *instructions = watch.instructions.get();
        watch.stop.take().unwrap_or_else(|| {
            Stop::Other(
                watch
                    .api
                    .check(status)
                    .err()
                    .unwrap_or_else(|| "the CPU halted".into()),
            )
        })
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // SAFETY: the handle is open, and is not used again.
        unsafe { (self.watch.api.close)(self.handle) };
    }
}
