//! An entry of the plan: one driver, and its connectors.

use std::fs;

use anyhow::{Context, Result};
use mmsensor_description::Arena;
use mmsensor_sim::{Line, Pin, SimBoard, Simulator, Supply, chips};
use mmsensor_vm_tests::guest;
use mmsensor_vm_tests::v4l2::{Rig, attach_simulator};
use serde_json::Value;

pub struct Job(pub Value);

/// A module, loaded until this is dropped.
pub struct Loaded(String);

impl Loaded {
    pub fn new(file: &str, name: &str) -> Result<Self> {
        guest::insmod(file).map(|()| Self(name.to_owned()))
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        // A failure here shows in the next test that loads the module.
        let _ = guest::rmmod(&self.0);
    }
}

pub fn number(value: &Value) -> Result<u32> {
    Ok(value
        .as_u64()
        .context("the plan lacks a number")?
        .try_into()?)
}

impl Job {
    pub fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }

    pub fn title(&self, what: &str) -> String {
        format!("{}: {what}", self.text("label"))
    }

    pub fn load(&self) -> Result<Loaded> {
        Loaded::new(
            &format!("exported-{}", self.text("label")),
            self.text("driver"),
        )
    }

    pub fn is_bundled(&self) -> bool {
        chips::by_name(self.text("sensor")).is_some()
    }

    /// The sensor's own model, or else one that is fitted to its description.
    pub fn chip(&self) -> Result<Simulator> {
        if let Some(model) = chips::by_name(self.text("sensor")) {
            return Ok(Simulator::new(model));
        }
        let arena = Arena::new();
        let mut driver = mmsensor_sources::find(self.text("sensor"))?.read(&arena)?;
        let chip = SimBoard::for_driver(&mut driver).simulator().clone();
        // Such a chip needs all that its library switches. The lens's driver and the board give these.
        for supply in [Supply::Focus, Supply::Other(4), Supply::Other(5)] {
            chip.set_supply(supply, true)?;
        }
        Ok(chip)
    }

    /// The exported driver, which must be loaded, on the connector `slot`.
    pub fn exported(&self, slot: &Value) -> Result<Rig> {
        let slot = number(slot)?;
        Rig::bound(
            attach_simulator(slot, self.chip()?)?,
            slot,
            self.text("driver"),
        )
    }

    /// The bridge on the connector `slot`, which may have an oscillator of so many hertz.
    pub fn bridge(&self, slot: &Value, oscillator: &Value) -> Result<Rig> {
        let (slot, chip) = (number(slot)?, self.chip()?);
        if !oscillator.is_null() {
            chip.set_clock(number(oscillator)?)?;
        }
        let board = attach_simulator(slot, chip)?;
        Rig::on(board, slot, self.text("sensor"), "v4l2.idle_ms = 0")
    }
}

/// Sets how long a kernel driver keeps its idle sensor powered.
pub fn set_idle_ms(rig: &Rig, milliseconds: u32) -> Result<()> {
    let device = rig.entity.name.rsplit(' ').next().unwrap_or_default();
    let path = format!("/sys/bus/i2c/devices/{device}/power/autosuspend_delay_ms");
    Ok(fs::write(path, milliseconds.to_string())?)
}

pub fn wait_until_off(rig: &Rig) -> Result<()> {
    let rails = [Supply::Analog, Supply::Digital, Supply::Io];
    let lines = rails.map(|rail| [Line::Supply(rail), Line::Pin(Pin::Enable(rail))]);
    guest::wait_until("the supplies are off", || {
        let chip = rig.board.lock();
        !lines.as_flattened().iter().any(|&line| chip.is_on(line))
    })
}
