//! Every bundled sensor, on the model of its chip.

use mmsensor_description::Arena;
use mmsensor_host::{BusPolicy, Camera, Control, Wanted};
use mmsensor_picture::{Frame, Layout, develop, merge_exposures, weave};
use mmsensor_sim::chip::{Link, Readout};
use mmsensor_sim::scene::{NOMINAL_EXPOSURE, chart};
use mmsensor_sim::trace::Action;
use mmsensor_sim::{Shot, SimBoard, Simulator, chips};
use mmsensor_tests::{mmsensor, succeeds};
use sensor_lib::{GainCode, Lines};

type Rig<'a> = Camera<'a, SimBoard>;

fn on_chip<'a>(name: &str, sim: Simulator, arena: &'a Arena) -> Rig<'a> {
    let driver = mmsensor_sources::find(name).unwrap().load(arena).unwrap();
    Camera::new(driver, SimBoard::new(sim), BusPolicy::Default).unwrap()
}

fn camera<'a>(name: &str, arena: &'a Arena) -> Rig<'a> {
    on_chip(name, Simulator::new(chips::by_name(name).unwrap()), arena)
}

/// A frame late enough to show everything that was set.
fn settled(camera: &mut Rig<'_>) -> Shot {
    camera.start().unwrap();
    for _ in 0..4 {
        camera.frame_start().unwrap();
        camera.board().simulator().next_frame().ok();
    }
    camera.board().next_frame().unwrap()
}

/// Exposes for the chart, without stretching the frame.
fn expose(camera: &mut Rig<'_>) {
    if camera.has_exposure() {
        let seconds = (0.5 / camera.mode().fps()).min(NOMINAL_EXPOSURE / 2.0);
        let gain = 0.9 * NOMINAL_EXPOSURE / seconds;
        camera
            .set_exposure(Wanted {
                seconds: Some(seconds),
                gain: Some(gain),
                ..Wanted::default()
            })
            .unwrap();
    }
}

/// The whole picture of the longest exposure, in the colour order that the driver declares.
fn picture(camera: &Rig<'_>, shot: &Shot) -> Frame {
    let label = |frame: Frame| frame.labelled(Layout::from(camera.colours())).unwrap();
    if camera.mode().interlaced {
        let other = camera.board().next_frame().unwrap();
        weave(&label(shot.frame()), &label(other.frame())).unwrap()
    } else {
        label(shot.frame())
    }
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64, what: &str) {
    assert!(
        (found / wanted - 1.0).abs() <= tolerance,
        "{what}: {found}, not {wanted}"
    );
}

/// The chip does what the mode declares.
fn assert_as_declared(camera: &Rig<'_>, readout: &Readout, what: &str) {
    let mode = camera.mode();
    assert_eq!(
        [
            readout.width,
            readout.height,
            readout.line_length,
            readout.frame_length
        ],
        [mode.width, mode.height, mode.line_length, mode.frame_length].map(u32::from),
        "{what}"
    );
    assert_eq!(
        (readout.bits, readout.interlaced),
        (mode.format.bits, mode.interlaced),
        "{what}"
    );
    assert_near(readout.fps(), mode.fps(), 1e-6, what);
    if let Some(applied) = camera.applied() {
        assert_eq!(
            readout.shutters.iter().flatten().count(),
            usize::from(mode.exposures),
            "{what}"
        );
        let exposure = readout.exposure(0).unwrap();
        assert_near(exposure.seconds, applied.seconds, 1e-6, what);
        assert_near(exposure.gain, applied.gain, 0.02, what);
    }
    if let (Some(crop), Some(array)) = (mode.crop, camera.sensor().array) {
        // Sony's chips count addresses from the first active pixel, and the others from the corner.
        let from_active =
            camera.board().simulator().spec().array == (array.active.width, array.active.height);
        let (left, top) = if from_active {
            (array.active.left, array.active.top)
        } else {
            (0, 0)
        };
        assert_eq!(
            [
                readout.across.start,
                readout.down.start,
                readout.across.length,
                readout.down.length
            ],
            [crop.left - left, crop.top - top, crop.width, crop.height].map(f64::from),
            "{what}: the field of view"
        );
    }
}

