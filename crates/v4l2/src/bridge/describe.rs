//! Turns a description into the struct that the kernel answers V4L2's queries from.
//!
//! Vendors' libraries leave out or bend some of what V4L2 needs. Whatever is made up for them here
//! keeps the line time, so that exposures in lines stay true.

use mmsensor_host::{Board, Camera, Wanted};
use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{GainLaw, Lines, LinkKind, Mode, PixelArray, Rect, Sensor, Size};

use super::config::{self, Config};
use super::limits::{in_steps, pixels_per_unit};
use super::offer::{self, Offer};
use crate::codes;

pub(super) type Range = mmsensor_bridge_range;
type Text = [u8; MMSENSOR_BRIDGE_NAME_SIZE as usize];

pub(super) fn range(min: u32, default: u32, max: u32) -> Range {
    let max = max.max(min);
    Range {
        min,
        max,
        def: default.clamp(min, max),
    }
}

/// `words` as printable ASCII, cut to fit.
pub(super) fn text(words: &str) -> Text {
    let mut text = Text::default();
    for (byte, letter) in text
        .iter_mut()
        .zip(words.chars().take(config::LONGEST_NAME))
    {
        *byte = if (' '..='~').contains(&letter) {
            letter as u8
        } else {
            b'?'
        };
    }
    text
}

/// The analogue gain's codes, or `None` if the sensor exposes by itself.
pub(super) fn gain_codes<B: Board>(
    camera: &mut Camera<'_, B>,
) -> Result<Option<Range>, mmsensor_host::Error> {
    if !camera.has_exposure() {
        return Ok(None);
    }
    let gain = camera.sensor().exposure.gain;
    let (mut lowest, mut highest) = (gain.min, gain.max);
    if gain.law == GainLaw::Unknown {
        // Only the library's callback knows its codes. The lowest gain goes last, to stay set.
        let most = f64::from(camera.sensor().max_gain()).max(1.0);
        let mut code_for = |gain| {
            camera.set_exposure(Wanted {
                gain: Some(gain),
                ..Wanted::default()
            })
        };
        highest = code_for(most)?.gain_code;
        lowest = code_for(1.0)?.gain_code;
    }
    let limit = |code: sensor_lib::GainCode| code.0.min(i32::MAX.unsigned_abs());
    let default = limit(gain.default.unwrap_or(lowest));
    Ok(Some(range(
        limit(lowest.min(highest)),
        default,
        limit(lowest.max(highest)),
    )))
}

/// Rockchip's camera engine sets only `ANALOGUE_GAIN`, and its drivers make up with digital gain
/// what exceeds the analogue range. That can be done where codes are proportional to gain.
pub(super) fn total_gain_codes(sensor: &Sensor<'_>, analogue: Range) -> Range {
    match (sensor.exposure.gain.law, sensor.exposure.digital) {
        (GainLaw::Linear { .. }, Some(digital)) => {
            let most = u64::from(analogue.max) * u64::from(digital.max.0)
                / u64::from(digital.unity.0.max(1));
            range(
                analogue.min,
                analogue.def,
                (most.min(i32::MAX as u64) as u32).max(analogue.max),
            )
        }
        _ => analogue,
    }
}

/// The declared array, or else one as large as the largest mode.
fn pixel_array(sensor: &Sensor<'_>) -> PixelArray {
    let sides = 1..=MMSENSOR_BRIDGE_MAX_SIZE;
    let usable = |array: &PixelArray| {
        sides.contains(&array.size.width)
            && sides.contains(&array.size.height)
            && holds(array.size, array.active)
    };
    sensor.array.filter(usable).unwrap_or_else(|| {
        let largest = |side: fn(&Mode<'_>) -> u16| {
            sensor
                .modes
                .iter()
                .map(side)
                .map(u32::from)
                .filter(|side| sides.contains(side))
                .max()
                .unwrap_or(1)
        };
        let (width, height) = (largest(|mode| mode.width), largest(|mode| mode.height));
        PixelArray {
            size: Size::new(width, height),
            active: Rect::new(0, 0, width, height),
            ..PixelArray::DEFAULT
        }
    })
}

fn holds(size: Size, rect: Rect) -> bool {
    let fits = |start: u32, length: u32, side| length > 0 && start.saturating_add(length) <= side;
    fits(rect.left, rect.width, size.width) && fits(rect.top, rect.height, size.height)
}

