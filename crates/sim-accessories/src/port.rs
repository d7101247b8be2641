//! Does for a simulated part what the kernel module does for a real one.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use mmsensor_accessories::port::{self, FULL_DUTY, Port, Span, Step, Wiring};
use mmsensor_accessories::{Error, Result};
use nix::errno::Errno;

use crate::clock::Clock;
use crate::parts::{Part, Signal};

/// A part, and the program that is running on it. Steps are applied when someone next looks.
pub struct Wires {
    /// The part.
    pub part: Box<dyn Part>,
    wiring: Wiring,
    safe_list: Vec<Step>,
    /// The last program that was started.
    pub program: Vec<Step>,
    next: usize,
    repeats: u32,
    /// When the next step is due.
    due: Duration,
    span: Span,
    /// The program's end has not been reported.
    pending: bool,
    failed: bool,
    /// Each step with its time, once this is set.
    pub log: Option<Vec<(Duration, Step)>>,
}

impl Wires {
    /// Applies the steps that are due by `now`.
    pub fn advance_to(&mut self, now: Duration) {
        while self.due <= now
            && let Some(&step) = self.program.get(self.next)
        {
            self.next += 1;
            if !self.apply(step) {
                self.failed = true;
                self.make_safe();
                self.span.end = self.due;
            }
        }
    }

    /// Says whether the step worked.
    fn apply(&mut self, step: Step) -> bool {
        if let Some(log) = &mut self.log {
            log.push((self.due, step));
        }
        let (part, at) = (&mut self.part, self.due);
        match step {
            Step::Supply(on) => part.signal(at, Signal::Supply(on)),
            Step::Pin(pin, active) => {
                part.signal(at, Signal::Pin(&self.wiring.pins[usize::from(pin)], active));
            }
            Step::Pwm(pwm, duty) => {
                let duty = duty as f32 / FULL_DUTY as f32;
                part.signal(at, Signal::Pwm(&self.wiring.pwms[usize::from(pwm)], duty));
            }
            Step::Write(bytes) => return part.transfer(at, &bytes, &mut []),
            Step::Send { length, value } => {
                let bytes = &value.to_be_bytes()[4 - usize::from(length)..];
                return part.transfer(at, bytes, &mut []);
            }
            Step::Wait(us) | Step::Beat(us) => self.due += Duration::from_micros(us.into()),
            Step::Repeat { steps, times } if self.repeats < times => {
                self.repeats += 1;
                self.next -= usize::from(steps) + 1;
            }
            Step::Repeat { .. } => self.repeats = 0,
        }
        true
    }

    fn make_safe(&mut self) {
        self.program.clear();
        for step in self.safe_list.clone() {
            if !self.apply(step) {
                break;
            }
        }
        let pins = (0..self.wiring.pins.len() as u8).map(|pin| Step::Pin(pin, false));
        let pwms = (0..self.wiring.pwms.len() as u8).map(|pwm| Step::Pwm(pwm, 0));
        for step in pins.chain(pwms).chain([Step::Supply(false)]) {
            self.apply(step);
        }
    }
}

pub(crate) struct SimulatedPort {
    pub wires: Rc<RefCell<Wires>>,
    wiring: Wiring,
    clock: Clock,
}

impl SimulatedPort {
    pub fn new(part: Box<dyn Part>, wiring: Wiring, clock: Clock) -> Self {
        let wires = Wires {
            part,
            wiring: wiring.clone(),
            safe_list: Vec::new(),
            program: Vec::new(),
            next: 0,
            repeats: 0,
            due: Duration::ZERO,
            span: Span::default(),
            pending: false,
            failed: false,
            log: None,
        };
        Self {
            wires: Rc::new(RefCell::new(wires)),
            wiring,
            clock,
        }
    }
}

impl Port for SimulatedPort {
    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn until_end(&self) -> Option<Duration> {
        let wires = self.wires.borrow();
        wires
            .pending
            .then(|| wires.span.end.saturating_sub(self.now()))
    }

    fn now(&self) -> Duration {
        self.clock.now()
    }

    fn set_safe(&mut self, list: &[Step]) -> Result<()> {
        self.wires.borrow_mut().safe_list = list.to_vec();
        Ok(())
    }

    fn start(&mut self, program: &[Step]) -> Result<()> {
        self.poll()?;
        let (now, mut wires) = (self.now(), self.wires.borrow_mut());
        wires.program = program.to_vec();
        (wires.next, wires.repeats, wires.due, wires.pending) = (0, 0, now, true);
        wires.span = Span::starting(now, port::duration(program));
        Ok(())
    }

    fn poll(&mut self) -> Result<Option<Span>> {
        let (now, mut wires) = (self.now(), self.wires.borrow_mut());
        wires.advance_to(now);
        if now < wires.span.end {
            return Ok(None);
        }
        wires.pending = false;
        if std::mem::take(&mut wires.failed) {
            return Err(Error::Stopped(Errno::ENXIO));
        }
        Ok(Some(wires.span))
    }

    fn finish(&mut self) -> Result<Span> {
        loop {
            if let Some(span) = self.poll()? {
                return Ok(span);
            }
            self.clock
                .skip(self.wires.borrow().span.end.saturating_sub(self.now()));
        }
    }

    fn exchange(&mut self, write: &[u8], read: &mut [u8]) -> Result<()> {
        let (now, mut wires) = (self.now(), self.wires.borrow_mut());
        wires.advance_to(now);
        if wires.part.transfer(now, write, read) {
            Ok(())
        } else {
            Err(Error::Kernel {
                action: "read it over I2C",
                errno: Errno::ENXIO,
            })
        }
    }
}

impl Drop for SimulatedPort {
    fn drop(&mut self) {
        let (now, mut wires) = (self.now(), self.wires.borrow_mut());
        wires.advance_to(now);
        wires.due = now;
        wires.make_safe();
    }
}
