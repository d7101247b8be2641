//! The streams on the link, and the pixel format that follows from them.

use mmsensor_ffi::{self as ffi, MAX_CID};
use sensor_lib::{Channel, Colours, Format, LinkKind, Sensor, Stream};

use super::decoder::Decoder;
use super::record::{Array, Record, Result};
use mmsensor_profile::Fact::Known;
use mmsensor_profile::Kind::U32;

/// The fourcc of a channel that carries no picture.
const METADATA: u32 = u32::from_le_bytes(*b"META");

/// What every mode of a library shares.
#[derive(Clone, Copy)]
pub struct Output {
    pub format: Format,
    pub link: LinkKind,
}

/// The sample depth of a raw CSI-2 data type.
pub fn raw_bits(data_type: u8) -> Option<u8> {
    match data_type {
        ffi::CSI_RAW8 => Some(8),
        ffi::CSI_RAW10 => Some(10),
        ffi::CSI_RAW12 => Some(12),
        ffi::CSI_RAW14 => Some(14),
        _ => None,
    }
}

/// Libraries for YUV sensors give a media bus code in place of a fourcc.
fn yuv_bus_format(code: u32) -> Option<Format> {
    use Colours::{Uyvy, Vyuy, Yuyv, Yvyu};
    let colours = [Uyvy, Vyuy, Yuyv, Yvyu].get(code.checked_sub(0x2006)? as usize)?;
    Some(Format::new(*colours, 8))
}

impl<'a, 'm> Decoder<'a, 'm> {
    pub(super) fn channel(&self, record: &Record<'m>) -> Result<Channel> {
        let layout = &self.profile.channel;
        Ok(Channel {
            cid: record.or_zero("id", layout.id)?,
            data_type: record.or_zero("data_type", layout.data_type)?,
            decode_format: record.or_zero("decode_format", layout.decode_format)?,
        })
    }

    pub(super) fn streams(&mut self, sensor: &mut Sensor<'a>) -> Result<Output> {
        let (profile, layout) = (self.profile, &self.profile.stream);
        let declared = self.declared_output()?;
        let mut streams = Vec::new();
        for stream in self
            .root
            .list("streams", profile.root.streams, layout.size, MAX_CID)?
        {
            let records =
                stream.list("channels", layout.channels, profile.channel.size, MAX_CID)?;
            let channels = records
                .iter()
                .map(|record| self.channel(record))
                .collect::<Result<Vec<_>>>()?;
            let words = |name, place| -> Result<Option<Vec<u32>>> {
                let first = stream.child(name, place)?.filter(|_| !channels.is_empty());
                let words = first
                    .map(|first| {
                        Array {
                            first,
                            count: channels.len() as u32,
                        }
                        .elements(Known(4))
                    })
                    .transpose()?;
                // Vendors often give fewer formats than channels, and other data follows.
                let word = |word: &Record<'m>| {
                    if word.view.is_pointer(0) {
                        Ok(METADATA)
                    } else {
                        word.or_zero("", U32.at(0))
                    }
                };
                words
                    .map(|words| words.iter().map(word).collect())
                    .transpose()
            };
            let fourccs = match (
                words("fourccs", layout.fourccs)?,
                words("contents", layout.contents)?,
            ) {
                (Some(fourccs), _) => fourccs,
                (None, contents) => {
                    let is_picture = |index: usize| {
                        streams.is_empty() && index == 0
                            || contents.as_ref().is_some_and(|all| all[index] == 0)
                    };
                    let fourcc =
                        |(index, channel): (usize, &Channel)| match raw_bits(channel.data_type) {
                            Some(bits) if is_picture(index) => Format {
                                bits,
                                ..declared.format
                            }
                            .fourcc(),
                            None if streams.is_empty() && index == 0 => declared.format.fourcc(),
                            _ => METADATA,
                        };
                    channels.iter().enumerate().map(fourcc).collect()
                }
            };
            streams.push(Stream {
                channels: self.arena.slice(&channels),
                fourccs: self.arena.slice(&fourccs),
            });
        }
        sensor.mm_camera.streams = self.arena.slice(&streams);
        let format = streams
            .iter()
            .flat_map(|stream| stream.fourccs)
            .find_map(|&fourcc| Format::from_fourcc(fourcc).or_else(|| yuv_bus_format(fourcc)));
        if format.is_none() {
            self.caveat(format!(
                "no stream has a known pixel format, so {:?} is assumed",
                declared.format.colours
            ));
        }
        Ok(Output {
            format: format.unwrap_or(declared.format),
            ..declared
        })
    }

    /// What `sensor_output_t` says, which lacks the colour order where streams have a fourcc.
    fn declared_output(&self) -> Result<Output> {
        use Colours::{Bggr, Gbrg, Grbg, Mono, Rggb, Uyvy, Yuyv};
        let layout = &self.profile.output;
        let Some(output) = self.root.child("output", self.profile.root.output)? else {
            return Ok(Output {
                format: Format::new(Yuyv, 8),
                link: LinkKind::Csi2,
            });
        };
        let is_yuv = output.or_zero::<u32>("format", layout.format)? == 1;
        let format = match (is_yuv, output.integer::<u32>("pattern", layout.pattern)?) {
            (true, Some(4)) => Format::new(Uyvy, 8),
            (true, _) => Format::new(Yuyv, 8),
            (false, pattern) => {
                let colours = [Bggr, Gbrg, Grbg, Rggb].get(pattern.unwrap_or(3) as usize);
                let depth: u32 = output.or_zero("depth", layout.depth)?;
                Format::new(colours.copied().unwrap_or(Mono), 8 + 2 * depth.min(3) as u8)
            }
        };
        let is_parallel = output.integer::<u32>("connection", layout.connection)? == Some(0);
        Ok(Output {
            format,
            link: if is_parallel {
                LinkKind::Parallel
            } else {
                LinkKind::Csi2
            },
        })
    }
}
