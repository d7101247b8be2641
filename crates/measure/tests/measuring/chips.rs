//! Every chip model, with descriptions that are right and wrong.

use std::collections::BTreeSet;

use mmsensor_host::Op;
use mmsensor_measure::{Found, Law, Margin};
use mmsensor_sim::chip::{Delays, Effect, Model, Readout, Registers, Spec};
use mmsensor_sim::trace::Action;
use sensor_lib::{Bits, Switch};

use super::*;

#[test]
fn a_wrong_description_of_any_raw_chip_is_corrected() {
    let mut random = Rng::with_seed(22);
    for right in raw_sensors() {
        for right in [right, right, one_mode(right)] {
            let wrong = spoiled(&right, &mut random);
            let (mut camera, sim) = mount(&wrong);
            let report = report(&mut camera, &wrong);
            assert_eq!(judge(&right, &wrong, &report), ALL_MARKED, "{report}");
            if let (GainLaw::Table { steps }, Some(curve)) =
                (right.exposure.gain.law, report.gain.measured())
            {
                assert_eq!(curve.points.len(), steps.len());
            }
            assert!(sim.now_ns() < 120_000_000_000, "{report}");
        }
    }
}

#[test]
fn a_right_description_comes_back_unchanged() {
    for right in raw_sensors() {
        let report = report(&mut mount(&right).0, &right);
        assert_eq!(judge(&right, &right, &report), ALL_MARKED, "{report}");
        let found = corrected(&right, &report);
        assert!(
            Sensor {
                facts: right.facts,
                ..found
            } == right,
            "{report}"
        );
        assert!(!report.to_string().contains("differs"), "{report}");

        assert_eq!(
            report.white_level.measured(),
            report.white_level.declared.as_ref()
        );
        for (axis, flip) in [&report.hflip, &report.vflip].into_iter().enumerate() {
            let moves = flip.measured().and_then(|flip| flip.moves_colours(axis));
            assert_eq!(moves, flip.declared, "{report}");
        }
        for shortcut in [&report.bursts, &report.skipped_writes] {
            assert!(
                shortcut
                    .measured()
                    .is_some_and(|found| found.differing.is_empty()),
                "{report}"
            );
        }
    }
}

#[test]
fn no_register_outside_the_description_is_written() {
    for sensor in ["imx219", "ar0521", "gc2053"].map(bundled) {
        let (mut camera, sim) = mount(&sensor);
        sim.record();
        report(&mut camera, &sensor);

        let mut known = BTreeSet::new();
        let tables = mmsensor_description::limits::tables(&sensor);
        let walks = tables.iter().map(|(_, table)| table.walk());
        let walks = walks.chain(sensor.switches().map(|switch| switch.on));
        let steps = walks
            .chain(sensor.test_patterns().map(|(_, steps)| steps))
            .flatten();
        for op in steps.flat_map(|step| Op::of_step(&step, usize::MAX)) {
            let length = match op.action {
                mmsensor_host::Action::Update { bytes, .. } => bytes.into(),
                _ => op.bytes().len(),
            };
            known.extend((op.register.address..).take(length));
        }
        let exposure = sensor.exposure;
        let digital = exposure.digital.map(|digital| digital.writes);
        let line = exposure.line_length.map(|line| line.writes);
        for writes in [Some(exposure.writes), digital, line].into_iter().flatten() {
            exposure.emit(writes, &Default::default(), |write| {
                known
                    .extend((u32::from(write.address)..).take(exposure.value_width.bytes().into()));
            });
        }

        for event in sim.take_trace().events {
            if let Action::I2c(transfer) = event.action {
                let (address, values) = transfer
                    .write
                    .split_at(sensor.bus.address_width.bytes().into());
                let first = address
                    .iter()
                    .fold(0, |first, &byte| first << 8 | u32::from(byte));
                let mut written = (first..).take(values.len());
                assert!(
                    written.all(|register| known.contains(&register)),
                    "{transfer:x?}"
                );
            }
        }
    }
}

/// A chip that differs from its model.
struct Altered {
    model: Box<dyn Model>,
    delays: Option<Delays>,
    /// A burst does not get past this register.
    stuck_at: Option<u32>,
    /// This register adds up what is written to it.
    adds_at: Option<u32>,
    readout: fn(&mut Readout),
}