/// The declared crop, or else the centred one that the largest whole binning factor gives.
fn crop(mode: &Mode<'_>, array: &PixelArray) -> Rect {
    mode.crop
        .filter(|&crop| holds(array.size, crop))
        .unwrap_or_else(|| {
            let (active, width, height) =
                (array.active, u32::from(mode.width), u32::from(mode.height));
            match (active.width / width).min(active.height / height) {
                0 => active,
                factor => active.centred(width * factor, height * factor),
            }
        })
}

fn rect(
    Rect {
        left,
        top,
        width,
        height,
    }: Rect,
) -> mmsensor_bridge_rect {
    mmsensor_bridge_rect {
        left,
        top,
        width,
        height,
    }
}

/// The mode's own, if the endpoint lists that or nothing.
///
/// Otherwise it is one that the endpoint does list: a near one, or else the nearest to what the
/// output rate suggests, by which porters choose theirs.
fn link_frequency(mode: &Mode<'_>, lanes: u8, board: &mmsensor_bridge_board) -> u64 {
    let own = u64::from(mode.link.frequency.0);
    let nearest = |to: u64| offer::link_frequencies(board).min_by_key(|listed| listed.abs_diff(to));
    match nearest(own) {
        _ if own == 0 => {}
        None => return own,
        Some(listed) if listed.abs_diff(own) <= own / 50 => return listed,
        Some(_) => {}
    }
    let pixels = u64::from(mode.output_rate().0);
    let pixels = if pixels == 0 {
        mode.pixels_per_second() as u64
    } else {
        pixels
    };
    let derived = match lanes {
        0 => pixels * if mode.format.colours.is_yuv() { 2 } else { 1 },
        _ if mode.link.is_c_phy() => {
            pixels * u64::from(mode.format.bits_per_pixel()) * 7 / 16 / (2 * u64::from(lanes))
        }
        _ => pixels * u64::from(mode.format.bits_per_pixel()) / (2 * u64::from(lanes)),
    };
    nearest(derived).unwrap_or(derived.max(1))
}

fn skip_frames(sensor: &Sensor<'_>, mode: &Mode<'_>, board: &mmsensor_bridge_board) -> u8 {
    if board.flags & MMSENSOR_BRIDGE_BOARD_SKIPS_FRAMES == 0 {
        return 0;
    }
    let frames = match mode.exposures {
        0 | 1 => sensor.mm_camera.frame_skip,
        _ => sensor.mm_camera.hdr_frame_skip,
    };
    frames.try_into().unwrap_or(u8::MAX)
}

fn set_timing(
    out: &mut mmsensor_bridge_mode,
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    exposes: bool,
    rockchip: bool,
) {
    out.line_length = u32::from(mode.line_length).max(1) * pixels_per_unit(mode);
    let frame_length = u32::from(mode.frame_length).max(out.height);
    let lines_per_second = match exposes {
        true => 1.0 / mode.line_seconds(),
        false => mode.fps() * f64::from(frame_length),
    };
    out.pixel_rate = ((lines_per_second * f64::from(out.line_length)).round() as u32).max(1);
    out.frame_length = range(frame_length, frame_length, frame_length);
    if !exposes {
        return;
    }

    // Rockchip's camera engine takes the least vertical blanking to be the mode's own.
    let exposure = sensor.exposure_in(mode);
    let shortest = if rockchip {
        frame_length
    } else {
        u32::from(mode.shortest_frame()).clamp(out.height, frame_length)
    };
    let longest = exposure
        .max_frame_length
        .0
        .clamp(frame_length, MMSENSOR_BRIDGE_MAX_LENGTH);
    let [shortest, frame_length] = [shortest, frame_length]
        .map(|lines| exposure.frame_near(Lines(lines)).0.clamp(lines, longest));
    out.frame_length = in_steps(range(shortest, frame_length, longest), exposure.frame_step);
    let (frame_length, longest) = (out.frame_length.def, out.frame_length.max);

    let least = exposure
        .lines_near(exposure.min_lines, Lines(shortest))
        .0
        .min(shortest);
    out.exposure_margin = exposure.margin.0.min(shortest - least);
    let room = longest - out.exposure_margin;
    let most = Some(exposure.longest().0)
        .filter(|&lines| lines > 0)
        .map_or(room, |lines| lines.min(room));
    let default = exposure.default_lines.map_or(u32::MAX, |lines| lines.0);
    let default = default.min(frame_length - out.exposure_margin);
    out.exposure = in_steps(range(least, default, most), exposure.line_step);
}