fn shows_the_chart_in_every_mode_and_flip(name: &str) {
    let arena = Arena::default();
    let mut camera = camera(name, &arena);
    let sensor = *camera.sensor();
    let flips = [(false, false), (true, false), (false, true), (true, true)];
    let flips = &flips[..if sensor.controls.hflip.is_some() {
        4
    } else {
        1
    }];
    for index in 0..sensor.modes.len() {
        camera.set_mode(index).unwrap();
        expose(&mut camera);
        for &(across, down) in flips {
            let what = format!("{name}, mode {index}, flips {across} and {down}");
            camera
                .set_controls(&[Control::HFlip(across), Control::VFlip(down)])
                .unwrap();
            let shot = settled(&mut camera);
            assert_eq!(
                (shot.readout.across.reversed, shot.readout.down.reversed),
                (across, down),
                "{what}"
            );
            if !across && !down {
                assert_as_declared(&camera, &shot.readout, &what);
            }
            let error = shot.chart_error(&develop(&picture(&camera, &shot)));
            assert!(
                error.is_some_and(|error| error < 8.0),
                "{what}: the chart is off by {error:?}"
            );
        }
    }
    camera.close().unwrap();
    assert_eq!(camera.board().simulator().live_lines(), []);
}

macro_rules! catalogue {
    ($($name:ident)+) => {
        const NAMES: &[&str] = &[$(stringify!($name)),+];

        mod shows_the_chart {
            $(#[test]
            fn $name() {
                super::shows_the_chart_in_every_mode_and_flip(stringify!($name));
            })+
        }
    };
}

catalogue!(adv7181 ar0521 gc2053 gc2145 imx214 imx219 imx230 imx258 imx290 os04a10 ov13850 ov2685 ov5647 ov5695 ov9281 rn6752);

#[test]
fn no_bundled_sensor_is_left_out() {
    let bundled: Vec<_> = mmsensor_sources::bundled()
        .into_iter()
        .map(|source| source.name)
        .collect();
    assert_eq!(bundled, NAMES);
}

#[test]
fn a_mode_is_the_same_after_any_other() {
    let arena = Arena::default();
    for name in NAMES {
        let mut camera = camera(name, &arena);
        let count = camera.sensor().modes.len();
        for to in 0..count {
            let mut enter = |from: usize| {
                camera.close().unwrap();
                camera.set_mode(from).unwrap();
                camera.start().unwrap();
                camera.set_mode(to).unwrap();
                expose(&mut camera);
                settled(&mut camera).readout
            };
            let cold = enter(to);
            for from in 0..count {
                assert_eq!(enter(from), cold, "{name}, from mode {from} to {to}");
            }
        }
    }
}

#[test]
fn every_gain_is_what_the_chip_makes_of_it() {
    let arena = Arena::default();
    for name in NAMES {
        let mut camera = camera(name, &arena);
        if !camera.has_exposure() {
            continue;
        }
        camera.start().unwrap();
        let exposure = camera.sensor().exposure;
        // The model of gc2053 has a law that is fitted to the published table.
        let tolerance = if *name == "gc2053" { 0.06 } else { 1e-6 };
        let mut gain_with = |control| {
            camera.set_controls(&[control]).unwrap();
            camera
                .board()
                .simulator()
                .readout()
                .unwrap()
                .exposure(0)
                .unwrap()
                .gain
        };
        for code in (exposure.gain.min.0..=exposure.gain.max.0)
            .rev()
            .map(GainCode)
        {
            let found = gain_with(Control::GainCode(code));
            assert_near(
                found,
                exposure.gain.of(code).into(),
                tolerance,
                &format!("{name}, {code:?}"),
            );
        }
        if let Some(digital) = exposure.digital {
            for code in [digital.unity.0 + 1, digital.max.0] {
                let wanted = f64::from(code) / f64::from(digital.unity.0);
                assert_near(
                    gain_with(Control::DigitalGain(GainCode(code))),
                    wanted,
                    1e-6,
                    name,
                );
            }
        }
    }
}

#[test]
fn the_longest_exposure_still_gives_a_frame() {
    let arena = Arena::default();
    for name in NAMES {
        let mut camera = camera(name, &arena);
        if camera.has_exposure() {
            camera
                .set_controls(&[Control::Lines(Lines(u32::MAX))])
                .unwrap();
            let readout = settled(&mut camera).readout;
            let free = f64::from(readout.frame_length) - readout.shutters[0].unwrap().lines;
            assert_eq!(Some(free), readout.margin.map(f64::from), "{name}");
        }
    }
}

#[test]
fn every_test_pattern_goes_on_and_off() {
    let arena = Arena::default();
    for name in NAMES {
        let mut camera = camera(name, &arena);
        for index in (0..camera.sensor().controls.test_patterns.len()).rev() {
            camera.set_controls(&[Control::TestPattern(index)]).unwrap();
            let pattern = settled(&mut camera).readout.pattern;
            assert_eq!(pattern.is_some(), index > 0, "{name}, pattern {index}");
        }
    }
}

