//! DNG 1.4: one uncompressed image of 16-bit samples.

use std::io::{Seek, Write};

use tiff::encoder::{DirectoryEncoder, Rational, SRational, TiffEncoder, TiffKindStandard};
use tiff::{TiffResult, tags::Tag};

use crate::{Bayer, Error, Exposure, Frame, Layout, meter};

// Tags of TIFF/EP and DNG that the `tiff` crate does not name.
const CFA_REPEAT_PATTERN_DIM: Tag = Tag::Unknown(33421);
const CFA_PATTERN: Tag = Tag::Unknown(33422);
const EXPOSURE_TIME: Tag = Tag::Unknown(33434);
const EXIF_DIRECTORY: Tag = Tag::Unknown(34665);
const ISO_SPEED_RATINGS: Tag = Tag::Unknown(34855);
const DNG_VERSION: Tag = Tag::Unknown(50706);
const UNIQUE_CAMERA_MODEL: Tag = Tag::Unknown(50708);
const BLACK_LEVEL: Tag = Tag::Unknown(50714);
const WHITE_LEVEL: Tag = Tag::Unknown(50717);
const COLOR_MATRIX_1: Tag = Tag::Unknown(50721);
const AS_SHOT_NEUTRAL: Tag = Tag::Unknown(50728);
const BASELINE_EXPOSURE: Tag = Tag::Unknown(50730);
const CALIBRATION_ILLUMINANT_1: Tag = Tag::Unknown(50778);

const PHOTOMETRIC_CFA: u16 = 32803;
const PHOTOMETRIC_LINEAR_RAW: u16 = 34892;
const ILLUMINANT_D65: u16 = 21;
/// The speed reported for a gain of 1.
const BASE_ISO: f64 = 100.0;
const DENOMINATOR: u32 = 1_000_000;

/// IEC 61966-2-1. The sensor's primaries are unknown, and taken to be those of sRGB.
const XYZ_TO_SRGB: [[f32; 3]; 3] = [
    [3.2406, -1.5372, -0.4986],
    [-0.9689, 1.8758, 0.0415],
    [0.0557, -0.2040, 1.0570],
];

type Directory<'a, W> = DirectoryEncoder<'a, W, TiffKindStandard>;

pub(super) fn write(frame: &Frame, camera: &str, out: impl Write + Seek) -> Result<(), Error> {
    let order = match frame.layout() {
        Layout::Bayer(order) => Some(order),
        Layout::Mono => None,
        Layout::Yuv(_) => return Err(Error::YuvAsDng),
    };
    let mut encoder = TiffEncoder::new(out)?;
    let exif = frame
        .exposure
        .map(|exposure| write_exif(&mut encoder, exposure))
        .transpose()?;
    let mut directory = encoder.image_directory()?;
    if let Some(offset) = exif {
        directory.write_tag(EXIF_DIRECTORY, offset)?;
    }
    write_samples(&mut directory, frame)?;
    match order {
        Some(order) => write_colour(&mut directory, order, meter::neutral(frame))?,
        None => directory.write_tag(Tag::PhotometricInterpretation, PHOTOMETRIC_LINEAR_RAW)?,
    }
    write_origin(&mut directory, camera)?;
    Ok(directory.finish()?)
}

fn write_samples(directory: &mut Directory<impl Write + Seek>, frame: &Frame) -> TiffResult<()> {
    let offset = u32::try_from(directory.write_data(frame.samples())?)?;
    directory.write_tag(Tag::NewSubfileType, 0_u32)?;
    directory.write_tag(Tag::ImageWidth, frame.width())?;
    directory.write_tag(Tag::ImageLength, frame.height())?;
    directory.write_tag(Tag::BitsPerSample, 16_u16)?;
    directory.write_tag(Tag::Compression, 1_u16)?;
    directory.write_tag(Tag::Orientation, 1_u16)?;
    directory.write_tag(Tag::SamplesPerPixel, 1_u16)?;
    directory.write_tag(Tag::PlanarConfiguration, 1_u16)?;
    directory.write_tag(Tag::RowsPerStrip, frame.height())?;
    directory.write_tag(Tag::StripOffsets, offset)?;
    directory.write_tag(
        Tag::StripByteCounts,
        u32::try_from(size_of_val(frame.samples()))?,
    )?;
    directory.write_tag(BLACK_LEVEL, frame.black_level)?;
    directory.write_tag(WHITE_LEVEL, frame.white_level())?;
    directory.write_tag(BASELINE_EXPOSURE, signed(frame.headroom.log2()))
}

fn write_colour(
    directory: &mut Directory<impl Write + Seek>,
    order: Bayer,
    neutral: [f32; 3],
) -> TiffResult<()> {
    let pattern = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(x, y)| order.channel(x, y) as u8);
    let matrix: [_; 9] =
        std::array::from_fn(|at| signed(XYZ_TO_SRGB[at / 3][at % 3] * neutral[at / 3]));
    directory.write_tag(Tag::PhotometricInterpretation, PHOTOMETRIC_CFA)?;
    directory.write_tag(CFA_REPEAT_PATTERN_DIM, &[2_u16, 2][..])?;
    directory.write_tag(CFA_PATTERN, &pattern[..])?;
    directory.write_tag(COLOR_MATRIX_1, &matrix[..])?;
    directory.write_tag(CALIBRATION_ILLUMINANT_1, ILLUMINANT_D65)?;
    directory.write_tag(
        AS_SHOT_NEUTRAL,
        &neutral.map(|level| unsigned(level.into()))[..],
    )
}

fn write_origin(directory: &mut Directory<impl Write + Seek>, camera: &str) -> TiffResult<()> {
    // TIFF strings are ASCII.
    let camera = camera.replace(|c: char| !c.is_ascii() || c.is_ascii_control(), "?");
    directory.write_tag(DNG_VERSION, &[1_u8, 4, 0, 0][..])?;
    write_text(directory, Tag::Make, "mmsensor")?;
    write_text(directory, Tag::Model, &camera)?;
    write_text(
        directory,
        UNIQUE_CAMERA_MODEL,
        &format!("mmsensor {camera}"),
    )
}

/// TIFF wants every value at an even offset, and the `tiff` crate does not pad a string.
fn write_text(
    directory: &mut Directory<impl Write + Seek>,
    tag: Tag,
    text: &str,
) -> TiffResult<()> {
    directory.write_tag(tag, text)?;
    if directory.write_data(&[0_u8; 0][..])? % 2 == 1 {
        directory.write_data(0_u8)?;
    }
    Ok(())
}

/// Returns the directory's offset in the file.
fn write_exif(encoder: &mut TiffEncoder<impl Write + Seek>, exposure: Exposure) -> TiffResult<u32> {
    let mut directory = encoder.extra_directory()?;
    directory.write_tag(EXPOSURE_TIME, unsigned(exposure.seconds))?;
    directory.write_tag(ISO_SPEED_RATINGS, (exposure.gain * BASE_ISO).round() as u16)?;
    Ok(directory.finish_with_offsets()?.offset)
}

fn unsigned(value: f64) -> Rational {
    Rational {
        n: (value * f64::from(DENOMINATOR)).round() as u32,
        d: DENOMINATOR,
    }
}

fn signed(value: f32) -> SRational {
    SRational {
        n: (value * DENOMINATOR as f32).round() as i32,
        d: DENOMINATOR.cast_signed(),
    }
}