impl Altered {
    fn imx219() -> Self {
        Self {
            model: mmsensor_sim::chips::by_name("imx219").unwrap(),
            delays: None,
            stuck_at: None,
            adds_at: None,
            readout: |_| (),
        }
    }

    fn measured(self) -> (Report, Sensor<'static>) {
        let imx219 = bundled("imx219");
        let sensor = Sensor {
            modes: &imx219.modes[2..3],
            ..imx219
        };
        let board = SimBoard::new(Simulator::new(Box::new(self)));
        let report = report(&mut on_board(&sensor, board).0, &sensor);
        let found = corrected(&sensor, &report);
        (report, found)
    }
}

impl Model for Altered {
    fn spec(&self) -> Spec {
        let mut spec = self.model.spec();
        spec.delays = self.delays.unwrap_or(spec.delays);
        spec
    }

    fn reset(&mut self, registers: &mut Registers) {
        self.model.reset(registers);
    }

    fn write(&mut self, registers: &mut Registers, register: u32, value: u8) -> Effect {
        let old = if self.adds_at == Some(register) {
            registers.u8(register)
        } else {
            0
        };
        self.model
            .write(registers, register, value.wrapping_add(old))
    }

    fn after(&self, register: u32) -> u32 {
        register + u32::from(self.stuck_at != Some(register))
    }

    fn is_streaming(&self, registers: &Registers) -> bool {
        self.model.is_streaming(registers)
    }

    fn decode(&self, registers: &Registers, clock_hz: u32) -> Result<Readout, String> {
        let mut readout = self.model.decode(registers, clock_hz)?;
        (self.readout)(&mut readout);
        Ok(readout)
    }
}

fn with_readout(readout: fn(&mut Readout)) -> (Report, Sensor<'static>) {
    Altered {
        readout,
        ..Altered::imx219()
    }
    .measured()
}

#[test]
fn unusual_delays_are_found() {
    for (exposure, gain, frame_length) in [(1, 4, 3), (4, 3, 1), (3, 2, 4)] {
        let delays = Some(Delays {
            exposure,
            gain,
            frame_length,
        });
        let found = Altered {
            delays,
            ..Altered::imx219()
        }
        .measured()
        .1
        .exposure
        .delays;
        assert_eq!(
            (found.exposure, found.gain, found.frame_length),
            (exposure, gain, frame_length)
        );
        assert!(!found.verified, "a simulator verifies nothing");
    }
}

#[test]
fn a_gain_that_levels_off_or_wraps_round_ends_there() {
    for (name, max, top) in [
        ("imx219", 250, 232),
        ("imx230", 500, 480),
        ("ov5695", 400, 255),
    ] {
        let mut sensor = one_mode(bundled(name));
        sensor.exposure.gain.max = GainCode(max);
        let report = report(&mut mount(&sensor).0, &sensor);
        let gain = corrected(&sensor, &report).exposure.gain;
        assert_eq!(
            (gain.law, gain.max.0),
            (sensor.exposure.gain.law, top),
            "{report}"
        );
    }
}

#[test]
fn a_code_that_gives_no_picture_is_not_taken_for_a_dark_scene() {
    let right = bundled("ov2685");
    let mut wrong = right;
    wrong.exposure.gain.min = GainCode(0);
    let found = report(&mut mount(&wrong).0, &wrong);
    assert_eq!(
        found.gain.measured().unwrap().law,
        Law::Linear { unity: 128 }
    );

    wrong.exposure.gain.law = GainLaw::Reciprocal { base: 4096 };
    let found = report(&mut mount(&wrong).0, &wrong);
    assert!(
        found.to_string().contains("code 0 gives a black picture"),
        "{found}"
    );
    assert_eq!(judge(&right, &wrong, &found), ["exposure.gain.law"]);
}

