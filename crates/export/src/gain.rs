//! Takes apart the gain codes of vendors' libraries that hold a digital gain above the analogue one.
//!
//! V4L2 offers every number between the lowest code and the highest, and most of those would be
//! nonsense. So each part gets its own control.

use mmsensor_description::Arena;
use sensor_lib::{Exposure, Gain, GainCode, GainLaw, GainSplit, GainStep, Source, Write};

/// A library's step may begin this far below the gain that its code gives, as a part of that.
const TOLERANCE: f32 = 0.035;

/// `exposure` with an analogue code and a digital one, if its table's codes are the two together.
pub fn unpacked<'a>(exposure: &Exposure<'a>, arena: &'a Arena) -> Option<Exposure<'a>> {
    let GainLaw::Table { steps } = exposure.gain.law else {
        return None;
    };
    let of_gain = || {
        exposure
            .writes
            .iter()
            .filter(|it| matches!(it.source, Source::Gain | Source::GainLookup { .. }))
    };
    let is_simple =
        |it: &Write<'_>| it.source == Source::Gain && it.curve.is_empty() && it.offset == 0;
    let is_digital = |it: &Write<'_>| it.source == Source::Gain && it.shift < -8;
    let position = of_gain()
        .filter(|it| is_digital(it))
        .map(|it| it.shift.unsigned_abs())
        .min()?;
    let (analogue, digital) = (
        |code: u32| code & !u32::MAX.unbounded_shl(position.into()),
        |code: u32| code.unbounded_shr(position.into()),
    );
    let unity = digital(steps.first()?.code.0);
    if !of_gain().all(is_simple)
        || unity == 0
        || exposure.split.is_some()
        || exposure.digital.is_some()
    {
        return None;
    }

    let writes = exposure
        .writes
        .iter()
        .map(|&write| match is_digital(&write) {
            true => Write {
                source: Source::DigitalGain,
                shift: write.shift.saturating_add_unsigned(position),
                ..write
            },
            false => write,
        });
    let writes = arena.slice(&Vec::from_iter(writes));
    // The other writes must not reach into the digital part.
    let sent = |write: &Write<'_>, code| {
        Vec::from_iter(write.parts(write.value_of(code), exposure.value_width))
    };
    let mut others = writes.iter().filter(|it| it.source == Source::Gain);
    if !others.all(|write| {
        steps
            .iter()
            .all(|it| sent(write, it.code.0) == sent(write, analogue(it.code.0)))
    }) {
        return None;
    }

    let own = steps.iter().filter(|step| digital(step.code.0) == unity);
    let own = Vec::from_iter(own.map(|step| GainStep {
        code: GainCode(analogue(step.code.0)),
        ..*step
    }));
    Some(Exposure {
        gain: law_of(arena.slice(&own))?,
        split: Some(GainSplit {
            unity: GainCode(unity),
            max: GainCode(steps.iter().map(|step| digital(step.code.0)).max()?),
            ..GainSplit::DEFAULT
        }),
        writes,
        ..*exposure
    })
}

/// One of the usual formulas, if the codes have no gaps and it gives their gains. Else the table.
fn law_of(steps: &[GainStep]) -> Option<Gain<'_>> {
    let codes = || steps.iter().map(|step| step.code.0);
    let (min, max) = (codes().min()?, codes().max()?);
    let formulas = [
        GainLaw::Linear { unity: min },
        GainLaw::Reciprocal { base: 256 },
        GainLaw::Reciprocal { base: 512 },
        GainLaw::Reciprocal { base: 1024 },
        GainLaw::Affine {
            unity: min,
            slope: 16,
        },
    ];
    let fits = |gain: &Gain<'_>| {
        let is_near = |step: &GainStep| (step.gain / gain.of(step.code) - 1.0).abs() <= TOLERANCE;
        codes().eq(min..=max) && steps.iter().all(is_near)
    };
    let mut gains = formulas.into_iter().map(|law| Gain::new(law, min, max));
    Some(
        gains
            .find(fits)
            .unwrap_or(Gain::new(GainLaw::Table { steps }, min, max)),
    )
}

#[cfg(test)]
mod tests {
    use sensor_lib::{Reg, Setting};

    use super::*;

    #[test]
    fn each_step_is_written_as_before_from_its_two_parts() {
        let step = |analogue: u32, digital: u32| GainStep {
            gain: 512.0 / (512 - analogue) as f32 * digital as f32 / 256.0,
            code: GainCode(digital << 9 | analogue),
        };
        let steps = (0..=448)
            .map(|code| step(code, 256))
            .chain((257..=1024).map(|code| step(448, code)));
        let steps = Vec::from_iter(steps);
        let writes = [
            Write::new(0x0204, 2, Source::Gain).masked(0x1ff),
            Write::new(0x020e, 2, Source::Gain)
                .shifted(-9)
                .masked(0x7ff),
        ];
        let packed = Exposure {
            gain: Gain::new(GainLaw::Table { steps: &steps }, 256 << 9, 1024 << 9 | 448),
            writes: &writes,
            ..Exposure::DEFAULT
        };
        let arena = Arena::new();
        let apart = unpacked(&packed, &arena).unwrap();
        assert_eq!(
            apart.gain,
            Gain::new(GainLaw::Reciprocal { base: 512 }, 0, 448)
        );
        let split = apart.split.unwrap();
        assert_eq!((split.unity.0, split.max.0), (256, 1024));

        let sent = |exposure: &Exposure<'_>, code, digital| {
            let (code, digital_code, mut sent) =
                (GainCode(code), GainCode(digital), Vec::<Reg>::new());
            exposure.emit(
                exposure.writes,
                &Setting {
                    code,
                    digital_code,
                    ..Setting::default()
                },
                |it| sent.push(it),
            );
            sent
        };
        for GainCode(code) in steps.iter().map(|step| step.code) {
            assert_eq!(
                sent(&apart, code & 0x1ff, code >> 9),
                sent(&packed, code, 0)
            );
        }
        assert_eq!(unpacked(&apart, &arena), None);
    }
}
