//! Recovery of callbacks that are written the way vendors write theirs.

use mmsensor_description::Filled;
use sensor_lib::{Calculated, GainCode, GainLaw, Lines, Reg, Setting, Source, Table, Write, regs};

use super::*;

/// Callbacks made of a gain law, which gives both codes, and a list of registers and values.
struct Vendor {
    codes: fn(f32) -> (u32, u32),
    longest: u32,
    writes: fn(u32, u32, u32, u32) -> Writes,
}

type Writes = Vec<(u16, u32)>;

impl Callbacks for Vendor {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let (code, digital) = (self.codes)(gain);
        let lines = Lines(lines.0.min(self.longest));
        Ok(Calculated {
            code: GainCode(code),
            digital_code: GainCode(digital),
            lines,
            ..Calculated::default()
        })
    }

    fn fill(&mut self, it: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        let writes = (self.writes)(it.code.0, it.digital_code.0, it.lines.0, it.frame_length.0);
        if writes.is_empty() {
            return Err(CallbackError {
                callback: "fill",
                problem: "returned -1".into(),
            });
        }
        out.writes = writes
            .into_iter()
            .map(|(address, value)| Reg::new(address, value as u16))
            .collect();
        Ok(())
    }
}

const SENSOR: Sensor = {
    let mut sensor = Sensor::DEFAULT;
    sensor.hold = Table::new(const { &regs![0x0104 => 1] });
    sensor.release = Table::new(const { &regs![0x0104 => 0] });
    sensor.exposure.margin = Lines(4);
    sensor.mm_camera.max_gain = Some(8.0);
    sensor
};

const PLAIN: Vendor = Vendor {
    codes: |gain| ((512.0 - 512.0 / f64::from(gain.min(8.0))) as u32, 0),
    longest: u32::MAX,
    writes: |code, _, lines, _| vec![(1, code), (2, lines)],
};

fn recover(mut vendor: Vendor, arena: &Arena) -> Recovered<'_> {
    exposure(&SENSOR, &mut vendor, arena, |_| {}).unwrap()
}

fn word(address: u16, value: u32) -> [(u16, u32); 2] {
    [(address, value >> 8 & 0xff), (address + 1, value & 0xff)]
}

#[test]
fn a_sony_map_comes_out_as_a_person_would_write_it() {
    let writes = |code, _, lines, frame| {
        [
            &[(0x0104, 1)][..],
            &word(0x0340, frame),
            &word(0x0202, lines),
            &word(0x0204, code),
            &[(0x0104, 0)],
        ]
        .concat()
    };
    let arena = Arena::new();
    let Recovered {
        sensor: Sensor { exposure, .. },
        verdict,
    } = recover(Vendor { writes, ..PLAIN }, &arena);
    assert!(verdict.is_exact() && exposure.held, "{verdict}");
    assert_eq!(
        (exposure.gain.law, exposure.gain.max),
        (GainLaw::Reciprocal { base: 512 }, GainCode(448))
    );
    let expected = [
        (0x0340, Source::FrameLength),
        (0x0202, Source::Lines),
        (0x0204, Source::Gain),
    ];
    assert_eq!(
        exposure.writes,
        expected.map(|(register, source)| Write::new(register, 2, source))
    );
}

#[test]
fn a_frame_length_rounded_to_fives_is_a_staircase() {
    let writes = |code, _, lines, frame: u32| {
        [
            word(0x0340, frame.next_multiple_of(5)),
            [(1, code), (2, lines)],
        ]
        .concat()
    };
    let arena = Arena::new();
    let Recovered { sensor, verdict } = recover(Vendor { writes, ..PLAIN }, &arena);
    assert!(verdict.is_exact() && !verdict.is_narrowed, "{verdict}");
    let frame = sensor.exposure.writes[0];
    assert_eq!((frame.count, frame.curve[0].step), (2, 5));
}

#[test]
fn unmasked_values_and_an_unclamped_law_are_kept() {
    let vendor = Vendor {
        codes: |gain| ((gain * 16.0) as u32, 0),
        longest: 0x7ffb,
        writes: |code, _, lines, _| {
            vec![
                (0x3500, lines >> 12),
                (0x3501, lines >> 4),
                (0x3502, lines << 4),
                (0x350b, code & 0xff),
            ]
        },
    };
    let arena = Arena::new();
    let Recovered {
        sensor: Sensor { exposure, .. },
        verdict,
    } = recover(vendor, &arena);
    assert!(verdict.is_exact() && !exposure.held, "{verdict}");
    assert_eq!(
        (exposure.gain.max, exposure.gain.beyond),
        (GainCode(128), Some(GainCode(2048)))
    );
    assert_eq!(
        exposure.writes[0],
        Write {
            untrimmed: true,
            ..Write::new(0x3500, 3, Source::Lines).shifted(4)
        }
    );
    assert_eq!(exposure.line_curve.len(), 2);
}