#[test]
fn a_gain_that_no_formula_fits_becomes_a_table() {
    fn stairs(gain: f64) -> f64 {
        ((gain.log2() * 3.0).floor() / 3.0).exp2()
    }
    let (report, found) = with_readout(|readout| {
        let shutter = readout.shutters[0].as_mut().unwrap();
        shutter.gain = stairs(shutter.gain);
    });
    let Some(Law::Table { steps }) = Law::of(found.exposure.gain.law) else {
        panic!("{report}");
    };
    assert!(steps.len() >= 10, "{steps:?}");
    for (gain, code) in steps {
        assert!((f64::from(gain) / stairs(256.0 / f64::from(256 - code)) - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_chip_that_stretches_its_frames_or_cuts_its_exposure_is_told_apart() {
    let (report, _) = with_readout(|readout| {
        let lines = readout.shutters[0].unwrap().lines as u32;
        readout.frame_length = readout.frame_length.max(lines + 13);
    });
    assert_eq!(
        report.margin.found,
        Found::Measured(Margin {
            lines: 13,
            breaks_at: Some(12)
        })
    );

    let (report, found) = with_readout(|readout| readout.margin = None);
    assert!(
        report
            .to_string()
            .contains("must limit the exposure itself"),
        "{report}"
    );
    assert_eq!(found.exposure.margin, Lines(4));
}

#[test]
fn a_frame_that_is_not_as_long_as_it_is_told_gives_no_rate() {
    let (report, found) = with_readout(|readout| readout.frame_length += 500);
    assert!(
        report
            .to_string()
            .contains("does not follow the frame length"),
        "{report}"
    );
    assert_eq!(found.fact("modes[0].pixel_rate"), None);
}

#[test]
fn a_shortcut_that_leaves_other_registers_is_turned_off() {
    let altered = Altered {
        stuck_at: Some(0x0624),
        ..Altered::imx219()
    };
    let (report, found) = altered.measured();
    assert!(
        report
            .bursts
            .measured()
            .unwrap()
            .differing
            .contains(&"0x0624".into()),
        "{report}"
    );
    assert_eq!(
        (
            found.bus.shortcuts.burst,
            found.bus.shortcuts.skip_unchanged
        ),
        (1, true)
    );

    let altered = Altered {
        adds_at: Some(0x0624),
        ..Altered::imx219()
    };
    let (report, found) = altered.measured();
    assert_eq!(
        report.skipped_writes.measured().unwrap().differing,
        ["0x0624"],
        "{report}"
    );
    assert_eq!(
        (
            found.bus.shortcuts.burst,
            found.bus.shortcuts.skip_unchanged
        ),
        (bundled("imx219").bus.shortcuts.burst, false)
    );
}

#[test]
fn flips_that_are_exchanged_dead_or_keep_no_colours_show() {
    let mut sensor = one_mode(bundled("imx219"));
    sensor.controls.flips_move_colours = false;
    let found = corrected(&sensor, &report(&mut mount(&sensor).0, &sensor));
    assert!(found.controls.flips_move_colours);

    const DEAD: &[Bits] = &[Bits::new(0x0172, 0x80, 0)];
    sensor.controls.hflip = sensor.controls.vflip.replace(Switch {
        on: DEAD,
        off: DEAD,
    });
    let text = report(&mut mount(&sensor).0, &sensor).to_string();
    assert!(
        text.contains("turns the picture the other way  <- differs"),
        "{text}"
    );
    assert!(
        text.contains("does not turn the picture  <- differs"),
        "{text}"
    );
}

#[test]
fn a_sensor_that_exposes_by_itself_has_only_its_rate_measured() {
    for right in ["gc2145", "adv7181", "rn6752"].map(bundled) {
        let report = report(&mut mount(&right).0, &right);
        assert!(
            report
                .modes
                .iter()
                .all(|mode| mode.fps.measured().is_some()),
            "{report}"
        );
        assert!(
            report.to_string().contains("sets its own exposure"),
            "{report}"
        );
        assert!(
            Sensor {
                facts: right.facts,
                ..corrected(&right, &report)
            } == right,
            "{report}"
        );
    }
}

#[test]
fn libcameras_figures_need_no_description() {
    let (mut camera, _) = mount(&one_mode(bundled("imx290")));
    let report = measure(&mut camera, "imx290", None, &OPTIONS, |_| ()).unwrap();
    let helper = report.helper(None).unwrap().to_string();
    for line in ["expGainDb(0.3)", "blackLevel_ = 3840;", ".gainDelay = 2,"] {
        assert!(helper.contains(line), "{helper}");
    }
}
