//! How a video node is to store a picture, and how to read it back.

use mmsensor_picture::{Frame, Layout, packed_row_bytes, unpack_row};
use sensor_lib::Format;

use crate::codes;
use crate::nodes::{Buffer, BusFormat, Error, PixelFormat, Selection, Subdev, Video};

/// The driver's name in Rockchip's own kernels.
const VENDOR_RKCIF: &str = "rkcif";
/// That of the same hardware in mainline.
const MAINLINE_RKCIF: &str = "rockchip-cif";
/// Rockchip's memory mode for one sample in the low bits of each 16-bit word.
const WORD_LOW_ALIGN: u32 = 1;
/// YUV 4:2:2 as a plane of Y, then one of Cb and Cr in turn. Rockchip's parallel port has no other.
const NV16: u32 = u32::from_le_bytes(*b"NV16");

/// A video node that is set to store a sensor's pictures.
#[derive(Debug)]
pub(super) struct Storage {
    pub video: Video,
    format: Format,
    memory: PixelFormat,
    /// The bits that a sample takes in memory.
    bits: u8,
    /// The vendor's rkcif keeps its memory mode, and its camera engine counts on the one it had.
    memory_mode: Option<u32>,
}

/// The best of `fourccs` for `format`, with the bits that a sample takes in it.
pub(super) fn choose(video: &Video, format: Format, fourccs: &[u32]) -> Option<(u32, u8)> {
    let mut candidates: Vec<_> = codes::memory_formats(format).collect();
    // Qualcomm's receivers list unpacked formats that they cannot make from a sensor's. Rockchip's
    // do unpack, and do not document the order of the bits that they pack.
    if ![VENDOR_RKCIF, MAINLINE_RKCIF].contains(&video.driver()) {
        candidates.reverse();
    }
    candidates.extend(format.colours.is_yuv().then_some((NV16, 8)));
    candidates
        .into_iter()
        .find(|(fourcc, _)| fourccs.contains(fourcc))
}

impl Storage {
    /// Sets `video` up for `bus`, which holds `format`. `None` if it cannot store that unchanged.
    pub fn new(
        video: Video,
        sensor: &Subdev,
        format: Format,
        bus: BusFormat,
    ) -> Result<Option<Self>, Error> {
        let Some((fourcc, bits)) = choose(&video, format, &video.fourccs_for(bus.code)?) else {
            return Ok(None);
        };
        let mut storage = Self {
            memory: video.set_format(bus, fourcc)?,
            video,
            format,
            bits,
            memory_mode: None,
        };
        let mut size = (bus.width, bus.height);
        if storage.video.driver() == VENDOR_RKCIF {
            storage.ask_for_words(bus)?;
            // It stores only the sensor's crop bounds, though it may report the whole size.
            if let Ok(bounds) = sensor.selection(0, Selection::Bounds) {
                size = (bounds.width.min(size.0), bounds.height.min(size.1));
                storage.memory.width = storage.memory.width.min(size.0);
                storage.memory.height = storage.memory.height.min(size.1);
            }
        }
        let memory = storage.memory;
        Ok(((memory.width, memory.height) == size && memory.fourcc == fourcc).then_some(storage))
    }

    /// The vendor's rkcif packs samples unless told not to, under the unpacked formats' names.
    fn ask_for_words(&mut self, bus: BusFormat) -> Result<(), Error> {
        if self.bits == 16
            && let Some(mode) = self.video.rkcif_memory_mode()?
        {
            self.video.set_rkcif_memory_mode(WORD_LOW_ALIGN)?;
            self.memory_mode = Some(mode);
            self.memory = self.video.set_format(bus, self.memory.fourcc)?;
        }
        Ok(())
    }

