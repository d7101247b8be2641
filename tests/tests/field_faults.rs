//! Kinds of fault that sensor drivers have shipped with, as the host and the simulator meet them.

use mmsensor_description::{Arena, Driver};
use mmsensor_host::{BusPolicy, Camera, Control, Wanted, Wiring};
use mmsensor_picture::develop;
use mmsensor_sim::scene::chart;
use mmsensor_sim::{Fault, Silence, SimBoard, Supply, Viewfinder};
use mmsensor_tests::simulated::{bundled, seeded, viewfinder};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use sensor_lib::{Format, GainCode, Hertz, Lines, LinkKind, Mode, PowerStep, Reg, Sensor, Signal};

const SENSORS: [&str; 2] = ["imx219", "imx230"];
/// imx219's 1640x1232, binned from the whole array.
const BINNED: usize = 2;
/// imx219's 640x480.
const SMALL: usize = 3;

/// imx219 with only its binned mode, changed by `edit`.
fn edited<'a>(arena: &'a Arena, edit: impl FnOnce(&mut Mode<'a>)) -> Sensor<'a> {
    let sensor = bundled("imx219");
    let mut mode = sensor.modes[BINNED];
    edit(&mut mode);
    Sensor {
        modes: arena.slice(&[mode]),
        ..sensor
    }
}

/// The same, with other values in the mode's table.
fn rewritten<'a>(arena: &'a Arena, changes: &[(u16, u16)]) -> Sensor<'a> {
    edited(arena, |mode| {
        let mut writes = mode.table.writes.to_vec();
        writes.extend(
            changes
                .iter()
                .map(|&(address, value)| Reg::new(address, value)),
        );
        mode.table.writes = arena.slice(&writes);
    })
}

fn failure(sensor: Sensor<'_>) -> String {
    let (mut finder, _) = viewfinder(sensor);
    finder
        .stream(0)
        .and_then(|()| finder.settle())
        .unwrap_err()
        .to_string()
}

fn wanted(seconds: f64, gain: f64) -> Wanted {
    Wanted {
        seconds: Some(seconds),
        gain: Some(gain),
        ..Wanted::default()
    }
}

#[track_caller]
fn assert_says(error: &str, words: &str) {
    assert!(error.contains(words), "`{error}` does not say `{words}`");
}

#[test]
fn a_link_frequency_given_as_the_bit_rate_gives_no_frame() {
    let arena = Arena::new();
    let error = failure(edited(&arena, |mode| mode.link.frequency = Hertz::mhz(912)));
    assert_says(
        &error,
        "912 MHz, but the chip sends at 456.0 MHz; the bit rate is twice",
    );
}

#[test]
fn the_receiver_refuses_other_lanes_depth_or_size_than_the_chip_sends() {
    let arena = Arena::new();
    assert_says(
        &failure(edited(&arena, |mode| mode.link.lanes = 4)),
        "4 lanes, but the chip sends on 2",
    );
    let eight_bits = edited(&arena, |mode| {
        mode.format = Format {
            bits: 8,
            ..mode.format
        }
    });
    assert_says(
        &failure(eight_bits),
        "RAW8 (0x2a) on virtual channel 0, but the chip sends RAW10",
    );
    assert_says(
        &failure(edited(&arena, |mode| mode.width = 1632)),
        "1632x1232, but the chip sends 1640x1232",
    );
}

#[test]
fn every_line_fits_its_link_at_minimum_blanking() {
    for name in SENSORS {
        let sensor = bundled(name);
        let (mut finder, _) = viewfinder(sensor);
        finder
            .camera()
            .set_exposure(Wanted {
                fps: Some(1e6),
                ..wanted(0.001, 1.0)
            })
            .unwrap();
        for (index, mode) in sensor.modes.iter().enumerate() {
            finder.stream(index).unwrap();
            assert_eq!(
                finder.settle().unwrap().readout.frame_length,
                u32::from(mode.shortest_frame())
            );
        }
    }
    assert_says(
        &failure(rewritten(&Arena::new(), &[(0x030d, 40)])),
        "the link is too slow",
    );
}