#[test]
fn clamps_thresholds_and_a_reversed_shutter_become_curves() {
    let vendor = Vendor {
        codes: |gain| {
            let octave = gain.min(15.5).log2() as u32;
            (
                ((1 << octave) - 1) << 4
                    | ((gain.min(15.5) / (1 << octave) as f32 - 1.0) * 16.0) as u32,
                0,
            )
        },
        writes: |code, _, lines, frame| {
            let shutter = frame - lines;
            let rest = [
                (9, shutter & 0xff),
                (10, shutter >> 8),
                (11, if code < 0x30 { 0x70 } else { 0x50 }),
            ];
            [
                &word(3, lines.clamp(4, 0x7ff))[..],
                &word(6, frame.min(0xfffe).next_multiple_of(2)),
                &rest,
            ]
            .concat()
        },
        ..PLAIN
    };
    let arena = Arena::new();
    let Recovered {
        sensor: Sensor { exposure, .. },
        verdict,
    } = recover(vendor, &arena);
    assert!(verdict.is_exact(), "{verdict}");
    assert!(matches!(exposure.gain.law, GainLaw::Table { steps } if steps.len() == 64));
    assert_eq!(
        (exposure.writes[0].count, exposure.writes[0].curve.len()),
        (2, 3)
    );
    assert_eq!(exposure.writes[2].source, Source::Blanking);
}

#[test]
fn digital_gain_above_the_analogue_range_is_a_formula() {
    let vendor = Vendor {
        codes: |gain| {
            (
                (PLAIN.codes)(gain).0,
                ((gain / 8.0).clamp(1.0, 4.0) * 256.0) as u32,
            )
        },
        writes: |code, digital, lines, _| {
            [
                word(0x0204, code),
                word(0x020e, digital),
                word(0x0202, lines),
            ]
            .concat()
        },
        ..PLAIN
    };
    let arena = Arena::new();
    let Recovered { sensor, verdict } = recover(vendor, &arena);
    let split = sensor.exposure.split.unwrap();
    assert!(verdict.is_exact() && split.steps.is_empty(), "{verdict}");
    assert_eq!((split.above, split.max), (8.0, GainCode(0x400)));
}

#[test]
fn logic_that_data_cannot_state_is_reported() {
    let mixed =
        |code, _, lines, _| vec![(1, code), (2, if code > 400 { lines / 2 } else { lines })];
    let longer = |code, _, lines, _| [(1, code), (2, lines)].repeat(1 + usize::from(lines > 9000));
    let refusing = |code, _, lines, _| [(1, code), (2, lines)].repeat(usize::from(lines < 9000));
    let cases: [(fn(_, _, _, _) -> _, _); 3] = [
        (mixed, "to register 0x0002"),
        (longer, "other registers"),
        (refusing, "returned -1"),
    ];
    for (writes, reason) in cases {
        let verdict = recover(Vendor { writes, ..PLAIN }, &Arena::new())
            .verdict
            .to_string();
        assert!(
            verdict.contains("NOT EXACT") && verdict.contains(reason),
            "{verdict}"
        );
    }
}

#[test]
fn ends_of_the_range_that_work_in_another_way_are_left_out_by_the_limits() {
    let long_mode =
        |code, _, lines, _| [(1, code), (2, lines)].repeat(1 + usize::from(lines > 30_000));
    let no_single_line =
        |code, _, lines, _| [(1, code), (2, lines)].repeat(usize::from(code + lines > 1));
    let short_frames =
        |code, _, lines, frame| [(1, code), (2, lines)].repeat(usize::from(frame < 65_000));
    let cases: [(fn(_, _, _, _) -> _, _, _); 3] = [
        (long_mode, [1, 30_000, 65_535], "which is left out"),
        (no_single_line, [2, 65_531, 65_535], "which is left out"),
        (
            short_frames,
            [1, 64_995, 64_999],
            "all that the library allows",
        ),
    ];
    for (writes, limits, words) in cases {
        let arena = Arena::new();
        let Recovered { sensor, verdict } = recover(Vendor { writes, ..PLAIN }, &arena);
        let (it, text) = (sensor.exposure, verdict.to_string());
        assert!(verdict.is_exact() && text.contains(words), "{text}");
        assert!(
            text.contains(&format!("of {} to {} lines", limits[0], limits[1])),
            "{text}"
        );
        assert_eq!(
            [it.min_lines, it.longest(), it.max_frame_length],
            limits.map(Lines)
        );
    }
}

#[test]
fn an_exposure_that_is_rounded_and_made_up_in_gain_matches_at_its_steps() {
    let writes = |code, _, lines: u32, _| {
        let counted = (lines & !3).max(4);
        vec![(1, code * lines / counted), (3, counted)]
    };
    let arena = Arena::new();
    let Recovered { sensor, verdict } = recover(Vendor { writes, ..PLAIN }, &arena);
    let text = verdict.to_string();
    assert!(!verdict.is_exact() && verdict.differing == 0, "{text}");
    assert!(
        text.contains("NOT EXACT, except for multiples of 4 lines"),
        "{text}"
    );
    assert_eq!(sensor.exposure.line_step, 4);
}

