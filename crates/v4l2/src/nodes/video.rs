//! A capture node, with one plane of memory-mapped buffers.

use std::borrow::Cow;
use std::ffi::c_void;
use std::num::NonZeroUsize;
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::ptr::NonNull;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc::{c_ulong, off_t};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::mman::{MapFlags, ProtFlags, mmap, munmap};

use super::uapi::{self, BufferKind, Capability, Format, FormatDesc, Plane, RequestBuffers};
use super::{BusFormat, Error, Node};

const CAP_CAPTURE: u32 = 0x1;
const CAP_CAPTURE_MPLANE: u32 = 0x1000;
const CAP_IO_MC: u32 = 0x2000_0000;
const KIND_CAPTURE: u32 = 1;
const KIND_CAPTURE_MPLANE: u32 = 9;
const MEMORY_MMAP: u32 = 1;
const BUFFER_FLAG_ERROR: u32 = 0x40;

/// How a frame lies in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// `V4L2_PIX_FMT_*`.
    pub fourcc: u32,
    /// Bytes from one row to the next.
    pub stride: u32,
}

/// An open `/dev/video` node that captures pictures.
#[derive(Clone, Debug)]
pub struct Video {
    node: Node,
    kind: u32,
    driver: String,
    filters_formats: bool,
}

impl Video {
    /// Opens the node. `None` if it is for something else, such as statistics.
    pub fn open(path: &Path) -> Result<Option<Self>, Error> {
        let node = Node::open(path)?;
        let capability = node.call(uapi::QUERYCAP, Capability::default())?;
        let abilities = capability.device_caps;
        let kinds = [
            (CAP_CAPTURE, KIND_CAPTURE),
            (CAP_CAPTURE_MPLANE, KIND_CAPTURE_MPLANE),
        ];
        let found = kinds
            .into_iter()
            .find(|(ability, _)| abilities & ability != 0);
        Ok(found.map(|(_, kind)| Self {
            node,
            kind,
            driver: uapi::text(&capability.driver),
            filters_formats: abilities & CAP_IO_MC != 0,
        }))
    }

    /// The name of the node's driver.
    pub fn driver(&self) -> &str {
        &self.driver
    }

    /// Every pixel format that the node has.
    pub fn fourccs(&self) -> Result<Vec<u32>, Error> {
        self.fourccs_for(0)
    }

    /// The pixel formats that it can make of the bus code `code`, as far as it says.
    pub fn fourccs_for(&self, code: u32) -> Result<Vec<u32>, Error> {
        uapi::enumerate(|index| {
            let entry = FormatDesc {
                index,
                code: if self.filters_formats { code } else { 0 },
                kind: self.kind,
                ..Default::default()
            };
            Ok(self.node.call(uapi::ENUM_FMT, entry)?.fourcc)
        })
    }

    /// The current format.
    pub fn format(&self) -> Result<PixelFormat, Error> {
        let request = Format {
            kind: self.kind,
            ..Default::default()
        };
        self.node.call(uapi::G_FMT, request).map(decode)
    }

    /// Asks to store pictures like `bus` as `fourcc`, and returns what the driver made of it.
    pub fn set_format(&self, bus: BusFormat, fourcc: u32) -> Result<PixelFormat, Error> {
        let BusFormat {
            width,
            height,
            field,
            ..
        } = bus;
        let request = Format {
            kind: self.kind,
            width,
            height,
            fourcc,
            field,
            ..Default::default()
        };
        self.node.call(uapi::S_FMT, request).map(decode)
    }

    /// How the rkcif of Rockchip's own kernels lays samples out, if it is one that says.
    pub fn rkcif_memory_mode(&self) -> Result<Option<u32>, Error> {
        let answer = self
            .node
            .call(uapi::RKCIF_GET_MEMORY_MODE, Default::default());
        Ok(uapi::unless_unsupported(answer)?.map(|answer| answer.mode))
    }

    /// Changes that, from the next format that is set.
    pub fn set_rkcif_memory_mode(&self, mode: u32) -> Result<(), Error> {
        let request = uapi::MemoryMode { mode };
        self.node
            .call(uapi::RKCIF_SET_MEMORY_MODE, request)
            .map(drop)
    }

    /// Allocates and queues about `buffers` buffers. The stream then needs [`Stream::start`].
    pub fn prepare(&self, buffers: u32) -> Result<Stream<'_>, Error> {
        Stream::new(Cow::Borrowed(self), buffers)
    }

    /// The same, for a stream that keeps the node open.
    pub fn into_stream(self, buffers: u32) -> Result<Stream<'static>, Error> {
        Stream::new(Cow::Owned(self), buffers)
    }

    fn allocate(&self, count: u32) -> Result<u32, Error> {
        let request = RequestBuffers {
            count,
            kind: self.kind,
            memory: MEMORY_MMAP,
            ..Default::default()
        };
        Ok(self.node.call(uapi::REQBUFS, request)?.count)
    }

    /// Makes a call on a buffer. The plane is filled in for single-planar nodes too.
    fn on_buffer(
        &self,
        call: uapi::Call<uapi::Buffer>,
        index: u32,
    ) -> Result<(uapi::Buffer, Plane), Error> {
        let mut plane = Plane::default();
        let mut buffer = uapi::Buffer {
            index,
            kind: self.kind,
            memory: MEMORY_MMAP,
            ..Default::default()
        };
        if self.kind == KIND_CAPTURE_MPLANE {
            buffer.offset_or_planes = (&raw mut plane).expose_provenance() as c_ulong;
            buffer.length = 1;
        }
        // SAFETY: the only address is that of `plane`, and `length` says that there is one.
        let buffer = unsafe { self.node.call_indirect(call, buffer) }?;
        if self.kind == KIND_CAPTURE {
            plane.bytes_used = buffer.bytes_used;
            plane.length = buffer.length;
            plane.offset = buffer.offset_or_planes;
        }
        Ok((buffer, plane))
    }
}

