//! Exports a description as an mm-camera library in the default layout.
//!
//! Everything is built at compile time, so the entry only returns a pointer and the file can be
//! read without running it. These items are public only for [`export!`](crate::export) and
//! for the libraries that `mmsensor package` builds.

pub mod callbacks;
mod library;
mod parts;
mod standard;

use core::cell::UnsafeCell;

pub use library::{Library, text_size};
pub use mmsensor_ffi::sensor_lib_t;

use crate::{Reg, Sensor, extension};

/// Hands a sensor's description to generic code as a constant.
pub trait Described {
    /// The description.
    const SENSOR: Sensor<'static>;
}

/// A static that the daemon may write to.
#[repr(transparent)]
pub struct Writable<T>(pub UnsafeCell<T>);

// SAFETY: Rust code only takes the address; every access is the foreign caller's to order.
unsafe impl<T> Sync for Writable<T> {}

/// The ELF note that holds the extension table.
#[repr(C, align(4))]
pub struct Note<const SIZE: usize>([u8; SIZE]);

impl<const SIZE: usize> Note<SIZE> {
    /// Encodes `sensor`.
    pub const fn new(sensor: &Sensor<'_>) -> Self {
        let mut bytes = [0; SIZE];
        extension::encode_note(sensor, &mut bytes);
        Self(bytes)
    }
}

/// Stops the build at the first mistake in `sensor`.
pub const fn verify(sensor: &Sensor<'_>, exported_as: &str) {
    if let Some(mistake) = sensor.mistake() {
        panic!("{}", mistake);
    }
    let same = sensor.name.eq_ignore_ascii_case(exported_as);
    assert!(
        same,
        "the sensor's `name` is not the one given to `export!`"
    );
}

/// Ends the process.
pub fn abort() -> ! {
    // SAFETY: this is the C library's `abort`, which takes nothing and may be called at any time.
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}

/// A delay in [`regs!`](crate::regs), in microseconds.
pub const fn wait_ms(ms: u32) -> u32 {
    ms * 1000
}

/// The same.
pub const fn wait_us(us: u32) -> u32 {
    us
}

/// The work of [`join!`](crate::join).
pub const fn join<const LENGTH: usize>(parts: &[&[Reg]]) -> [Reg; LENGTH] {
    let mut joined = [Reg::new(0, 0); LENGTH];
    let mut length = 0;
    each!(part in parts => each!(write in *part => {
        joined[length] = *write;
        length += 1;
    }));
    joined
}

/// Makes this crate a sensor library: `export!(imx219, SENSOR)` defines `imx219_open_lib`.
///
/// The name is the description's `name`, as an identifier or, if it cannot be one, as a string.
///
/// ```
/// use sensor_lib::*;
///
/// const SENSOR: Sensor = Sensor {
///     name: "tiny",
///     modes: &[Mode {
///         width: 640,
///         height: 480,
///         line_length: 800,
///         frame_length: 500,
///         pixel_rate: Hertz::mhz(12),
///         link: Link::csi2(1, Hertz::mhz(60)),
///         ..Mode::DEFAULT
///     }],
///     ..Sensor::DEFAULT
/// };
/// export!(tiny, SENSOR);
/// ```
///
/// A description that no library could hold does not compile:
///
/// ```compile_fail,E0080
/// use sensor_lib::*;
///
/// const SENSOR: Sensor = Sensor { name: "modeless", ..Sensor::DEFAULT };
/// export!(modeless, SENSOR);
/// ```
#[macro_export]
macro_rules! export {
    ($name:ident, $sensor:expr $(,)?) => {
        $crate::export!(stringify!($name), $sensor);
    };
    ($name:expr, $sensor:expr $(,)?) => {
        const _: () = {
            // A `cdylib` needs a panic handler, though nothing here can reach one. Without
            // unwinding it can do without the standard library's, which is 300 KB.
            #[cfg(not(panic = "abort"))]
            extern crate std;
            #[cfg(panic = "abort")]
            #[panic_handler]
            fn panic(_: &::core::panic::PanicInfo<'_>) -> ! {
                $crate::export::abort()
            }
            #[cfg(panic = "abort")]
            mod unwinding {
                ::core::arch::global_asm!(
                    // The precompiled `core` names its unwinding routine even so.
                    ".weak rust_eh_personality",
                    ".hidden rust_eh_personality",
                    ".set rust_eh_personality, 0",
                );
            }

            use $crate::export as e;

            const __DESCRIPTION: $crate::Sensor<'static> = $sensor;
            const _: () = e::verify(&__DESCRIPTION, $name);

            struct This;

            impl e::Described for This {
                const SENSOR: $crate::Sensor<'static> = __DESCRIPTION;
            }

            static LIBRARY: e::Writable<
                e::Library<
                    { __DESCRIPTION.modes.len() },
                    { __DESCRIPTION.init.len() },
                    { __DESCRIPTION.power_up.len() + __DESCRIPTION.power_down.len() },
                    { __DESCRIPTION.mm_camera.res_cfg.len() },
                    { __DESCRIPTION.mm_camera.streams.len() + 1 },
                    { e::text_size(&__DESCRIPTION) },
                >,
            > = e::Writable(::core::cell::UnsafeCell::new(e::Library::new::<This>(
                LIBRARY.0.get(),
            )));

            #[used]
            #[unsafe(link_section = ".note.mmsensor")]
            static NOTE: e::Note<{ $crate::extension::encode_note(&__DESCRIPTION, &mut []) }> =
                e::Note::new(&__DESCRIPTION);

            #[unsafe(export_name = concat!($name, "_open_lib"))]
            extern "C" fn open_lib() -> *mut e::sensor_lib_t {
                LIBRARY.0.get().cast()
            }
        };
    };
}