#[test]
fn the_tables_give_the_declared_timing_and_field_of_view() {
    for name in SENSORS {
        let sensor = bundled(name);
        let active = sensor.array.unwrap().active;
        let (mut finder, _) = viewfinder(sensor);
        finder.camera().set_exposure(wanted(0.001, 1.0)).unwrap();
        for (index, mode) in sensor.modes.iter().enumerate() {
            finder.stream(index).unwrap();
            let sent = finder.settle().unwrap().readout;
            assert_eq!(
                [sent.line_length, sent.frame_length],
                [mode.line_length, mode.frame_length].map(u32::from)
            );
            assert!(
                (sent.fps() / mode.fps() - 1.0).abs() < 1e-3,
                "{name} mode {index}"
            );
            let crop = mode.crop.unwrap();
            let declared = [
                crop.left - active.left,
                crop.top - active.top,
                crop.width,
                crop.height,
            ];
            let seen = [
                sent.across.start,
                sent.down.start,
                sent.across.length,
                sent.down.length,
            ];
            let agree = seen
                .iter()
                .zip(declared)
                .all(|(seen, declared)| (seen - f64::from(declared)).abs() <= 8.0);
            assert!(agree, "{name} mode {index}: {seen:?} and {declared:?}");
        }
    }
}

#[test]
fn the_chip_keeps_to_its_registers_when_the_declared_line_length_is_wrong() {
    let arena = Arena::new();
    let sensor = edited(&arena, |mode| mode.line_length *= 2);
    let (mut finder, _) = viewfinder(sensor);
    finder.stream(0).unwrap();
    assert!((finder.settle().unwrap().readout.fps() / sensor.modes[0].fps() - 2.0).abs() < 1e-3);
}

#[test]
fn a_binning_factor_in_place_of_its_code_shows() {
    let arena = Arena::new();
    assert_says(
        &failure(rewritten(&arena, &[(0x0174, 2), (0x0175, 2)])),
        "the window gives 820",
    );
    let (mut finder, _) = viewfinder(rewritten(&arena, &[(0x0174, 0), (0x0175, 0)]));
    finder.stream(0).unwrap();
    let corner = finder.settle().unwrap().readout.across;
    assert_eq!((corner.start, corner.length), (0.0, 1640.0));
}

#[test]
fn no_request_takes_the_exposure_past_the_margin() {
    let seconds = prop_oneof![0.0..0.1, 0.0..100.0, Just(f64::INFINITY)];
    let physical = (seconds, prop::option::of(0.01..500.0));
    let raw = prop::option::of((0..70_000_u32, 0..70_000_u32));
    let requests = prop::collection::vec((physical, raw, 0..4_usize), 1..6);
    for sensor in SENSORS.map(bundled) {
        let outcome = TestRunner::new(seeded(48)).run(&requests, |requests| {
            let (mut finder, _) = viewfinder(sensor);
            finder.stream(1)?;
            for ((seconds, fps), raw, frames) in requests {
                let camera = finder.camera();
                match raw {
                    Some((lines, frame)) => camera.set_controls(&[
                        Control::Lines(Lines(lines)),
                        Control::FrameLength(Lines(frame)),
                    ])?,
                    None => drop(camera.set_exposure(Wanted {
                        seconds: Some(seconds),
                        fps,
                        ..Wanted::default()
                    })?),
                }
                for _ in 0..frames {
                    finder.next_frame()?.1?;
                }
            }
            finder.settle()?;
            Ok(())
        });
        outcome.unwrap();
    }
}

#[test]
fn a_margin_smaller_than_the_chips_stalls_it() {
    let mut sensor = bundled("imx219");
    sensor.exposure.margin = Lines(1);
    let (mut finder, _) = viewfinder(sensor);
    finder.stream(SMALL).unwrap();
    finder.camera().set_exposure(wanted(0.1, 1.0)).unwrap();
    assert_says(
        &finder.settle().unwrap_err().to_string(),
        "needs 4 of them free",
    );
}

#[test]
fn exposure_time_and_gain_survive_a_switch_and_a_restart() {
    for sensor in SENSORS.map(bundled) {
        let (mut finder, _) = viewfinder(sensor);
        finder.stream(0).unwrap();
        finder.camera().set_exposure(wanted(0.007, 4.0)).unwrap();
        for mode in 0..sensor.modes.len() {
            match mode % 3 {
                1 => finder.camera().stop().unwrap(),
                2 => finder.camera().close().unwrap(),
                _ => {}
            }
            finder.stream(mode).unwrap();
            let first = finder
                .next_frame()
                .unwrap()
                .1
                .unwrap()
                .readout
                .exposure(0)
                .unwrap();
            assert!(
                (first.seconds - 0.007).abs() < 2e-5 && first.gain == 4.0,
                "mode {mode}: {first:?}"
            );
        }
    }
}

