//! Cameras on simulated boards.

use std::time::{Duration, Instant};

use mmsensor_accessories::{Accessories, Config, Module};
use mmsensor_description::Arena;
use mmsensor_files::did_you_mean;
use mmsensor_host::Board;
use mmsensor_sim::{SimBoard, Simulator, chips};
use mmsensor_sim_accessories::{Clock, Fitted};
use mmsensor_sources::Source;

/// The value of `simulate` that makes the chip whichever the first sensor needs.
const AUTOMATIC_CHIP: &str = "auto";

/// A simulated board whose virtual clock follows the real one.
pub(crate) struct Simulation {
    pub(crate) simulator: Simulator,
    /// The moment up to which it has done so.
    pub(crate) followed: Instant,
}

impl Simulation {
    /// What is wrong with a camera that would simulate `chip`.
    pub(crate) fn mistake(chip: &str, lists_sensors: bool) -> Option<String> {
        if chip == AUTOMATIC_CHIP {
            return (!lists_sensors)
                .then(|| "needs `sensors` to choose its simulated chip by".into());
        }
        let names: Vec<String> = chips::all().iter().map(|chip| chip.spec().name).collect();
        let hint = did_you_mean(
            chip,
            names.iter().map(String::as_str).chain([AUTOMATIC_CHIP]),
        );
        (!names.iter().any(|name| name == chip))
            .then(|| format!("would `simulate` the unknown chip `{chip}`; {hint}"))
    }

    pub(crate) fn start(
        camera: &crate::config::Camera,
        chip: &str,
        candidates: &[Source],
    ) -> Result<(Box<dyn Board>, Self), String> {
        let board = match (chips::by_name(chip), candidates.first()) {
            (Some(chip), _) => SimBoard::new(Simulator::new(chip)),
            (None, Some(first)) => SimBoard::for_driver(
                &mut first
                    .read(&Arena::new())
                    .map_err(|error| error.to_string())?,
            ),
            (None, None) => return Err("there are no sensors to try".into()),
        };
        for note in board.accommodations() {
            log::info!("{}: {note}", camera.name());
        }
        let mut wiring = board.wiring().clone();
        camera.adjust(&mut wiring);
        let board = board.wired(wiring);
        let simulation = Self {
            simulator: board.simulator().clone(),
            followed: Instant::now(),
        };
        Ok((Box::new(board), simulation))
    }

    /// The real drivers on simulated parts.
    pub(crate) fn accessories(
        &self,
        config: &Config,
        module: &Module,
    ) -> mmsensor_accessories::Result<Accessories> {
        Fitted::new(Clock::real()).fit(config, module)
    }

    /// The time until the next frame starts, while the chip sends any.
    pub(crate) fn frame_left(&self) -> Option<Duration> {
        self.simulator.frame_left()
    }

    /// Lets as much virtual time pass as real time has.
    pub(crate) fn advance_to(&mut self, now: Instant) {
        let passed = now.saturating_duration_since(self.followed);
        self.followed += passed;
        self.simulator.advance(passed.as_nanos() as u64);
    }
}