#[test]
fn hdr_holds_the_detail_that_a_linear_frame_clips() {
    let arena = Arena::default();
    let mut camera = camera("os04a10", &arena);
    // Each pane of the lamp, as a multiple of the chart's white patch.
    let mut lamp = |mode| {
        camera.set_mode(mode).unwrap();
        expose(&mut camera);
        let shot = settled(&mut camera);
        let frame = merge_exposures(shot.frames()).unwrap();
        let green = |patch: chart::Patch| {
            let (x, y) = shot.locate(patch.centre).unwrap();
            let row = frame.rows().nth(y as usize & !1).unwrap();
            let greens = row[x as usize | 1..].iter().step_by(2).take(8);
            greens
                .map(|&sample| f64::from(sample - frame.black_level))
                .sum::<f64>()
        };
        chart::lamp().map(|pane| green(pane) / green(chart::patches()[chart::WHITE]))
    };
    let (linear, hdr, linear_again) = (lamp(0), lamp(1), lamp(0));
    for clipped in [linear, linear_again] {
        assert_eq!(clipped, [clipped[0]; 4]);
    }
    let white = chart::patches()[chart::WHITE].colour[1];
    for (found, pane) in hdr.into_iter().zip(chart::lamp()) {
        assert_near(
            found,
            (pane.colour[1] / white).into(),
            0.05,
            "a pane of the lamp",
        );
    }
}

#[test]
fn hdr_exposures_change_in_one_launched_group() {
    let arena = Arena::default();
    let mut camera = camera("os04a10", &arena);
    camera.set_mode(1).unwrap();
    settled(&mut camera);
    camera.board().simulator().record();
    let short = Control::Short {
        index: 0,
        lines: Lines(50),
        gain: GainCode(48),
        digital: GainCode(1024),
    };
    camera
        .set_controls(&[
            Control::Lines(Lines(900)),
            short,
            Control::ConversionGain(true),
        ])
        .unwrap();

    let writes = writes(&camera);
    assert_eq!(writes[0], [0x32, 0x08, 0x00]);
    assert_eq!(
        writes[writes.len() - 2..],
        [[0x32, 0x08, 0x10], [0x32, 0x08, 0xa0]]
    );
    let [long, short, _] = settled(&mut camera)
        .readout
        .shutters
        .map(|shutter| shutter.map(|shutter| (shutter.channel, shutter.lines, shutter.gain)));
    assert_eq!((long, short), (Some((0, 900.0, 4.0)), Some((1, 50.0, 3.0))));
}

#[test]
fn each_hdr_exposure_has_its_own_conversion_gain() {
    let arena = Arena::default();
    let mut camera = camera("os04a10", &arena);
    camera.set_mode(1).unwrap();
    for (long, high) in [(false, true), (true, true), (true, false)] {
        let short = Control::ShortConversionGain { index: 0, high };
        camera
            .set_controls(&[Control::ConversionGain(long), short])
            .unwrap();
        let shutters = settled(&mut camera).readout.shutters;
        assert_eq!(
            [0, 1].map(|at| shutters[at].unwrap().gain > 1.0),
            [long, high]
        );
    }
}

#[test]
fn ov13850_gets_the_init_table_of_its_revision() {
    let arena = Arena::default();
    // The two tables set up the PLL differently.
    for (revision, bit_rate) in [(0xb1, 600e6), (0xb2, 640e6), (0xb0, 600e6)] {
        let sim = Simulator::new(Box::new(chips::Ov13850 { revision }));
        let link = settled(&mut on_chip("ov13850", sim, &arena)).readout.link;
        assert_eq!(
            link,
            Link::Csi2 {
                lanes: 2,
                bit_rate: Some(bit_rate)
            }
        );
    }
}

#[test]
fn rn6752_is_reset_at_every_start_and_keeps_its_clock_mode() {
    let arena = Arena::default();
    let mut camera = camera("rn6752", &arena);
    camera.board().simulator().record();
    for index in 0..camera.sensor().modes.len() {
        camera.set_mode(index).unwrap();
        settled(&mut camera);
        // Bit 0 of register 0x07 in bank 8 stops the clock between packets.
        let gated = camera.board().simulator().registers().bit(0x807, 0);
        assert_eq!(gated, !camera.mode().link.continuous_clock);
        camera.stop().unwrap();
        assert!(!camera.board().simulator().is_streaming());
        assert_eq!(
            writes(&camera)
                .iter()
                .filter(|write| **write == [0x80, 0x31])
                .count(),
            1
        );
    }
}

/// What has been written on the bus since the last call.
fn writes(camera: &Rig<'_>) -> Vec<Vec<u8>> {
    let events = camera.board().simulator().take_trace().events;
    let written = |action| match action {
        Action::I2c(transfer) => Some(transfer.write),
        _ => None,
    };
    events
        .into_iter()
        .filter_map(|event| written(event.action))
        .collect()
}

#[test]
fn every_sensor_passes_check() {
    let report = succeeds(mmsensor().arg("check").args(NAMES));
    let clean = NAMES
        .iter()
        .map(|name| format!("{name}: no errors, no warnings\n"));
    assert_eq!(report, clean.collect::<String>());
}
