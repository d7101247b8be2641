//! The stepper motors, the DC iris and the IR-cut filter.
//!
//! A busy host can only make the guest late. So every time is checked against its minimum, and
//! only the best of several against a maximum.

use std::time::Duration;

use anyhow::{Result, ensure};
use mmsensor_sim_accessories::parts::{DcIris, IrCut, StepperLens};
use mmsensor_vm_tests::board::Change;
use mmsensor_vm_tests::{Suite, guest};
use nix::errno::Errno;

use crate::lab::{Lab, Trace, now, same};
use crate::node::*;

/// The enable lines of the focus, zoom and iris motors.
const ENABLES: [u16; 3] = [16, 17, 18];
const OPEN_LINE: u16 = 18;
const CLOSE_LINE: u16 = 19;
/// How often a waveform is repeated in search of one that the host did not delay.
const ATTEMPTS: usize = 40;

pub fn run(suite: &mut Suite, lab: &Lab) {
    suite.test(
        "mp6507: the coils follow the excitation sequence both ways",
        || sequence(lab),
    );
    suite.test("mp6507: constant, trapezoid and S-curve ramps", || {
        ramps(lab)
    });
    suite.test("mp6507: motors take turns, and report their times", || {
        turns(lab)
    });
    suite.test(
        "mp6507: travel limits, and the three CORRECTION ioctls",
        || homing(lab),
    );
    suite.test("mp6507: the camera engine's ioctls for a zoom lens", || {
        zoom_lens(lab)
    });
    suite.test("DC iris: duty 0 to 100 closes, holds and opens it", || {
        dc_iris(lab)
    });
    suite.test("IR-cut: a 100 ms pulse of either polarity", || {
        filter_pulses(lab)
    });
    suite.test(
        "IR-cut: requests queue without blocking, and never overlap",
        || filter_queue(lab),
    );
}

pub fn positions(lab: &Lab) -> [u32; 3] {
    lab.part("motors", |lens: &mut StepperLens, _| {
        ["focus", "zoom", "iris"].map(|name| lens.motor(name).map_or(0, |motor| motor.position))
    })
}

/// Waits as an autofocus loop would: until the reported end of each move has passed.
fn await_rest(lens: &Node) -> Result<()> {
    guest::wait_until("the motors rest", || {
        let before = now();
        let has_ended = |number| lens.times(number).is_ok_and(|[_, end]| end <= before);
        [VCM_TIMEINFO, ZOOM_TIMEINFO, IRIS_TIMEINFO]
            .into_iter()
            .all(has_ended)
    })
}

/// Moves from home, and returns each step's time and the PWM that it raised.
fn steps(lab: &Lab, lens: &Node, controls: &str) -> Result<Vec<(Duration, u16)>> {
    lab.trace(1);
    lens.set(controls)?;
    await_rest(lens)?;
    let raised = |(at, change)| match change {
        Change::Pwm {
            channel: channel @ 0..4,
            duty_ns: 25_000,
            ..
        } => Some((at, channel)),
        _ => None,
    };
    // The first two put the coils in the phase in which the motor rests.
    Ok(lab.trace(1).changes().filter_map(raised).skip(2).collect())
}

fn sequence(lab: &Lab) -> Result<()> {
    let lens = Node::open(MOTORS)?;
    same(positions(lab), [0, 0, 40])?;
    let [a, not_a, b, not_b] = [0, 1, 2, 3];
    for (target, cycle) in [(8, [b, a, not_b, not_a]), (0, [a, b, not_a, not_b])] {
        let steps = steps(lab, &lens, &format!("zoom_absolute={target}"))?;
        same(
            steps.iter().map(|&(_, pwm)| pwm).collect::<Vec<_>>(),
            cycle.repeat(2),
        )?;
        same(positions(lab), [0, target, 40])?;
    }
    lab.check_unharmed()
}