impl AsFd for Video {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.node.file.as_fd()
    }
}

fn decode(format: Format) -> PixelFormat {
    let Format {
        kind,
        width,
        height,
        fourcc,
        rest,
        ..
    } = format;
    // `bytesperline` follows `field` directly, or after `colorspace` and a plane's `sizeimage`.
    let stride = if kind == KIND_CAPTURE {
        rest[0]
    } else {
        rest[2]
    };
    PixelFormat {
        width,
        height,
        fourcc,
        stride,
    }
}

/// A frame that has arrived.
#[derive(Clone, Copy, Debug)]
pub struct Buffer<'a> {
    /// Its number since the stream started.
    pub sequence: u32,
    /// The receiver's timestamp.
    pub time: Duration,
    /// The receiver says that it is corrupt.
    pub damaged: bool,
    /// Its rows.
    pub bytes: &'a [u8],
}

/// A node's buffers. Dropping this stops the stream and frees them.
#[derive(Debug)]
pub struct Stream<'a> {
    video: Cow<'a, Video>,
    maps: Vec<Map>,
}

impl<'a> Stream<'a> {
    fn new(video: Cow<'a, Video>, buffers: u32) -> Result<Self, Error> {
        let count = video.allocate(buffers)?;
        let mut stream = Self {
            video,
            maps: Vec::new(),
        };
        let Self { video, maps } = &mut stream;
        for index in 0..count {
            let (_, plane) = video.on_buffer(uapi::QUERYBUF, index)?;
            let map = Map::new(video, &plane);
            maps.push(map.map_err(|errno| video.node.error("map a buffer", errno))?);
            video.on_buffer(uapi::QBUF, index)?;
        }
        Ok(stream)
    }

    /// Starts the pipeline, and with it the sensor.
    pub fn start(&self) -> Result<(), Error> {
        self.video
            .node
            .call(
                uapi::STREAMON,
                BufferKind {
                    kind: self.video.kind,
                },
            )
            .map(drop)
    }

    /// Waits for the next frame and lends it to `take`.
    pub fn next<T>(
        &mut self,
        timeout: Duration,
        take: impl FnOnce(Buffer<'_>) -> T,
    ) -> Result<T, Error> {
        let Self { video, maps } = self;
        let failed = |errno| video.node.error("get a frame", errno);
        let timeout = PollTimeout::try_from(timeout).unwrap_or(PollTimeout::MAX);
        if poll(
            &mut [PollFd::new(video.as_fd(), PollFlags::POLLIN)],
            timeout,
        )
        .map_err(failed)?
            == 0
        {
            return Err(failed(Errno::ETIMEDOUT));
        }
        let (buffer, plane) = video.on_buffer(uapi::DQBUF, 0)?;
        let map = maps
            .get(buffer.index as usize)
            .ok_or_else(|| failed(Errno::ERANGE))?;
        // SAFETY: the mapping is `length` bytes, and a dequeued buffer is not written to.
        let bytes = unsafe { std::slice::from_raw_parts(map.start.as_ptr().cast(), map.length) };
        let bytes = bytes
            .get(plane.data_offset as usize..plane.bytes_used as usize)
            .unwrap_or_default();
        let damaged = buffer.flags & BUFFER_FLAG_ERROR != 0;
        let [seconds, micros] = buffer.timestamp.map(|part| part.try_into().unwrap_or(0));
        let taken = take(Buffer {
            sequence: buffer.sequence,
            time: Duration::from_secs(seconds) + Duration::from_micros(micros),
            damaged,
            bytes,
        });
        video.on_buffer(uapi::QBUF, buffer.index)?;
        Ok(taken)
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // Closing the node does both anyway, so a failure here loses nothing.
        let _ = self.video.node.call(
            uapi::STREAMOFF,
            BufferKind {
                kind: self.video.kind,
            },
        );
        self.maps.clear();
        let _ = self.video.allocate(0);
    }
}

#[derive(Debug)]
struct Map {
    start: NonNull<c_void>,
    length: usize,
}

impl Map {
    fn new(video: &Video, plane: &Plane) -> Result<Self, Errno> {
        let length = NonZeroUsize::new(plane.length as usize).ok_or(Errno::EINVAL)?;
        let offset = off_t::try_from(plane.offset as u32 as u64).map_err(|_| Errno::EOVERFLOW)?;
        // SAFETY: the kernel chooses the address, so no memory in use is replaced.
        let start = unsafe {
            mmap(
                None,
                length,
                ProtFlags::PROT_READ,
                MapFlags::MAP_SHARED,
                video,
                offset,
            )
        }?;
        Ok(Self {
            start,
            length: length.get(),
        })
    }
}

impl Drop for Map {
    fn drop(&mut self) {
        // SAFETY: this is the whole of a mapping that `new` made, and no borrow of it is left.
        let _ = unsafe { munmap(self.start, self.length) };
    }
}
