//! Gain laws and writes, evaluated as a sensor library evaluates them.

use sensor_lib::*;

const ROUNDINGS: [Rounding; 4] = [
    Rounding::Highest,
    Rounding::Down,
    Rounding::DownSingle,
    Rounding::Nearest,
];

const STEPS: &[GainStep] = &[
    GainStep {
        gain: 1.0,
        code: GainCode(0),
    },
    GainStep {
        gain: 2.0,
        code: GainCode(0x10),
    },
];

const LAWS: [Gain; 5] = [
    Gain::new(GainLaw::Linear { unity: 16 }, 16, 248),
    Gain::new(GainLaw::Reciprocal { base: 256 }, 0, 232),
    Gain::new(
        GainLaw::Affine {
            unity: 63,
            slope: 64,
        },
        63,
        255,
    ),
    Gain::new(GainLaw::Table { steps: STEPS }, 0, 0x10),
    Gain::new(GainLaw::Decibels { step: 0.3 }, 0, 100),
];

fn filler(exposure: Exposure<'_>) -> Filler<'_> {
    Sensor {
        exposure,
        ..Sensor::DEFAULT
    }
    .filler()
}

fn code(gain: Gain<'_>, wanted: f32) -> GainCode {
    filler(Exposure {
        gain,
        ..Exposure::DEFAULT
    })
    .calculate(wanted, Lines(1))
    .code
}

#[test]
fn any_gain_gives_a_code_that_fits_and_never_falls() {
    let low = [f32::NAN, f32::NEG_INFINITY, -1.0, 0.0, f32::MIN_POSITIVE];
    let rising = (1..3000u16)
        .map(|step| f32::from(step) / 100.0)
        .chain([f32::MAX, f32::INFINITY]);
    for (law, rounding) in LAWS
        .into_iter()
        .flat_map(|law| ROUNDINGS.map(|rounding| (law, rounding)))
    {
        let gain = Gain { rounding, ..law };
        assert_eq!(
            low.map(|wanted| code(gain, wanted)),
            [gain.min; 5],
            "{gain:?}"
        );
        let codes: Vec<_> = rising.clone().map(|wanted| code(gain, wanted)).collect();
        assert!(codes.is_sorted(), "{gain:?}");
        assert_eq!(
            (codes[0], codes[codes.len() - 1]),
            (gain.min, gain.max),
            "{gain:?}"
        );
    }
}

#[test]
fn roundings_differ_at_the_edge_of_a_step() {
    // Code 56 gives exactly 1.28, and the nearest float is just below that.
    let codes = |wanted| {
        ROUNDINGS.map(|rounding| {
            code(
                Gain {
                    rounding,
                    ..LAWS[1]
                },
                wanted,
            )
            .0
        })
    };
    assert_eq!(codes(1.28), [56, 55, 56, 56]);
    assert_eq!(codes(1.279), [55, 55, 55, 56]);
}

#[test]
fn digital_gain_takes_over_and_is_never_written_as_zero() {
    let writes = [Write::new(0x020e, 2, Source::DigitalGain)];
    let split = Some(GainSplit {
        above: 15.5,
        max: GainCode(0x200),
        ..GainSplit::DEFAULT
    });
    let filler = filler(Exposure {
        gain: LAWS[0],
        split,
        writes: &writes,
        ..Exposure::DEFAULT
    });
    assert_eq!(
        filler.calculate(3.7, Lines(1)).digital_code,
        GainCode(0x100)
    );
    let high = filler.calculate(62.0, Lines(1));
    assert_eq!(
        (high.analogue, high.digital, high.remainder),
        (15.5, 2.0, 2.0)
    );

    let mut written = Vec::new();
    filler.fill(&Setting::default(), |write| written.push(write));
    assert_eq!(written, Reg::word(0x020e, 0x100));
}

#[test]
fn nonsense_in_a_description_does_not_panic() {
    let curve = [Piece {
        from: 9,
        value: u32::MAX,
        rise: u32::MAX,
        run: 0,
        phase: u32::MAX,
        ..Piece::DEFAULT
    }];
    let writes = [i8::MIN, 0, i8::MAX].map(|shift| Write {
        curve: &curve,
        shift,
        ..Write::new(0xffff, 255, Source::Blanking)
    });
    let gain = Gain {
        rounding: Rounding::Down,
        ..Gain::new(GainLaw::Reciprocal { base: 0 }, 9, 1)
    };
    let filler = filler(Exposure {
        gain,
        writes: &writes,
        line_curve: &curve,
        ..Exposure::DEFAULT
    });
    let Calculated { code, lines, .. } = filler.calculate(f32::NAN, Lines(u32::MAX));
    let mut count = 0;
    filler.fill(
        &Setting {
            code,
            lines,
            ..Setting::default()
        },
        |_| count += 1,
    );
    assert_eq!(count, filler.entries());
}

#[test]
fn decibels_are_exact_to_the_last_bit_and_each_code_finds_itself() {
    for (step, exact) in [(0.3, 0.3), (0.1, 0.1), (0.09375, 0.09375)] {
        let gain = Gain::new(GainLaw::Decibels { step }, 0, 480);
        for number in 0..=480 {
            let wanted = 10f64.powf(f64::from(number) * exact / 20.0) as f32;
            assert_eq!(gain.of(GainCode(number)), wanted);
            assert_eq!(code(gain, wanted), GainCode(number));
        }
    }
    let nearest = Gain {
        rounding: Rounding::Nearest,
        ..Gain::new(GainLaw::Decibels { step: 6.0 }, 0, 4)
    };
    assert_eq!([1.4, 1.42].map(|gain| code(nearest, gain).0), [0, 1]);
}
