//! The drivers on their simulated parts, commanded as `ctl` does.

mod commands;
mod flash;
mod iris_and_filter;
mod stepper;
mod voice_coil;

use std::any::Any;
use std::time::Duration;

use clap::Parser;

use crate::port::Step;
use crate::simulated::{Bench, Clock, Part};
use crate::{Accessories, Command, Module, Result, Status};

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Line {
    #[command(subcommand)]
    command: Command,
}

fn command(line: &str) -> Command {
    Line::try_parse_from(line.split(' ')).unwrap().command
}

/// Accessories on virtual time. Queries are about the first of them.
struct Desk {
    accessories: Accessories,
    bench: Bench,
}

impl Desk {
    fn with(config: &str, module: &Module) -> Result<Self> {
        let config = toml::from_str(config).unwrap();
        let mut accessories = Accessories::simulate_on(Clock::default(), &config, module)?;
        accessories.settle()?;
        let desk = Self {
            bench: accessories.bench.clone().unwrap(),
            accessories,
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
        self.bench.clock.skip(Duration::from_millis(ms));
        assert!(self.accessories.serve().is_empty());
    }

    fn settle(&mut self) {
        self.accessories.settle().unwrap();
    }

    /// Asks the part something, having checked that it has not been abused.
    fn part<P: Part, T>(&self, query: impl FnOnce(&mut P, Duration) -> T) -> T {
        let (now, mut wires) = (self.bench.clock.now(), self.bench.parts[0].borrow_mut());
        wires.advance_to(now);
        assert_eq!(wires.part.abuse(), None);
        query(
            (&mut *wires.part as &mut dyn Any).downcast_mut().unwrap(),
            now,
        )
    }

    /// The steps since the last call, each with its time.
    fn take_steps(&self) -> Vec<(Duration, Step)> {
        let mut wires = self.bench.parts[0].borrow_mut();
        wires.advance_to(self.bench.clock.now());
        std::mem::take(&mut wires.log)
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
