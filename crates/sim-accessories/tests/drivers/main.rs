//! The drivers on their simulated parts, commanded as `ctl` does.

mod commands;
mod described_coil;
mod flash;
mod iris_and_filter;
mod stepper;
mod voice_coil;

use std::any::Any;
use std::time::Duration;

use mmsensor_accessories::port::Step;
use mmsensor_accessories::{Accessories, Command, Module, Result, Status};
use mmsensor_sim_accessories::parts::Part;
use mmsensor_sim_accessories::{Clock, Fitted};
use toml::{Table, Value};

/// The command that `ctl` sends for `line`.
fn command(line: &str) -> Command {
    let value = |word: &str| {
        let number = word.trim_end_matches("mA").trim_end_matches("ms");
        let parsed = number.to_lowercase().parse();
        parsed.unwrap_or_else(|_| Value::from(word))
    };
    let mut parts = line.split(" --");
    let Some((name, first)) = parts.next().unwrap().split_once(' ') else {
        return Value::from(line).try_into().unwrap();
    };
    let key = match name {
        "iris" => "setting",
        "home" => "motor",
        "flash" => "action",
        _ => "position",
    };
    let mut fields = Table::from_iter([(key.into(), value(first))]);
    for option in parts {
        let (key, word) = option.split_once(' ').unwrap_or((option, "true"));
        fields.insert(key.into(), value(word));
    }
    Table::from_iter([(name.into(), fields.into())])
        .try_into()
        .unwrap()
}

/// Accessories on virtual time. Queries are about the first of them.
struct Desk {
    accessories: Accessories,
    fitted: Fitted,
}

impl Desk {
    fn with(config: &str, module: &Module) -> Result<Self> {
        let mut fitted = Fitted::new(Clock::default());
        let mut accessories = fitted.fit(&toml::from_str(config).unwrap(), module)?;
        fitted.settle(&mut accessories)?;
        let desk = Self {
            accessories,
            fitted,
        };
        desk.take_steps();
        Ok(desk)
    }

    fn new(config: &str) -> Self {
        Self::with(config, &Module::default()).unwrap()
    }

    fn refusal(config: &str) -> String {
        Self::with(config, &Module::default())
            .err()
            .unwrap()
            .to_string()
    }

    fn ctl(&mut self, line: &str) -> Status {
        self.accessories
            .run(&command(line))
            .unwrap()
            .accessories
            .remove(0)
    }

    fn fails(&mut self, line: &str) -> String {
        self.accessories
            .run(&command(line))
            .unwrap_err()
            .to_string()
    }

    fn wait_ms(&mut self, ms: u64) {
        self.fitted.clock.skip(Duration::from_millis(ms));
        assert!(self.accessories.serve().is_empty());
    }

    fn settle(&mut self) {
        self.fitted.settle(&mut self.accessories).unwrap();
    }

    /// Asks the part something, having checked that it has not been abused.
    fn part<P: Part, T>(&self, query: impl FnOnce(&mut P, Duration) -> T) -> T {
        let (now, mut wires) = (self.fitted.clock.now(), self.fitted.parts[0].borrow_mut());
        wires.advance_to(now);
        assert_eq!(wires.part.abuse(), None);
        query(
            (&mut *wires.part as &mut dyn Any).downcast_mut().unwrap(),
            now,
        )
    }

    /// The steps since the last call, each with its time.
    fn take_steps(&self) -> Vec<(Duration, Step)> {
        let mut wires = self.fitted.parts[0].borrow_mut();
        wires.advance_to(self.fitted.clock.now());
        wires.log.replace(Vec::new()).unwrap_or_default()
    }

    fn take_words(&self) -> Vec<u16> {
        let word = |(_, step)| match step {
            Step::Write(bytes) => Some(u16::from_be_bytes(bytes)),
            _ => None,
        };
        self.take_steps().into_iter().filter_map(word).collect()
    }

    /// Each pin change since the last call, in milliseconds from the first.
    fn take_edges(&self) -> Vec<(u128, u8, bool)> {
        let steps = self.take_steps();
        let edge = |&(at, step): &(Duration, Step)| match step {
            Step::Pin(pin, active) => Some(((at - steps[0].0).as_millis(), pin, active)),
            _ => None,
        };
        steps.iter().filter_map(edge).collect()
    }
}
