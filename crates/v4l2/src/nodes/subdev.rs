//! A sub-device: the formats on its pads, and its controls.

use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;

use sensor_lib::Rect;

use super::uapi::{self, ExtControl, ExtControls, QueryExtCtrl, unless_unsupported};
use super::uapi::{SubdevCodeEnum, SubdevFormat, SubdevInterval, SubdevSelection, SubdevSizeEnum};
use super::{Error, Node};

const ACTIVE: u32 = 1;

/// What crosses a pad.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFormat {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// `MEDIA_BUS_FMT_*`.
    pub code: u32,
    /// `V4L2_FIELD_*`, or 0 to leave it to the driver.
    pub field: u32,
}

/// The rectangles that a sensor reports, by their `V4L2_SEL_TGT_*` numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selection {
    /// The part of the array that is read.
    Crop = 0,
    /// The part that sees the picture.
    Default = 1,
    /// The most that can be read.
    Bounds = 2,
    /// The whole array.
    Native = 3,
}

/// A sensor's controls, by their `V4L2_CID_*` numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// In lines.
    Exposure = 0x98_0911,
    /// 0 or 1.
    HFlip = 0x98_0914,
    /// 0 or 1.
    VFlip = 0x98_0915,
    /// In lines.
    VBlank = 0x9e_0901,
    /// In pixels.
    HBlank = 0x9e_0902,
    /// The sensor's own code.
    AnalogueGain = 0x9e_0903,
    /// Pixels a second. The only control here that has 64 bits.
    PixelRate = 0x9f_0902,
    /// A menu index.
    TestPattern = 0x9f_0903,
    /// The sensor's own code.
    DigitalGain = 0x9f_0905,
}

/// The values that a control takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    /// The least.
    pub min: i64,
    /// The most.
    pub max: i64,
    /// The one that it starts with.
    pub default: i64,
}

/// An open `/dev/v4l-subdev` node.
#[derive(Debug)]
pub struct Subdev(Node);