fn ramps(lab: &Lab) -> Result<()> {
    let lens = Node::open(MOTORS)?;
    let trapezoid = [(250, 12), (375, 20), (500, 56), (375, 20), (250, 12)];
    let s_curve = [
        (250, 8),
        (289, 12),
        (461, 16),
        (500, 48),
        (461, 16),
        (289, 12),
        (250, 8),
    ];
    for (control, ends, stages) in [
        ("iris_absolute", [0, 40], &[(250, 40)][..]),
        ("zoom_absolute", [120, 0], &trapezoid),
        ("focus_absolute", [120, 0], &s_curve),
    ] {
        // Each stage's shortest step so far, in periods of its speed.
        let mut best = vec![f64::MAX; stages.len()];
        for (attempt, end) in ends.into_iter().cycle().enumerate() {
            let steps = steps(lab, &lens, &format!("{control}={end}"))?;
            same(
                steps.len(),
                stages.iter().map(|&(_, count)| count).sum::<usize>(),
            )?;
            let mut intervals = steps
                .windows(2)
                .map(|pair| (pair[1].0 - pair[0].0).as_secs_f64());
            for (best, &(speed, count)) in best.iter_mut().zip(stages) {
                let periods = intervals
                    .by_ref()
                    .take(count)
                    .map(|seconds| seconds * f64::from(speed));
                *best = periods.fold(*best, f64::min);
            }
            ensure!(
                best.iter().all(|&periods| periods > 0.87) && attempt < ATTEMPTS,
                "{control}: {best:?}"
            );
            if end == ends[0] && best.iter().all(|&periods| periods < 1.05) {
                break;
            }
        }
    }
    same(positions(lab), [120, 120, 0])?;
    lab.check_unharmed()
}

fn only_pulse(trace: &Trace, line: u16) -> Result<[Duration; 2]> {
    let pulses = trace.pulses(line, true);
    ensure!(pulses.len() == 1, "line {line} had the pulses {pulses:?}");
    Ok(pulses[0])
}

fn turns(lab: &Lab) -> Result<()> {
    let lens = Node::open(MOTORS)?;
    lab.trace(1);
    for (id, target) in [(FOCUS, 60), (ZOOM, 40), (IRIS, 20)] {
        lens.set_now(id, target)?;
    }
    let [_, forecast] = lens.times(IRIS_TIMEINFO)?;
    await_rest(&lens)?;
    same(positions(lab), [60, 40, 20])?;

    let (trace, mut free) = (lab.trace(1), Duration::ZERO);
    for (line, number) in ENABLES
        .into_iter()
        .zip([VCM_TIMEINFO, ZOOM_TIMEINFO, IRIS_TIMEINFO])
    {
        let ([rise, fall], [start, end]) = (only_pulse(&trace, line)?, lens.times(number)?);
        let order = [free, start, rise, fall, end + Duration::from_micros(1)];
        ensure!(order.is_sorted(), "line {line}: {order:?}");
        free = end;
    }
    // The three moves take 0.5 s if no step is late.
    let first = lens.times(VCM_TIMEINFO)?[0];
    ensure!(
        forecast - first >= Duration::from_millis(500),
        "{:?}",
        forecast - first
    );
    lab.check_unharmed()
}

fn homing(lab: &Lab) -> Result<()> {
    let lens = Node::open(MOTORS)?;
    lens.set("focus_absolute=9999,zoom_absolute=51,iris_absolute=-3")?;
    await_rest(&lens)?;
    same(positions(lab), [120, 52, 0])?;

    lab.part("motors", |lens: &mut StepperLens, _| {
        lens.motor_mut("zoom").map(|zoom| zoom.position = 117)
    });
    lens.ioctl(FOCUS_CORRECTION, 0_u32)?;
    lens.ioctl32(ZOOM_CORRECTION, "")?;
    lens.ioctl(IRIS_CORRECTION, 0_u32)?;
    same(
        [FOCUS, ZOOM, IRIS].map(|id| lens.get_now(id)),
        [Ok(0), Ok(0), Ok(40)],
    )?;
    await_rest(&lens)?;
    same(positions(lab), [0, 0, 40])?;
    same(lens.ioctl(GET_VCM_CFG, [0; 3]), Err(Errno::ENOTTY))?;
    lab.check_unharmed()
}