fn mode(
    sensor: &Sensor<'_>,
    mode: &Mode<'_>,
    offer: &Offer,
    exposes: bool,
) -> mmsensor_bridge_mode {
    let csi2 = mode.link.kind == LinkKind::Csi2;
    let lanes = if csi2 { offer.board.lanes as u8 } else { 0 };
    let code = |flips: u32| {
        let (controls, mut format) = (&sensor.controls, mode.format);
        if controls.flips_move_colours {
            let horizontally = flips & 1 != 0 && sensor.hflip().is_some();
            format.colours = format
                .colours
                .flipped(horizontally, flips & 2 != 0 && sensor.vflip().is_some());
        }
        // Rockchip's receivers know YUV only by its parallel codes, even on CSI-2.
        codes::bus_code(format, !csi2 || offer.is_rockchip()).unwrap_or_default()
    };
    let channel = |index| {
        let used = csi2 && index < mode.exposures.into();
        mode.channel(index)
            .filter(|_| used)
            .map_or(0, |channel| channel.cid / 4 % 4)
    };
    let flag = |flag, on| if on { flag } else { 0 };
    let mut out = mmsensor_bridge_mode {
        link_frequency: link_frequency(mode, lanes, &offer.board),
        flags: flag(MMSENSOR_BRIDGE_MODE_INTERLACED, mode.interlaced)
            | flag(MMSENSOR_BRIDGE_MODE_C_PHY, mode.link.is_c_phy())
            | flag(
                MMSENSOR_BRIDGE_MODE_NONCONTINUOUS,
                csi2 && !mode.link.continuous_clock,
            ),
        codes: [0, 1, 2, 3].map(code),
        width: mode.width.into(),
        height: mode.height.into(),
        crop: rect(crop(mode, &pixel_array(sensor))),
        bus: offer::bus_of(mode.link.kind) as u8,
        lanes,
        exposure_count: mode.exposures,
        channels: [0, 1, 2].map(channel),
        skip_frames: skip_frames(sensor, mode, &offer.board),
        ..Default::default()
    };
    set_timing(&mut out, sensor, mode, exposes, offer.is_rockchip());
    out
}

/// Everything but the calibration. `gains` is from [`gain_codes`].
pub(super) fn sensor(
    sensor: &Sensor<'_>,
    offer: &Offer,
    gains: Option<Range>,
    config: &Config,
) -> Box<mmsensor_bridge_publish> {
    let mut publish = Box::<mmsensor_bridge_publish>::default();
    publish.version = MMSENSOR_BRIDGE_VERSION;
    let out = &mut publish.sensor;
    let name = config.name.as_deref().unwrap_or(sensor.chip_name());
    out.name = text(&name.replace(|letter| !config::suits_name(letter), "_"));

    let array = pixel_array(sensor);
    (out.native_width, out.native_height) = (array.size.width, array.size.height);
    out.active = rect(array.active);

    let switches = [
        (MMSENSOR_BRIDGE_SENSOR_HFLIP, sensor.hflip()),
        (MMSENSOR_BRIDGE_SENSOR_VFLIP, sensor.vflip()),
        (
            MMSENSOR_BRIDGE_SENSOR_CONVERSION_GAIN,
            sensor.conversion_gain(),
        ),
    ];
    out.flags = switches
        .iter()
        .filter_map(|(flag, switch)| switch.and(Some(flag)))
        .sum();
    for (entry, (name, _)) in out.test_patterns.iter_mut().zip(sensor.test_patterns()) {
        *entry = text(if name.is_empty() { "Unnamed" } else { name });
        out.test_pattern_count += 1;
    }

    if let Some(gains) = gains {
        out.analogue_gain = if offer.is_rockchip() {
            total_gain_codes(sensor, gains)
        } else {
            gains
        };
        if let Some(digital) = sensor.exposure.digital {
            out.digital_gain = range(digital.unity.0, digital.unity.0, digital.max.0);
        }
    }
    for (entry, &index) in out.modes.iter_mut().zip(&offer.modes) {
        *entry = mode(sensor, &sensor.modes[index], offer, gains.is_some());
        out.mode_count += 1;
    }
    publish
}