/// The colour that the red patch develops to, in each of the four flip states.
fn red_patch(sensor: Sensor<'_>, mode: usize) -> [[f32; 3]; 4] {
    let (mut finder, _) = viewfinder(sensor);
    finder.camera().set_exposure(wanted(0.02, 1.0)).unwrap();
    finder.stream(mode).unwrap();
    [(false, false), (true, false), (false, true), (true, true)].map(|(across, down)| {
        finder
            .camera()
            .set_controls(&[Control::HFlip(across), Control::VFlip(down)])
            .unwrap();
        let still = finder.take().unwrap();
        assert_eq!(
            (
                still.shot.readout.across.reversed,
                still.shot.readout.down.reversed
            ),
            (across, down)
        );
        let (x, y) = still
            .shot
            .locate(chart::patches()[chart::RED].centre)
            .unwrap();
        develop(&still.exposures[0]).mean_around(x, y, 4)
    })
}

#[test]
fn red_stays_red_in_all_four_flips() {
    let is_red = |[red, green, blue]: [f32; 3]| red > 2.5 * green && red > 2.5 * blue;
    assert_eq!(red_patch(bundled("imx219"), SMALL).map(is_red), [true; 4]);
    assert_eq!(red_patch(bundled("imx230"), 1).map(is_red), [true; 4]);

    let mut unaware = bundled("imx219");
    unaware.controls.flips_move_colours = false;
    assert_eq!(
        red_patch(unaware, SMALL).map(is_red),
        [true, false, false, false]
    );
}

#[test]
fn any_gain_gives_a_code_that_fits_and_never_falls() {
    for (name, register, bytes) in [("imx219", 0x0157, 1), ("imx230", 0x0204, 2)] {
        let sensor = bundled(name);
        let (mut finder, sim) = viewfinder(sensor);
        finder.stream(1).unwrap();
        let rising = (0..700).map(|step| 1.01_f64.powi(step));
        let gains = [f64::NAN, f64::NEG_INFINITY, -1.0, 0.0, 0.5]
            .into_iter()
            .chain(rising)
            .chain([1e30, f64::INFINITY]);
        let mut last = (0, 0.0);
        for gain in gains {
            let applied = finder.camera().set_exposure(wanted(0.01, gain)).unwrap();
            let seen = finder.settle().unwrap().readout.exposure(0).unwrap().gain;
            let code = sim.registers().wide(register, bytes);
            assert_eq!(GainCode(code), applied.gain_code);
            assert!(
                code >= last.0 && seen >= last.1,
                "{name} at {gain}: {code} and {seen} after {last:?}"
            );
            last = (code, seen);
        }
        assert_eq!(GainCode(last.0), sensor.exposure.gain.max);
    }
}

#[test]
fn exposure_and_gain_end_the_same_in_either_order() {
    let time = Wanted {
        seconds: Some(0.05),
        ..Wanted::default()
    };
    let gain = Wanted {
        gain: Some(2.0),
        ..Wanted::default()
    };
    for sensor in SENSORS.map(bundled) {
        let ends = [[time, gain], [gain, time]].map(|order| {
            let (mut finder, sim) = viewfinder(sensor);
            finder.stream(1).unwrap();
            for request in order {
                finder.camera().set_exposure(request).unwrap();
            }
            (
                finder.settle().unwrap().readout.exposure(0).unwrap(),
                sim.registers(),
            )
        });
        assert_eq!(ends[0], ends[1]);
        assert!((ends[0].0.seconds - 0.05).abs() < 1e-4 && ends[0].0.gain == 2.0);
    }
}