    /// Says so if the node's rows are too short to be what their format's name says.
    pub fn check_stride(&self) -> Result<(), String> {
        let (stride, needed) = (self.memory.stride, self.row_bytes());
        if stride as usize >= needed {
            return Ok(());
        }
        let name = self.memory.fourcc.to_le_bytes();
        Err(format!(
            "{} stores rows of {stride} bytes, but {} at this width takes {needed}; it packs them \
             in a way that is not documented, and cannot be told not to",
            self.video.driver(),
            name.escape_ascii()
        ))
    }

    fn layout(&self) -> Layout {
        self.format.colours.into()
    }

    fn row_bytes(&self) -> usize {
        let samples = self.layout().row_samples(self.memory.width);
        match self.memory.fourcc {
            NV16 => samples / 2,
            _ => packed_row_bytes(samples, self.bits),
        }
    }

    /// `None` if the buffer does not hold a whole frame.
    pub fn read(&self, buffer: Buffer<'_>) -> Option<Result<Frame, mmsensor_picture::Error>> {
        let PixelFormat { width, height, .. } = self.memory;
        let (layout, rows) = (self.layout(), height as usize);
        let row = |index: usize| {
            let bytes = buffer.bytes.get(index * self.memory.stride as usize..)?;
            bytes.get(..self.row_bytes()).filter(|_| !buffer.damaged)
        };
        let row_samples = layout.row_samples(width);
        let mut samples = Vec::with_capacity(row_samples * rows);
        for index in 0..rows {
            match layout {
                Layout::Yuv(order) if self.memory.fourcc == NV16 => {
                    interleave(
                        row(index)?,
                        row(rows + index)?,
                        order.positions(),
                        &mut samples,
                    );
                }
                _ => unpack_row(row(index)?, self.bits, row_samples, &mut samples),
            }
        }
        let white = u16::MAX >> (16 - self.format.bits);
        samples.iter_mut().for_each(|sample| *sample &= white);
        Some(Frame::new(width, height, layout, self.format.bits, samples))
    }

    /// So many two-by-two blocks of a raw frame, spread evenly. It reads no others, since buffers
    /// are large and often not cached. `None` if the buffer does not hold a whole frame.
    pub fn pick(&self, buffer: Buffer<'_>, (across, down): (u32, u32)) -> Option<Vec<u16>> {
        let PixelFormat { width, height, .. } = self.memory;
        let row = |y: u32| {
            let bytes = buffer
                .bytes
                .get(y as usize * self.memory.stride as usize..)?;
            bytes.get(..self.row_bytes()).filter(|_| !buffer.damaged)
        };
        row(height.checked_sub(1)?)?;
        let spread =
            |index: u32, count: u32, side: u32| (2 * index + 1) * (side / 2) / (2 * count) * 2;
        let (mut samples, mut group) = (Vec::new(), Vec::new());
        for y in 0..2 * down {
            let row = row(spread(y / 2, down, height) + y % 2)?;
            for x in (0..across).map(|index| spread(index, across, width) as usize) {
                // Four samples fill whole bytes at every depth.
                let bytes = &row[packed_row_bytes(x / 4 * 4, self.bits)..];
                group.clear();
                unpack_row(&bytes[..bytes.len().min(8)], self.bits, 4, &mut group);
                let pair = group.get(x % 4..x % 4 + 2)?.iter();
                samples.extend(pair.map(|sample| sample & (u16::MAX >> (16 - self.format.bits))));
            }
        }
        Some(samples)
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        if let Some(mode) = self.memory_mode {
            // It held this mode a moment ago, so only a node that has gone can refuse it.
            let _ = self.video.set_rkcif_memory_mode(mode);
        }
    }
}

/// Puts a row of each plane back in the sensor's order.
fn interleave(luma: &[u8], chroma: &[u8], positions: [usize; 4], samples: &mut Vec<u16>) {
    for (&[first, second], &[blue, red]) in luma.as_chunks().0.iter().zip(chroma.as_chunks().0) {
        let mut group = [0; 4];
        for (position, sample) in positions.into_iter().zip([first, second, blue, red]) {
            group[position] = sample.into();
        }
        samples.extend(group);
    }
}
