//! The structs of `media.h`, `v4l2-subdev.h` and `videodev2.h`, and their ioctls.
//!
//! They are written out because some differ between 32 and 64 bits, which bindings generated on
//! one machine would not. Unions are given as the member in use, padded to the union's size.

use std::os::fd::AsRawFd;

use nix::errno::Errno;
use nix::libc::{self, c_long, c_ulong};
use nix::sys::ioctl::ioctl_num_type;
use zerocopy::FromZeros;

use super::{Error, Node};

macro_rules! structs {
    ($($name:ident: $size_32:literal, $size_64:literal { $($field:ident: $type:ty),+ $(,)? })+) => {$(
        #[repr(C)]
        #[derive(Clone, Copy, Debug, zerocopy::FromBytes)]
        pub struct $name {
            $(pub $field: $type,)+
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new_zeroed()
            }
        }

        const _: () = assert!(size_of::<$name>() == if usize::BITS == 32 { $size_32 } else { $size_64 });
    )+};
}

structs! {
    MediaEntityDesc: 256, 256 {
        id: u32, name: [u8; 32], kind: u32, revision: u32, flags: u32, group_id: u32,
        pads: u16, links: u16, reserved: [u32; 4], major: u32, minor: u32, rest: [u8; 176],
    }
    MediaPadDesc: 20, 20 { entity: u32, index: u16, flags: u32, reserved: [u32; 2] }
    MediaLinkDesc: 52, 52 { source: MediaPadDesc, sink: MediaPadDesc, flags: u32, reserved: [u32; 2] }
    MediaLinksEnum: 28, 40 { entity: u32, pads: usize, links: usize, reserved: [u32; 4] }

    SubdevFormat: 88, 88 {
        which: u32, pad: u32, width: u32, height: u32, code: u32, field: u32, colour: [u32; 3],
        reserved: [u32; 13],
    }
    SubdevSelection: 64, 64 {
        which: u32, pad: u32, target: u32, flags: u32, rect: [u32; 4], reserved: [u32; 8],
    }
    SubdevInterval: 48, 48 { pad: u32, numerator: u32, denominator: u32, reserved: [u32; 9] }
    SubdevCodeEnum: 48, 48 { pad: u32, index: u32, code: u32, which: u32, reserved: [u32; 8] }
    SubdevSizeEnum: 64, 64 {
        index: u32, pad: u32, code: u32, min_width: u32, max_width: u32, min_height: u32,
        max_height: u32, which: u32, reserved: [u32; 8],
    }

    QueryExtCtrl: 232, 232 {
        id: u32, kind: u32, name: [u8; 32], minimum: i64, maximum: i64, step: u64, default: i64,
        flags: u32, rest: [u32; 39],
    }
    ExtControl: 20, 20 { id: u32, size: u32, reserved: u32, value: [u8; 8] }
    ExtControls: 24, 32 {
        which: u32, count: u32, error_index: u32, request_fd: i32, reserved: u32, controls: usize,
    }

    Capability: 104, 104 { driver: [u8; 16], names: [u8; 64], version: u32, capabilities: u32, device_caps: u32, reserved: [u32; 3] }
    FormatDesc: 64, 64 {
        index: u32, kind: u32, flags: u32, description: [u8; 32], fourcc: u32, code: u32,
        reserved: [u32; 3],
    }
    Format: 204, 208 {
        kind: u32, union_alignment: [usize; 0], width: u32, height: u32, fourcc: u32, field: u32,
        rest: [u32; 46],
    }
    RequestBuffers: 20, 20 { count: u32, kind: u32, memory: u32, reserved: [u32; 2] }
    Plane: 60, 64 { bytes_used: u32, length: u32, offset: c_ulong, data_offset: u32, reserved: [u32; 11] }
    Buffer: 68, 88 {
        index: u32, kind: u32, bytes_used: u32, flags: u32, field: u32, timestamp: [c_long; 2],
        timecode: [u32; 4], sequence: u32, memory: u32, offset_or_planes: c_ulong, length: u32,
        reserved: [u32; 2],
    }
    BufferKind: 4, 4 { kind: u32 }
    MemoryMode: 4, 4 { mode: u32 }
}

/// An ioctl that takes a `T`.
pub struct Call<T> {
    number: ioctl_num_type,
    action: &'static str,
    argument: std::marker::PhantomData<T>,
}

macro_rules! calls {
    ($($name:ident: $type:ty = $code:ident($magic:literal, $number:literal), $action:literal;)+) => {$(
        pub const $name: Call<$type> = Call {
            number: nix::$code!($magic, $number, size_of::<$type>()),
            action: $action,
            argument: std::marker::PhantomData,
        };
    )+};
}