#[test]
fn frame_metadata_names_the_values_that_each_frame_had() {
    let requests = prop::collection::vec(prop::option::of((0.001..0.08, 1.0..8.0)), 1..16);
    for sensor in SENSORS.map(bundled) {
        let outcome = TestRunner::new(seeded(32)).run(&requests, |requests| {
            let (mut finder, _) = viewfinder(sensor);
            finder.camera().set_mode(1)?;
            let mut granted = vec![finder.camera().set_exposure(wanted(0.01, 1.0))?];
            finder.stream(1)?;
            for request in requests.into_iter().chain([None; 3]) {
                if let Some((seconds, gain)) = request {
                    granted.push(finder.camera().set_exposure(wanted(seconds, gain))?);
                }
                let (info, shot) = finder.next_frame()?;
                let (said, shot) = (info.applied.unwrap(), shot?);
                let had = shot.readout.shutters[0].unwrap();
                prop_assert_eq!(info.sequence, shot.sequence);
                prop_assert_eq!(
                    (f64::from(said.lines.0), said.frame_length.0),
                    (had.lines, shot.readout.frame_length)
                );
                prop_assert!((said.gain / had.gain - 1.0).abs() < 1e-6);
                prop_assert!(
                    granted.contains(&said),
                    "a frame mixes two requests: {:?}",
                    said
                );
            }
            Ok(())
        });
        outcome.unwrap();
    }
}

/// imx219 with another step in place of the one that releases its reset.
fn released_by(arena: &Arena, release: PowerStep) -> Sensor<'_> {
    let sensor = bundled("imx219");
    let replace = |&step: &PowerStep| {
        if step.signal == Signal::Reset {
            release
        } else {
            step
        }
    };
    Sensor {
        power_up: arena.slice(&sensor.power_up.iter().map(replace).collect::<Vec<_>>()),
        ..sensor
    }
}

#[test]
fn a_forgotten_supply_leaves_the_chip_silent() {
    let arena = Arena::new();
    let mut sensor = mmsensor_sources::find("imx219")
        .unwrap()
        .load(&arena)
        .unwrap()
        .sensor;
    sensor.power_up = &sensor.power_up[1..];
    let (mut finder, sim) = viewfinder(sensor);
    assert!(finder.stream(0).is_err());
    assert_eq!(sim.last_silence(), Some(Silence::SupplyOff(Supply::Analog)));
}

#[test]
fn an_inverted_reset_shows_the_pin_levels_and_the_address() {
    let error = failure(released_by(
        &Arena::new(),
        PowerStep::low(Signal::Reset).then_wait_us(6200),
    ));
    assert_says(&error, "address 0x10");
    assert_says(&error, "reset low");
}

#[test]
fn no_answer_a_blank_id_and_another_chip_each_have_their_own_message() {
    let open = |chip, fault: Option<Fault>| {
        let mut driver = Driver::new(bundled("imx219"));
        let board = SimBoard::with_chip(&mut driver, chip).unwrap();
        let sim = board.simulator().clone();
        fault.into_iter().for_each(|fault| sim.inject(fault));
        let mut camera = Camera::new(driver, board, BusPolicy::Default).unwrap();
        camera.recognise(&SENSORS.map(bundled));
        let error = camera.open().unwrap_err().to_string();
        assert_eq!(sim.live_lines(), []);
        error
    };
    assert_says(
        &open("imx219", Some(Fault::NoAnswerFrom(0))),
        "no answer at address 0x10",
    );
    assert_says(
        &open("imx219", Some(Fault::WrongId(0))),
        "answers, but its id at 0x0000 reads 0x0",
    );
    assert_says(&open("imx230", None), "the chip at address 0x10 is imx230");
}

#[test]
fn a_mode_that_the_board_is_not_wired_for_is_refused_naming_both() {
    let refusal = |name, mode| {
        let mut driver = Driver::new(bundled(name));
        let wiring = Wiring {
            link: Some(LinkKind::Csi2),
            lanes: Some(2),
            ..Wiring::default()
        };
        let board = SimBoard::for_driver(&mut driver).wired(wiring);
        match Camera::new(driver, board, BusPolicy::Default) {
            Ok(camera) => Viewfinder::new(camera)
                .stream(mode)
                .unwrap_err()
                .to_string(),
            Err(error) => error.to_string(),
        }
    };
    assert_says(
        &refusal("imx219", 8),
        "needs 4 lanes, but the board has 2 lanes",
    );
    assert_says(
        &refusal("imx230", 0),
        "needs 4 lanes, but the board has 2 lanes",
    );
    assert_says(
        &refusal("gc2145", 3),
        "needs a parallel link, but the board has a CSI-2 one",
    );
}
