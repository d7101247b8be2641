//! How a stepper motor gathers and sheds speed. Speeds are in full steps a second.

use super::config::{CYCLE, DEFAULT_START_SPEED, DEFAULT_TOP_SPEED, MotorConfig, Shape};
use crate::error::{Error, Result, within};

/// The figures of the lens in Rockchip's guide.
const DEFAULT_STAGE_STEPS: u32 = 12;
const DEFAULT_STAGES: usize = 32;
const DEFAULT_STEEPNESS: f64 = 5.0;

const MIN_SPEED: u32 = 10;
const MAX_SPEED: u32 = 10_000;
/// Going up and down this many stages fits in one of the kernel's programs.
const MAX_STAGES: usize = 64;

/// Some steps at one speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    pub speed: u32,
    pub steps: u32,
}

/// The stages of the climb, slowest first. There is at least one.
#[derive(Clone, Debug)]
pub struct Ramp(Vec<Stage>);

impl Ramp {
    pub fn new(config: &MotorConfig) -> Result<Self> {
        let start = config.start_speed.unwrap_or(DEFAULT_START_SPEED);
        let start = within("start_speed", start, MIN_SPEED..=MAX_SPEED)?;
        let top = config.top_speed.unwrap_or(DEFAULT_TOP_SPEED.max(start));
        let top = within("top_speed", top, start..=MAX_SPEED)?;
        let first = config.stage_steps.unwrap_or(DEFAULT_STAGE_STEPS);
        let first = within("stage_steps", first, 1..=1000)?;

        let speeds = match &config.speed_table {
            Some(table) => checked_table(table, config.ramp, start, top)?,
            None => curve(config, start, top)?,
        };
        // Faster stages get more steps, so that each lasts about as long.
        let stage = |&speed: &u32| Stage {
            speed,
            steps: (first * speed / speeds[0]).next_multiple_of(CYCLE),
        };
        Ok(Self(speeds.iter().map(stage).collect()))
    }

    /// `steps` at the lowest speed, from which the motor can stop dead.
    pub fn creep(&self, steps: u32) -> Stage {
        Stage { steps, ..self.0[0] }
    }

    /// The stages of a move of `steps`, a whole number of cycles. A short one turns back early.
    pub fn plan(&self, steps: u32) -> Vec<Stage> {
        let (mut left, mut climbed) = (steps, 0);
        while let [stage, next, ..] = self.0[climbed..]
            && left >= 2 * stage.steps + next.steps
        {
            left -= 2 * stage.steps;
            climbed += 1;
        }
        let climb = self.0[..climbed].iter().copied();
        let cruise = Stage {
            steps: left,
            ..self.0[climbed]
        };
        climb.clone().chain([cruise]).chain(climb.rev()).collect()
    }
}

fn curve(config: &MotorConfig, start: u32, top: u32) -> Result<Vec<u32>> {
    let stages = within(
        "stages",
        config.stages.unwrap_or(DEFAULT_STAGES),
        2..=MAX_STAGES,
    )?;
    let steepness = config.steepness.unwrap_or(DEFAULT_STEEPNESS);
    let steepness = within("steepness", steepness, 1.0..=10.0)?;
    let logistic = |x: f64| 1.0 / (1.0 + (-steepness * (2.0 * x - 1.0)).exp());

    let speed = |stage: usize| {
        let x = stage as f64 / (stages - 1) as f64;
        let share = match config.ramp {
            // The bare curve starts above the start speed, which the motor may not manage.
            Shape::SCurve => (logistic(x) - logistic(0.0)) / (logistic(1.0) - logistic(0.0)),
            _ => x,
        };
        start + (f64::from(top - start) * share).round() as u32
    };
    Ok(match config.ramp {
        Shape::Constant => vec![start],
        _ => (0..stages).map(speed).collect(),
    })
}

fn checked_table(table: &[u32], curve: Shape, start: u32, top: u32) -> Result<Vec<u32>> {
    if curve != Shape::Constant {
        return Err(Error::config(
            "speed_table",
            "given",
            "so is `ramp`; keep one of them",
        ));
    }
    if !(1..=MAX_STAGES).contains(&table.len()) {
        let rule = format!("must have 1 to {MAX_STAGES}");
        return Err(Error::config(
            "speed_table",
            format!("{} speeds", table.len()),
            rule,
        ));
    }
    let mut allowed = MIN_SPEED..=start;
    for (index, &speed) in table.iter().enumerate() {
        allowed = within(&format!("speed_table[{index}]"), speed, allowed)?..=top;
    }
    Ok(table.to_vec())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn ramp(curve: Shape, stages: usize) -> Ramp {
        let config = MotorConfig {
            ramp: curve,
            stages: Some(stages),
            ..MotorConfig::default()
        };
        Ramp::new(&config).unwrap()
    }

    fn speeds(stages: &[Stage]) -> Vec<u32> {
        stages.iter().map(|stage| stage.speed).collect()
    }

    #[test]
    fn trapezoid_rises_equally() {
        assert_eq!(
            speeds(&ramp(Shape::Trapezoid, 5).0),
            [1200, 1525, 1850, 2175, 2500]
        );
    }

    #[test]
    fn s_curve_is_steepest_in_the_middle() {
        assert_eq!(
            speeds(&ramp(Shape::SCurve, 5).0),
            [1200, 1291, 1850, 2409, 2500]
        );
    }

    #[test]
    fn table_may_not_start_fast_or_fall() {
        let error = |table: &[u32]| checked_table(table, Shape::Constant, 1200, 2500).unwrap_err();
        assert_eq!(
            error(&[1300]).to_string(),
            "`speed_table[0]` is 1300, but must be from 10 to 1200"
        );
        assert!(
            error(&[1200, 1500, 1400])
                .to_string()
                .contains("speed_table[2]")
        );
        assert!(error(&[1200, 2600]).to_string().contains("to 2500"));
        assert!(error(&[]).to_string().contains("0 speeds"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..ProptestConfig::default() })]

        #[test]
        fn any_move_is_exact_symmetric_and_skips_no_stage(
            cycles in 1..2000_u32,
            stages in 2..=MAX_STAGES,
            curve in prop::sample::select(vec![Shape::Constant, Shape::Trapezoid, Shape::SCurve]),
        ) {
            let ramp = ramp(curve, stages);
            let plan = ramp.plan(cycles * CYCLE);
            prop_assert_eq!(plan.iter().map(|stage| stage.steps).sum::<u32>(), cycles * CYCLE);
            prop_assert!(plan.iter().all(|stage| stage.steps > 0 && stage.steps % CYCLE == 0));
            prop_assert!(plan.iter().eq(plan.iter().rev()));
            prop_assert!(speeds(&ramp.0).starts_with(&speeds(&plan[..=plan.len() / 2])));
        }
    }
}
