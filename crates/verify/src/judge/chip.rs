//! Plays what the kernel got to the simulator's chip, as the kernel would.

use mmsensor_sim::chips::GENERIC;
use mmsensor_sim::{Line, SimBoard, Simulator};
use sensor_lib::{Sensor, Signal};

use super::Judge;
use crate::system::kernel::{Step, Write};

/// Several of the longest frames.
const SETTLE_NS: u64 = 4_000_000_000;
/// The rate of a clock that is given none.
const USUAL_CLOCK_HZ: u32 = 24_000_000;

/// Something that the kernel does to the chip, or a moment at which to look at it.
pub(super) enum Event {
    Probe(Vec<Step>),
    Writes(Vec<Write>),
    /// It should stream in the mode of this number, with the longest exposure that it has been sent.
    Streaming(usize),
}

enum Trouble {
    /// It does not answer.
    Silent(String),
    /// It answers with this id.
    Id(u16),
}

fn big_endian(number: u16, bytes: u8) -> Vec<u8> {
    u32::from(number).to_be_bytes()[4 - usize::from(bytes)..].to_vec()
}

fn power_up(chip: &Simulator, steps: &[Step]) {
    for step in steps {
        // No fault is injected, so no switch fails.
        let _ = match Line::of(Signal::from_abi(step.kind, step.id)) {
            Some(Line::Clock) if step.value == 0 => chip.set_clock(USUAL_CLOCK_HZ),
            Some(Line::Clock) => chip.set_clock(step.value),
            Some(Line::Pin(pin)) => chip.set_pin(pin, step.value != 0),
            Some(Line::Supply(supply)) => chip.set_supply(supply, true),
            None => Ok(()),
        };
        chip.advance(u64::from(step.delay_ms) * 1_000_000);
    }
}

/// Returns the modes that gave a frame of their size, and a remark on each that did not.
fn play(
    chip: &Simulator,
    sensor: &Sensor<'_>,
    events: &[Event],
) -> Result<(usize, Vec<String>), Trouble> {
    let address = sensor.bus.address.unwrap_or(0);
    let transfer = |write: &[u8], read: &mut [u8]| {
        chip.transfer(address, write, read).map_err(|error| {
            Trouble::Silent(
                chip.last_silence()
                    .map_or(error.to_string(), |it| it.to_string()),
            )
        })
    };
    let frame = || {
        chip.advance(SETTLE_NS);
        chip.next_frame().and_then(|_| chip.readout())
    };
    let (mut streamed, mut remarks) = (0, Vec::new());
    for event in events {
        match event {
            Event::Probe(steps) => {
                power_up(chip, steps);
                let Some(id) = sensor.chip_id else { continue };
                let ((register, value), mut bytes) = (id.as_word(), [0; 2]);
                transfer(
                    &big_endian(register, sensor.bus.address_width.bytes()),
                    &mut bytes,
                )?;
                let mask = Some(super::probe::mask_of(id) as u16)
                    .filter(|&it| it != 0)
                    .unwrap_or(!0);
                let found = (u16::from_be_bytes(bytes) & mask) >> mask.trailing_zeros();
                if found != value {
                    return Err(Trouble::Id(found));
                }
            }
            Event::Writes(writes) => {
                for write in writes {
                    let register = big_endian(write.register, write.address_bytes);
                    transfer(
                        &[register, big_endian(write.value, write.value_bytes)].concat(),
                        &mut [],
                    )?;
                    chip.advance(write.wait_us.unwrap_or(0) * 1000);
                }
            }
            &Event::Streaming(index) => {
                let mode = &sensor.modes[index];
                match frame().map(|it| (it.width, it.height)) {
                    Ok(size) if size == (mode.width.into(), mode.height.into()) => streamed += 1,
                    Ok((width, height)) => {
                        remarks.push(format!("mode {index} gives {width}x{height}"))
                    }
                    Err(error) => remarks.push(format!("in mode {index}, {error}")),
                }
            }
        }
    }
    Ok((streamed, remarks))
}

impl Judge<'_, '_, '_> {
    pub(super) fn play_to_chip(&mut self) {
        let sensor = self.meaning.sensor();
        if !matches!(self.events.first(), Some(Event::Probe(_))) {
            return self
                .report
                .not_covered
                .push("the simulated chip: no probe powers it".into());
        }
        // A library may be called after the stock one that it replaces, so its chip id goes first.
        let driver = &mut self.meaning.driver;
        driver.sensor.name = "";
        let mut board = SimBoard::for_driver(driver);
        driver.sensor.name = sensor.name;
        if mmsensor_sim::chips::by_name(&board.simulator().spec().name).is_none() {
            board = SimBoard::for_driver(driver);
        }
        let mut name = board.simulator().spec().name.to_string();
        let mut outcome = play(board.simulator(), &sensor, &self.events);
        // The address and the power sequence are the phone's, whose board we do not know.
        if let Err(Trouble::Silent(reason)) = &outcome
            && let Some(board) = SimBoard::with_chip(driver, GENERIC)
        {
            self.report.notes.push(format!(
                "the simulated {name} does not answer to this address and power sequence ({reason}), so a generic chip stood in"
            ));
            name = "generic chip".into();
            outcome = play(board.simulator(), &sensor, &self.events);
        }
        match outcome {
            Err(Trouble::Id(found)) => {
                let meant = sensor.chip_id.map_or(0, |id| id.as_word().1);
                self.fail(
                    "the chip id",
                    format!("{meant:#x}"),
                    format!("{found:#x}, from the simulated {name}"),
                );
            }
            Err(Trouble::Silent(reason)) => {
                self.report
                    .not_covered
                    .push(format!("the simulated chip: it does not answer ({reason})"));
            }
            Ok((streamed, remarks)) => {
                let note = |remark| format!("on the simulated {name}, {remark}");
                self.report.notes.extend(remarks.iter().map(note));
                if streamed > 0 {
                    self.report
                        .covered
                        .push(format!("frames from the simulated {name}"));
                }
            }
        }
    }
}
