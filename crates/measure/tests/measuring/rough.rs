//! A camera with the faults of a real receiver and a busy machine.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use mmsensor_host::{ReadBack, Shortcut};
use mmsensor_measure::{Arrival, Error, Margin, Offer, Origin, STAGES, Setting, View};

use super::*;

const BUFFERS: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
struct Faults {
    /// The chance that a frame is lost, and that it is damaged.
    loss: f64,
    /// Lost frames leave no gap in the sequence numbers.
    uncounted: bool,
    /// The most that a timestamp is late, in microseconds.
    jitter_us: u64,
    /// The chance that the program is held up before a write, for up to three frames.
    delay: f64,
    /// After a frame that the chip has spoiled, none comes until the chip has been left idle.
    hangs: bool,
    /// Or ever again.
    dies: bool,
    /// The driver keeps to this margin, whatever it is asked.
    margin: u32,
}

struct Rough {
    camera: Simulated<'static>,
    sim: Simulator,
    faults: Faults,
    random: Rng,
    queue: VecDeque<Arrival>,
    delivered: u32,
    is_hung: bool,
}

impl Rough {
    fn new(sensor: &Sensor<'static>, faults: Faults, seed: u64) -> Self {
        let (camera, sim) = mount(sensor);
        Self {
            camera,
            sim,
            faults,
            random: Rng::with_seed(seed),
            queue: VecDeque::new(),
            delivered: 0,
            is_hung: false,
        }
    }

    /// Fills buffers for `time`, or with `eager` until one is full.
    fn receive(&mut self, time: Duration, eager: bool, look: bool) -> Result<(), Error> {
        let now = |sim: &Simulator| Duration::from_nanos(sim.now_ns());
        let end = now(&self.sim) + time;
        while !eager || self.queue.is_empty() {
            let Some(mut frame) = self.camera.next(end.saturating_sub(now(&self.sim)), look)?
            else {
                self.is_hung |= self.faults.hangs && eager && !time.is_zero();
                break;
            };
            if self.is_hung || self.queue.len() == BUFFERS || self.random.f64() < self.faults.loss {
                continue;
            }
            frame.time += Duration::from_micros(self.random.u64(..=self.faults.jitter_us));
            if self.faults.uncounted {
                frame.sequence = self.delivered;
            }
            if self.random.f64() < self.faults.loss / 2.0 {
                (frame.damaged, frame.samples) = (true, Vec::new());
            }
            self.delivered += 1;
            self.queue.push_back(frame);
        }
        Ok(())
    }
}

impl Camera for Rough {
    fn origin(&self) -> Origin {
        Origin::Bridge("rough 1-0010".into())
    }

    fn offers(&self) -> Vec<Offer> {
        self.camera.offers()
    }

    fn start(&mut self, view: View, setting: Setting) -> Result<Setting, Error> {
        self.stop();
        self.camera.start(view, setting)
    }

    fn stop(&mut self) {
        self.queue.clear();
        self.camera.stop();
    }

    fn running_mode(&mut self) -> Option<usize> {
        self.camera.running_mode()
    }

    fn set(&mut self, setting: Setting) -> Result<Setting, Error> {
        if self.random.f64() < self.faults.delay {
            let time = Duration::from_millis(self.random.u64(..100));
            self.receive(time, false, true)?;
        }
        let lines = setting.lines.min(setting.frame_length - self.faults.margin);
        self.camera.set(Setting { lines, ..setting })
    }

    fn next(&mut self, timeout: Duration, look: bool) -> Result<Option<Arrival>, Error> {
        self.receive(timeout, true, look)?;
        Ok(self.queue.pop_front())
    }

    fn wait(&mut self, time: Duration) {
        self.is_hung &= self.faults.dies || self.sim.is_streaming() || time.as_secs() < 1;
        self.receive(time, false, true).unwrap();
    }