impl Subdev {
    /// Opens the node.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Node::open(path).map(Self)
    }

    /// Every code and largest size that `pad` offers.
    pub fn formats(&self, pad: u16) -> Result<Vec<BusFormat>, Error> {
        let (pad, which) = (pad.into(), ACTIVE);
        let codes = uapi::enumerate(|index| {
            self.0.call(
                uapi::SUBDEV_ENUM_CODE,
                SubdevCodeEnum {
                    pad,
                    index,
                    which,
                    ..Default::default()
                },
            )
        })?;
        let mut formats = Vec::new();
        for SubdevCodeEnum { code, .. } in codes {
            formats.extend(uapi::enumerate(|index| {
                let entry = SubdevSizeEnum {
                    index,
                    pad,
                    code,
                    which,
                    ..Default::default()
                };
                let size = self.0.call(uapi::SUBDEV_ENUM_SIZE, entry)?;
                Ok(BusFormat {
                    width: size.max_width,
                    height: size.max_height,
                    code,
                    field: 0,
                })
            })?);
        }
        Ok(formats)
    }

    /// The active format of `pad`.
    pub fn format(&self, pad: u16) -> Result<BusFormat, Error> {
        let request = SubdevFormat {
            which: ACTIVE,
            pad: pad.into(),
            ..Default::default()
        };
        self.0
            .call(uapi::SUBDEV_G_FMT, request)
            .map(BusFormat::from)
    }

    /// Asks for a format on `pad`, and returns what the driver made of it.
    pub fn set_format(&self, pad: u16, format: BusFormat) -> Result<BusFormat, Error> {
        let BusFormat {
            width,
            height,
            code,
            field,
        } = format;
        let request = SubdevFormat {
            which: ACTIVE,
            pad: pad.into(),
            width,
            height,
            code,
            field,
            ..Default::default()
        };
        self.0
            .call(uapi::SUBDEV_S_FMT, request)
            .map(BusFormat::from)
    }

    /// One of the rectangles of `pad`.
    pub fn selection(&self, pad: u16, target: Selection) -> Result<Rect, Error> {
        let request = SubdevSelection {
            which: ACTIVE,
            pad: pad.into(),
            target: target as u32,
            ..Default::default()
        };
        let [left, top, width, height] = self.0.call(uapi::SUBDEV_G_SELECTION, request)?.rect;
        Ok(Rect::new(left, top, width, height))
    }

    /// Makes `pad` pass a whole picture, if it can crop at all.
    pub fn uncrop(&self, pad: u16, format: BusFormat) -> Result<(), Error> {
        let rect = [0, 0, format.width, format.height];
        let request = SubdevSelection {
            which: ACTIVE,
            pad: pad.into(),
            rect,
            ..Default::default()
        };
        unless_unsupported(self.0.call(uapi::SUBDEV_S_SELECTION, request)).map(drop)
    }

    /// Frames a second on `pad`, if the driver says.
    pub fn fps(&self, pad: u16) -> Result<Option<f64>, Error> {
        let request = SubdevInterval {
            pad: pad.into(),
            ..Default::default()
        };
        let answer = unless_unsupported(self.0.call(uapi::SUBDEV_G_INTERVAL, request))?;
        Ok(answer.map(|interval| f64::from(interval.denominator) / f64::from(interval.numerator)))
    }

    /// Asks for a frame rate on `pad`, if the driver takes one.
    pub fn set_fps(&self, pad: u16, fps: f64) -> Result<(), Error> {
        const SCALE: u32 = 100_000;
        let denominator = (fps * f64::from(SCALE)).round() as u32;
        let request = SubdevInterval {
            pad: pad.into(),
            numerator: SCALE,
            denominator,
            ..Default::default()
        };
        unless_unsupported(self.0.call(uapi::SUBDEV_S_INTERVAL, request)).map(drop)
    }

    /// The values that `control` takes now, or `None` if there is no such control.
    pub fn range(&self, control: Control) -> Result<Option<Range>, Error> {
        let request = QueryExtCtrl {
            id: control as u32,
            ..Default::default()
        };
        let answer = unless_unsupported(self.0.call(uapi::QUERY_EXT_CTRL, request))?;
        Ok(answer.map(|query| Range {
            min: query.minimum,
            max: query.maximum,
            default: query.default,
        }))
    }

    /// The value of `control`.
    pub fn get(&self, control: Control) -> Result<i64, Error> {
        let mut values = [ExtControl {
            id: control as u32,
            ..Default::default()
        }];
        self.exchange(uapi::G_EXT_CTRLS, &mut values)?;
        let [a, b, c, d, ..] = values[0].value;
        Ok(match control {
            Control::PixelRate => i64::from_ne_bytes(values[0].value),
            _ => i32::from_ne_bytes([a, b, c, d]).into(),
        })
    }

    /// Sets controls in one call. The driver clamps each value to its range.
    pub fn set(&self, values: &[(Control, i64)]) -> Result<(), Error> {
        let encode = |&(control, wanted): &(Control, i64)| {
            let narrow = wanted.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            let mut value = [0; 8];
            value[..4].copy_from_slice(&narrow.to_ne_bytes());
            ExtControl {
                id: control as u32,
                value,
                ..Default::default()
            }
        };
        self.exchange(
            uapi::S_EXT_CTRLS,
            &mut values.iter().map(encode).collect::<Vec<_>>(),
        )
    }

    fn exchange(
        &self,
        call: uapi::Call<ExtControls>,
        values: &mut [ExtControl],
    ) -> Result<(), Error> {
        let request = ExtControls {
            count: values.len() as u32,
            controls: values.as_mut_ptr().expose_provenance(),
            ..Default::default()
        };
        // SAFETY: `values` holds `count` controls, none of a type that has a pointer of its own.
        unsafe { self.0.call_indirect(call, request) }.map(drop)
    }
}

impl AsFd for Subdev {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.file.as_fd()
    }
}

impl From<SubdevFormat> for BusFormat {
    fn from(
        SubdevFormat {
            width,
            height,
            code,
            field,
            ..
        }: SubdevFormat,
    ) -> Self {
        Self {
            width,
            height,
            code,
            field,
        }
    }
}