#[cfg(test)]
mod tests {
    use sensor_lib::{Fact, Hertz, Known, Link};

    use super::super::offer::tests::{MODE, two_lanes};
    use super::*;

    fn published(modes: &[Mode<'_>], board: mmsensor_bridge_board) -> mmsensor_bridge_sensor {
        let description = Sensor {
            name: "odd name",
            modes,
            ..Sensor::DEFAULT
        };
        let offer = Offer {
            modes: (0..modes.len()).collect(),
            board,
            notes: Vec::new(),
        };
        sensor(
            &description,
            &offer,
            Some(range(0, 0, 1)),
            &Config::default(),
        )
        .sensor
    }

    #[test]
    fn a_line_shorter_than_the_picture_is_scaled_with_its_clock() {
        let mode = published(
            &[Mode {
                line_length: 200,
                ..MODE
            }],
            two_lanes(),
        )
        .modes[0];
        assert_eq!((mode.line_length, mode.pixel_rate), (800, 48_000_000));
    }

    #[test]
    fn what_a_vendor_library_lacks_is_derived() {
        let full = Mode {
            width: 1400,
            height: 1000,
            frame_length: 1100,
            ..MODE
        };
        let unclocked = Mode {
            link: Link::csi2(0, Hertz(0)),
            ..MODE
        };
        let sensor = published(&[full, unclocked], two_lanes());
        assert_eq!(sensor.name, text("odd_name"));
        assert_eq!((sensor.native_width, sensor.native_height), (1400, 1000));
        let mode = sensor.modes[1];
        assert_eq!(mode.crop, rect(Rect::new(60, 20, 1280, 960)));
        assert_eq!((mode.lanes, mode.link_frequency), (2, 30_000_000));
    }

    #[test]
    fn a_derived_link_frequency_rules_out_no_device_tree() {
        let mut mode = Mode {
            link: Link::csi2(2, Hertz::mhz(522)),
            ..MODE
        };
        mode.mm_camera.output_rate = Some(Hertz::mhz(248));
        let facts = &[Fact {
            key: "modes.link.frequency",
            known: Known::Confirmed,
            ..Fact::DEFAULT
        }];
        let reported = |facts, megahertz: &[u64]| {
            let mut board = two_lanes();
            board.link_frequency_count = megahertz.len() as u32;
            for (listed, megahertz) in board.link_frequencies.iter_mut().zip(megahertz) {
                *listed = megahertz * 1_000_000;
            }
            let description = Sensor {
                modes: &[mode],
                facts,
                ..Sensor::DEFAULT
            };
            offer::choose(&description, &board, &Config::default(), |_| Ok(())).ok()?;
            Some(published(&[mode], board).modes[0].link_frequency / 1_000_000)
        };
        assert_eq!(reported(facts, &[]), Some(522));
        assert_eq!(reported(facts, &[620, 522]), Some(522));
        assert_eq!(reported(facts, &[620, 519]), Some(519));
        // The output rate suggests 620 MHz, which is what the mode gets when it has no frequency.
        assert_eq!(reported(facts, &[350, 510, 620]), Some(620));
        assert_eq!(reported(facts, &[243]), Some(243));
        assert_eq!(reported(&[], &[620]), None);
    }

    #[test]
    fn the_entity_has_the_bare_chip_name() {
        let description = Sensor {
            name: "ov8865_module",
            chip: "ov8865",
            ..Sensor::DEFAULT
        };
        let offer = Offer {
            modes: Vec::new(),
            board: two_lanes(),
            notes: Vec::new(),
        };
        let published = sensor(&description, &offer, None, &Config::default());
        assert_eq!(published.sensor.name, text("ov8865"));
    }

    #[test]
    fn rockchip_gets_no_frame_shorter_than_the_default() {
        let modes = [Mode {
            min_frame_length: Some(490),
            ..MODE
        }];
        let rockchip = mmsensor_bridge_board {
            flags: MMSENSOR_BRIDGE_BOARD_ROCKCHIP,
            ..two_lanes()
        };
        assert_eq!(
            published(&modes, two_lanes()).modes[0].frame_length.min,
            490
        );
        assert_eq!(published(&modes, rockchip).modes[0].frame_length.min, 500);
    }
}