#[test]
fn callbacks_that_set_nothing_are_not_exact() {
    let cases: [(fn(_, _, _, _) -> _, _); 3] = [
        (|_, _, _, _| vec![(0, 0)], "exposure"),
        (|_, _, lines, _| vec![(1, 0x20), (2, lines)], "gain"),
        // The library's own register wants an argument that it was not given.
        (
            |code, _, lines, _| vec![(1, code), (0x0202, 0), (0x021e, lines)],
            "exposure",
        ),
    ];
    let mut sensor = SENSOR;
    sensor.registers.exposure = 0x0202;
    for (writes, quantity) in cases {
        let arena = Arena::new();
        let recovered = exposure(&sensor, &mut Vendor { writes, ..PLAIN }, &arena, |_| {});
        let text = recovered.unwrap().verdict.to_string();
        let expected = format!("NOT EXACT: the library's callbacks do not set the {quantity}");
        assert!(text.contains(&expected), "{text}");
    }
}

/// Gives each digital code a call late, and waits after its first write.
struct Late(Vendor, GainCode);

impl Callbacks for Late {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let mut answer = self.0.calculate(gain, lines)?;
        std::mem::swap(&mut answer.digital_code, &mut self.1);
        Ok(answer)
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        self.0.fill(setting, out)?;
        out.writes[0].delay_us = 5;
        Ok(())
    }
}

#[test]
fn a_late_digital_gain_and_a_wait_are_recovered() {
    let vendor = Vendor {
        codes: |gain| ((PLAIN.codes)(gain).0, (gain.clamp(8.0, 64.0) * 32.0) as u32),
        writes: |code, digital, lines, _| vec![(1, code), (3, digital), (5, lines)],
        ..PLAIN
    };
    let (mut late, arena) = (Late(vendor, GainCode(256)), Arena::new());
    let Recovered { sensor, verdict } = exposure(&SENSOR, &mut late, &arena, |_| {}).unwrap();
    let text = verdict.to_string();
    assert!(
        verdict.is_exact() && text.contains("one update late"),
        "{text}"
    );
    assert_eq!(sensor.exposure.writes[0].delay_us, 5);
}

#[test]
fn callbacks_that_never_work_are_an_error() {
    let mut vendor = Vendor {
        writes: |_, _, _, _| Vec::new(),
        ..PLAIN
    };
    let error = exposure(&SENSOR, &mut vendor, &Arena::new(), |_| {}).unwrap_err();
    assert_eq!(error.to_string(), "the library's fill callback returned -1");
}

#[test]
fn nothing_is_lost_where_a_library_differs_only_past_its_own_limits() {
    let high_gain = |code, _, lines, _| vec![(1, code), (2, if code > 1000 { 0 } else { lines })];
    let long_mode =
        |code, _, lines, _| [(1, code), (2, lines)].repeat(1 + usize::from(lines > 30_000));
    let cases: [(fn(_, _, _, _) -> _, _, _); 3] = [
        (high_gain, 65_531, (8.0, 65_531, false)),
        (long_mode, 29_000, (128.0, 30_000, false)),
        (long_mode, 30_001, (128.0, 30_000, true)),
    ];
    for (writes, declared, expected) in cases {
        let mut vendor = Vendor {
            codes: |gain| ((gain * 16.0) as u32, 0),
            writes,
            ..PLAIN
        };
        let (mut sensor, arena) = (SENSOR, Arena::new());
        sensor.exposure.max_lines = Some(Lines(declared));
        let it = exposure(&sensor, &mut vendor, &arena, |_| {})
            .unwrap()
            .verdict;
        assert!(it.is_exact() && it.is_bounded != it.is_narrowed, "{it}");
        assert_eq!(
            (it.range.max_gain, it.range.max_lines, it.is_narrowed),
            expected
        );
    }
}

/// Counts lines in pairs, and keeps the product of exposure and gain.
struct Even(Vendor);

impl Callbacks for Even {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let even = (lines.0 & !1).max(2);
        let gain = (lines.0 as f32 * gain / even as f32).max(1.0);
        self.0.calculate(gain, Lines(even))
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        self.0.fill(setting, out)
    }
}

#[test]
fn gain_that_calculate_adds_for_a_rounded_exposure_is_recovered() {
    let arena = Arena::new();
    let Recovered { sensor, verdict } =
        exposure(&SENSOR, &mut Even(PLAIN), &arena, |_| {}).unwrap();
    assert!(verdict.is_exact() && !verdict.is_narrowed, "{verdict}");
    let it = sensor.exposure;
    assert_eq!(
        (it.made_up, it.line_step, it.gain.law),
        (true, 2, GainLaw::Reciprocal { base: 512 })
    );
}

#[test]
fn a_brief_dip_above_a_round_gain_is_found() {
    let codes = |gain: f32| {
        (
            if gain > 8.0 {
                (gain.min(12.0) * 32.0) as u32 - 1
            } else {
                256
            },
            0,
        )
    };
    let verdict = recover(Vendor { codes, ..PLAIN }, &Arena::new()).verdict;
    assert!(verdict.is_exact(), "{verdict}");
}