    fn read_back(&mut self, shortcut: Option<Shortcut>) -> Result<ReadBack, Error> {
        self.camera.read_back(shortcut)
    }
}

const USUAL: Faults = Faults {
    loss: 0.02,
    uncounted: true,
    jitter_us: 100,
    delay: 0.3,
    hangs: true,
    dies: false,
    margin: 0,
};

#[test]
fn lost_frames_late_writes_and_a_chip_that_hangs_are_got_over() {
    for (seed, name) in (0..).zip(["imx219", "ov5647", "imx290", "ov9281"]) {
        let right = one_mode(bundled(name));
        let wrong = spoiled(&right, &mut Rng::with_seed(seed));
        let faults = Faults {
            uncounted: seed % 2 == 0,
            ..USUAL
        };
        let report = report(&mut Rough::new(&wrong, faults, seed), &wrong);
        assert_eq!(judge(&right, &wrong, &report), ALL_MARKED, "{report}");
        assert!(corrected(&wrong, &report).exposure.delays.verified);
    }
}

#[test]
fn a_much_worse_camera_gives_no_wrong_figure() {
    let mut random = Rng::with_seed(7);
    for right in raw_sensors().into_iter().map(one_mode) {
        for _ in 0..2 {
            let wrong = spoiled(&right, &mut random);
            let faults = Faults {
                loss: 0.5 * random.f64().powi(2),
                uncounted: random.bool(),
                jitter_us: 1 << random.u8(6..15),
                delay: random.f64(),
                ..USUAL
            };
            let report = report(&mut Rough::new(&wrong, faults, random.u64(..)), &wrong);
            judge(&right, &wrong, &report);
        }
    }
}

#[test]
fn a_drivers_own_margin_is_found_to_be_enough_or_too_little() {
    for (margin, lines, breaks_at) in [(2, 4, Some(3)), (4, 4, None), (9, 9, None)] {
        let mut sensor = bundled("ov2685");
        sensor.exposure.margin = Lines(margin);
        let report = report(
            &mut Rough::new(&sensor, Faults { margin, ..USUAL }, 0),
            &sensor,
        );
        assert_eq!(
            report.margin.measured(),
            Some(&Margin { lines, breaks_at }),
            "{report}"
        );
        let found = corrected(&sensor, &report);
        assert_eq!(found.exposure.margin, Lines(lines));
        assert_eq!(found.fact("exposure.margin").is_some(), breaks_at.is_some());
    }
}

#[test]
fn a_camera_that_never_recovers_loses_only_the_margin() {
    let right = one_mode(bundled("imx219"));
    let faults = Faults {
        dies: true,
        ..USUAL
    };
    let report = report(&mut Rough::new(&right, faults, 0), &right);
    assert_eq!(
        judge(&right, &right, &report),
        ["exposure.margin"],
        "{report}"
    );
}

#[test]
fn a_camera_that_gives_no_frames_is_an_error() {
    let sensor = bundled("imx219");
    let mut camera = Rough::new(&sensor, Faults { loss: 1.0, ..USUAL }, 0);
    let error = measure(&mut camera, "", Some(&sensor), &OPTIONS, |_| ()).unwrap_err();
    assert!(error.to_string().contains("no frame arrives"), "{error}");
}

#[test]
fn an_interrupt_in_any_stage_ends_it_at_once() {
    let sensor = one_mode(bundled("imx219"));
    for stage in STAGES {
        let ((mut camera, sim), interrupt) = (mount(&sensor), &AtomicBool::new(false));
        let mut last_ns = 0;
        let announce = |reached| {
            interrupt.store(reached == stage, Ordering::Relaxed);
            last_ns = sim.now_ns();
        };
        let result = measure(
            &mut camera,
            "",
            Some(&sensor),
            &Options {
                interrupt,
                ..OPTIONS
            },
            announce,
        );
        assert_eq!(result, Err(Error::Interrupted));
        assert!(sim.now_ns() - last_ns < 100_000_000);
    }
}