fn zoom_lens(lab: &Lab) -> Result<()> {
    let lens = Node::open(MOTORS)?;
    let arrives =
        |focus, zoom| await_rest(&lens).and_then(|()| same(positions(lab), [focus, zoom, 40]));
    let mut path = [0; 602];
    path[..6].copy_from_slice(&[1, 2, 8, 4, 16, 12]);
    lens.ioctl(ZOOM_SET_POSITION[0], path)?;
    arrives(12, 16)?;
    lens.ioctl32(ZOOM_SET_POSITION[1], "0 2 0 0 0 24 99 20")?;
    arrives(20, 24)?;
    lens.ioctl(FOCUS_SET_POSITION, [1, 8])?;
    arrives(8, 24)?;
    for count in [0, 301, -1] {
        path[1] = count;
        same(
            lens.ioctl(ZOOM_SET_POSITION[0], path).map(drop),
            Err(Errno::EINVAL),
        )?;
    }

    // The motors stay, and count on from the new numbers.
    lens.ioctl(MODIFY_POSITION, [16, 40, 0])?;
    same([FOCUS, ZOOM].map(|id| lens.get_now(id)), [Ok(16), Ok(40)])?;
    arrives(8, 24)?;
    lens.set_now(ZOOM, 32)?;
    arrives(8, 16)?;
    same(lens.ioctl(MODIFY_POSITION, [-4, 0, 0]), Err(Errno::EINVAL))?;

    let coil = Node::open(VM149C)?;
    coil.ioctl(SET_VCM_MAX_LOGICALPOS, 1023)?;
    same(coil.ioctl(SET_VCM_MAX_LOGICALPOS, 0), Err(Errno::EINVAL))?;

    lens.ioctl(FOCUS_CORRECTION, 0_u32)?;
    lens.ioctl(ZOOM_CORRECTION, 0_u32)?;
    arrives(0, 0)?;
    lab.check_unharmed()
}

fn dc_iris(lab: &Lab) -> Result<()> {
    let iris = Node::open(DC_IRIS)?;
    let opening = || lab.part("dc-iris", |iris: &mut DcIris, now| iris.opening(now));
    let in_a_while = || {
        lab.part("dc-iris", |iris: &mut DcIris, now| {
            iris.opening(now + Duration::from_secs(9))
        })
    };
    guest::wait_until("it is open", || opening() == 1.0)?;
    lab.trace(1);

    iris.set("iris_absolute=15")?;
    same(in_a_while(), 0.0)?;
    iris.set("iris_absolute=30")?;
    same(in_a_while(), opening())?;
    ensure!(opening() < 1.0);
    iris.set("iris_absolute=250")?;
    same(in_a_while(), 1.0)?;

    let changes: Vec<_> = lab.trace(1).changes().map(|(_, change)| change).collect();
    let pwm = |duty_ns| Change::Pwm {
        channel: 4,
        period_ns: 2500,
        duty_ns,
        inverted: true,
    };
    same(changes, [375, 750, 2500].map(pwm))
}

pub fn await_filter(lab: &Lab, blocking: bool) -> Result<()> {
    guest::wait_until("the filter has moved", || {
        !lab.energised().contains(&"ircut")
            && lab.part("ircut", |filter: &mut IrCut, _| filter.is_blocking()) == blocking
    })
}

fn filter_pulses(lab: &Lab) -> Result<()> {
    let filter = Node::open(IRCUT)?;
    let mut best = [Duration::MAX; 2];
    for _ in 0..ATTEMPTS {
        let polarities = [(0, CLOSE_LINE, OPEN_LINE), (3, OPEN_LINE, CLOSE_LINE)];
        for (best, (value, line, other)) in best.iter_mut().zip(polarities) {
            lab.trace(0);
            filter.set(&format!("band_stop_filter={value}"))?;
            await_filter(lab, value != 0)?;
            let trace = lab.trace(0);
            ensure!(trace.pulses(other, true).is_empty());
            let [rise, fall] = only_pulse(&trace, line)?;
            *best = (fall - rise).min(*best);
        }
        if best.iter().all(|width| width.as_millis() < 110) {
            break;
        }
    }
    ensure!(
        best.iter()
            .all(|width| (100..110).contains(&width.as_millis())),
        "{best:?}"
    );
    Ok(())
}

fn filter_queue(lab: &Lab) -> Result<()> {
    let filter = Node::open(IRCUT)?;
    lab.trace(0);
    // Were each to wait for its pulse, there would be as many pulses as requests.
    for value in [0, 3].repeat(20) {
        filter.set_now(BAND_STOP_FILTER, value)?;
    }
    guest::wait_until("the queue is empty", || {
        lab.ctl("back", "accessories")
            .is_ok_and(|report| report.contains("filter day\n"))
    })?;
    await_filter(lab, true)?;

    let trace = lab.trace(0);
    let mut pulses = [
        trace.pulses(OPEN_LINE, true),
        trace.pulses(CLOSE_LINE, true),
    ]
    .concat();
    pulses.sort();
    ensure!(
        (2..40).contains(&pulses.len()) && pulses.as_flattened().is_sorted(),
        "{pulses:?}"
    );
    ensure!(
        pulses
            .iter()
            .all(|&[rise, fall]| fall - rise >= Duration::from_millis(100))
    );
    lab.check_unharmed()
}