calls! {
    ENUM_ENTITIES: MediaEntityDesc = request_code_readwrite(b'|', 1), "list its entities, so it is not a usable media device";
    ENUM_LINKS: MediaLinksEnum = request_code_readwrite(b'|', 2), "list links";
    SETUP_LINK: MediaLinkDesc = request_code_readwrite(b'|', 3), "set up a link";

    SUBDEV_ENUM_CODE: SubdevCodeEnum = request_code_readwrite(b'V', 2), "list bus codes";
    SUBDEV_G_FMT: SubdevFormat = request_code_readwrite(b'V', 4), "get the format";
    SUBDEV_S_FMT: SubdevFormat = request_code_readwrite(b'V', 5), "set the format";
    SUBDEV_G_INTERVAL: SubdevInterval = request_code_readwrite(b'V', 21), "get the frame interval";
    SUBDEV_S_INTERVAL: SubdevInterval = request_code_readwrite(b'V', 22), "set the frame interval";
    SUBDEV_G_SELECTION: SubdevSelection = request_code_readwrite(b'V', 61), "get a selection";
    SUBDEV_S_SELECTION: SubdevSelection = request_code_readwrite(b'V', 62), "set the crop";
    SUBDEV_ENUM_SIZE: SubdevSizeEnum = request_code_readwrite(b'V', 74), "list sizes";

    G_EXT_CTRLS: ExtControls = request_code_readwrite(b'V', 71), "get a control";
    S_EXT_CTRLS: ExtControls = request_code_readwrite(b'V', 72), "set controls";
    QUERY_EXT_CTRL: QueryExtCtrl = request_code_readwrite(b'V', 103), "query a control";

    QUERYCAP: Capability = request_code_read(b'V', 0), "query its capabilities";
    ENUM_FMT: FormatDesc = request_code_readwrite(b'V', 2), "list formats";
    G_FMT: Format = request_code_readwrite(b'V', 4), "get the format";
    S_FMT: Format = request_code_readwrite(b'V', 5), "set the format";
    REQBUFS: RequestBuffers = request_code_readwrite(b'V', 8), "allocate buffers";
    QUERYBUF: Buffer = request_code_readwrite(b'V', 9), "query a buffer";
    QBUF: Buffer = request_code_readwrite(b'V', 15), "queue a buffer";
    DQBUF: Buffer = request_code_readwrite(b'V', 17), "take a frame";
    STREAMON: BufferKind = request_code_write(b'V', 18), "start the stream";
    STREAMOFF: BufferKind = request_code_write(b'V', 19), "stop the stream";

    RKCIF_GET_MEMORY_MODE: MemoryMode = request_code_read(b'V', 192), "get the memory mode";
    RKCIF_SET_MEMORY_MODE: MemoryMode = request_code_write(b'V', 193), "set the memory mode";
}

/// The structs that hold no address.
pub trait Flat {}

macro_rules! flat {
    ($($name:ident)+) => {$(impl Flat for $name {})+};
}

flat!(MediaEntityDesc MediaLinkDesc SubdevFormat SubdevSelection SubdevInterval SubdevCodeEnum);
flat!(SubdevSizeEnum QueryExtCtrl Capability FormatDesc Format RequestBuffers BufferKind);
flat!(MemoryMode);

impl Node {
    /// Makes a call, and returns its argument as the kernel left it.
    pub(super) fn call<T: Flat>(&self, call: Call<T>, argument: T) -> Result<T, Error> {
        // SAFETY: a flat argument holds no address.
        unsafe { self.call_indirect(call, argument) }
    }

    /// Like [`Self::call`], for arguments that point to arrays.
    ///
    /// # Safety
    /// Each address in `argument` must be that of an array as long as the kernel will take it to be.
    pub(super) unsafe fn call_indirect<T>(
        &self,
        call: Call<T>,
        mut argument: T,
    ) -> Result<T, Error> {
        // SAFETY: the number holds the size of `T`, for which any bytes are valid, and the caller
        // answers for the memory that it points to.
        let result = unsafe { libc::ioctl(self.file.as_raw_fd(), call.number, &raw mut argument) };
        Errno::result(result)
            .map(|_| argument)
            .map_err(|errno| self.error(call.action, errno))
    }
}

/// `None` if the driver does not know the call.
pub fn unless_unsupported<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if matches!(error.errno(), Errno::ENOTTY | Errno::EINVAL) => Ok(None),
        other => other.map(Some),
    }
}

/// The text in `bytes`, up to its first zero.
pub fn text(bytes: &[u8]) -> String {
    let text = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(text).into_owned()
}

/// Makes an enumerating call with index 0, 1 and so on, until the kernel has no more.
pub fn enumerate<T>(entry: impl FnMut(u32) -> Result<T, Error>) -> Result<Vec<T>, Error> {
    /// Far above any real list. It only stops a driver that never says it has finished.
    const MOST_ENTRIES: u32 = 1024;
    let entries = (0..MOST_ENTRIES).map(entry);
    entries
        .take_while(|entry| !matches!(entry, Err(error) if error.errno() == Errno::EINVAL))
        .collect()
}
