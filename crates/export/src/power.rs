//! The power sequences, in terms of regulators, GPIOs and a clock.
//!
//! A description has a phone's wiring in it. A driver has only the chip's: a rail that a pin enables
//! is a regulator like any other, and the focus motor's supplies belong to the lens.

use mmsensor_description::signals;
use mmsensor_host::{DEFAULT_CLOCK, Level, PowerAction, PowerPlan};
use sensor_lib::{PowerStep, Sensor, Signal};

use crate::c::Template;
use crate::remarks::Remarks;
use crate::wiring::is_identifier;
use crate::{Gpio, Rail, Refusal, refuse};

/// Each rail's two signals, and its usual name in mainline's bindings.
const RAILS: [([Signal; 2], &str); 3] = [
    ([Signal::Vana, Signal::VanaEnable], "avdd"),
    ([Signal::Vio, Signal::VioEnable], "dovdd"),
    ([Signal::Vdig, Signal::VdigEnable], "dvdd"),
];
const FOCUS: [Signal; 3] = [Signal::Vaf, Signal::VafEnable, Signal::AfPowerDown];

/// For libraries that leave power to the phone's kernel. Its waits are longer than most chips need.
const USUAL: &[PowerStep] = &[
    PowerStep::switch(Signal::Vio),
    PowerStep::switch(Signal::Vana),
    PowerStep::switch(Signal::Vdig).then_wait_us(1000),
    PowerStep::clock(DEFAULT_CLOCK).then_wait_us(1000),
    PowerStep::high(Signal::Reset).then_wait_us(20_000),
];

/// Something that a driver switches. Rails and pins are known by their place in [`Power`]'s lists.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Rail(usize),
    Pin(usize),
    Clock,
}

/// A part is on in the state in which the chip runs.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Action {
    Switch(Part, bool),
    Wait(u32),
}

#[derive(Debug, Default)]
pub struct Power {
    pub rails: Vec<Rail>,
    pub gpios: Vec<Gpio>,
    up: Vec<Action>,
    down: Vec<Action>,
}

/// Whether the pin's active state stops the chip.
fn stops(gpio: &Gpio) -> bool {
    matches!(gpio.signal, Signal::Reset | Signal::Standby)
}

impl Power {
    pub fn of(sensor: &Sensor<'_>, remarks: &mut Remarks) -> Result<Self, Refusal> {
        let mut sensor = *sensor;
        if sensor.power_up.is_empty() {
            remarks.assume("power_up", "there is none, so the driver has the usual one: three supplies, a 24 MHz clock and a reset pin");
            (sensor.power_up, sensor.power_down) = (USUAL, &[]);
        } else if sensor.clock().is_none() {
            remarks.assume(
                "power_up",
                "it names no clock rate, so the driver asks for 24 MHz",
            );
        }
        let plan = PowerPlan::of(&sensor);
        let mut power = Self::default();
        for (at, step) in plan.up.iter().enumerate() {
            if plan.up[at + 1..]
                .iter()
                .all(|later| later.signal != step.signal)
            {
                power.add(&sensor, step, remarks)?;
            }
        }
        power.follow(&plan, !sensor.power_down.is_empty());
        Ok(power)
    }

    /// Adds the part that `last` switches. That is the last step of power-up on its signal.
    fn add(
        &mut self,
        sensor: &Sensor<'_>,
        last: &PowerAction,
        remarks: &mut Remarks,
    ) -> Result<(), Refusal> {
        let (signal, is_high) = (last.signal, last.level != Level::Off);
        let name = signals::name(signal).replace([' ', '.'], "");
        let usual = RAILS.iter().find(|rail| rail.0.contains(&signal));
        if FOCUS.contains(&signal) {
            remarks.note("the focus motor's supply and pins are left to the lens's driver");
        } else if usual.is_some() && !is_high {
            remarks.note(format!(
                "`{name}` is left out, since power-up leaves it low"
            ));
        } else if usual.is_some() || signal.is_supply() {
            let family = usual.map_or(&[signal][..], |rail| &rail.0).to_vec();
            if let Some(rail) = self
                .rails
                .iter_mut()
                .find(|it| family.contains(&it.signals[0]))
            {
                rail.signals.push(signal);
                return Ok(());
            }
            let given = sensor
                .supplies
                .iter()
                .find(|it| family.contains(&it.signal));
            // The names of a phone's rails say nothing of the chip's.
            let own = given
                .map(|it| it.name)
                .filter(|it| !it.is_empty() && *it != signals::name(family[0]));
            let name = own.or(usual.map(|rail| rail.1)).map_or(name, str::to_owned);
            if !is_identifier(&name.to_ascii_lowercase().replace('-', "_"))
                || self.rails.iter().any(|it| member(it) == member_for(&name))
            {
                return refuse(format!(
                    "`supplies` has the name {name:?}, but each must be its own, and up to 24 letters, digits, `-` or `_`"
                ));
            } else if own.is_none() {
                remarks.assume("supplies", "the binding has the usual names for the supplies; use those of the chip's data sheet");
            }
            self.rails.push(Rail {
                name,
                signals: vec![signal],
                microvolts: given.map_or(0, |it| it.microvolts),
            });
        } else if signal.is_pin() {
            let (name, active_low) = match signal {
                Signal::Reset => (name, is_high),
                Signal::Standby => ("powerdown".into(), is_high),
                _ => {
                    remarks.assume("power_up", format!("`{name}` is kept as a GPIO, though it may be the board's and not the chip's"));
                    (name, !is_high)
                }
            };
            self.gpios.push(Gpio {
                name,
                signal,
                active_low,
            });
        } else if ![Signal::Mclk, Signal::I2cMux].contains(&signal) {
            return refuse(format!(
                "`power_up` switches {}, which is no supply, pin or input clock of a sensor",
                signals::name(signal)
            ));
        }
        Ok(())
    }

    fn part(&self, step: &PowerAction) -> Option<(Part, bool)> {
        let is_high = step.level != Level::Off;
        if let Some(at) = self
            .rails
            .iter()
            .position(|it| it.signals.contains(&step.signal))
        {
            return Some((Part::Rail(at), is_high));
        } else if let Some(at) = self.gpios.iter().position(|it| it.signal == step.signal) {
            let runs_high = self.gpios[at].active_low == stops(&self.gpios[at]);
            return Some((Part::Pin(at), is_high == runs_high));
        }
        (step.signal == Signal::Mclk).then_some((Part::Clock, is_high))
    }

    /// Takes the steps of `plan` that change something. Power-down leaves every part off.
    ///
    /// Unless it `is_listed`, its waits are power-up's settling times, which it has no need of.
    fn follow(&mut self, plan: &PowerPlan, is_listed: bool) {
        let has_clock = plan.up.iter().any(|step| step.signal == Signal::Mclk);
        let mut on = Vec::from_iter((!has_clock).then_some(Part::Clock));
        let mut up = Vec::from_iter(on.iter().map(|&part| Action::Switch(part, true)));
        for (at, step) in plan.up.iter().enumerate() {
            // A rail is up once the last of its signals is.
            let is_final = |part| {
                plan.up[at + 1..]
                    .iter()
                    .all(|it| self.part(it).is_none_or(|it| it.0 != part))
            };
            let change = self
                .part(step)
                .filter(|it| !matches!(it.0, Part::Rail(_)) || is_final(it.0));
            switch(&mut up, &mut on, change, step.delay_us);
        }
        let mut down = Vec::new();
        for step in &plan.down {
            switch(
                &mut down,
                &mut on,
                self.part(step).filter(|it| !it.1),
                step.delay_us * u32::from(is_listed),
            );
        }
        down.extend(on.into_iter().rev().map(|part| Action::Switch(part, false)));
        (self.up, self.down) = (up, down);
    }

    fn call(&self, part: Part, on: bool) -> String {
        match (part, on) {
            (Part::Rail(at), true) => {
                format!("regulator_enable(sensor->{})", member(&self.rails[at]))
            }
            (Part::Rail(at), false) => {
                format!("regulator_disable(sensor->{})", member(&self.rails[at]))
            }
            (Part::Clock, true) => "clk_prepare_enable(sensor->clk)".into(),
            (Part::Clock, false) => "clk_disable_unprepare(sensor->clk)".into(),
            (Part::Pin(at), _) => {
                let gpio = &self.gpios[at];
                let value = u8::from(on != stops(gpio));
                format!(
                    "gpiod_set_value_cansleep(sensor->{}_gpio, {value})",
                    gpio.name
                )
            }
        }
    }

    fn label(&self, part: Part) -> String {
        match part {
            Part::Rail(at) => format!(
                "err_{}",
                member(&self.rails[at]).trim_end_matches("_supply")
            ),
            Part::Pin(at) => format!("err_{}", self.gpios[at].name),
            Part::Clock => "err_clk".into(),
        }
    }

    /// The body of `power_on`, in which a failure undoes all that came before it.
    fn power_on(&self) -> String {
        let (mut code, mut on, mut targets) = (String::new(), Vec::new(), Vec::new());
        let mut undone = 0;
        for &action in &self.up {
            match action {
                Action::Wait(us) => code += &format!("fsleep({us});\n\n"),
                Action::Switch(part @ Part::Pin(_), is_on) => {
                    code += &format!("{};\n", self.call(part, is_on));
                    on.extend((!on.contains(&part)).then_some(part));
                }
                Action::Switch(part, _) => {
                    let way_out = on.last().map_or("return ret".into(), |&it| {
                        format!("goto {}", self.label(it))
                    });
                    code += &format!(
                        "\nret = {};\nif (ret)\n\t{way_out};\n\n",
                        self.call(part, true)
                    );
                    targets.extend(on.last().copied());
                    undone = on.len();
                    on.push(part);
                }
            }
        }
        code += "\nreturn 0;\n\n";
        for &part in on[..undone].iter().rev() {
            if targets.contains(&part) {
                code += &format!("{}:\n", self.label(part));
            }
            code += &format!("{};\n", self.call(part, false));
        }
        code + if undone > 0 { "\nreturn ret;" } else { "" }
    }

    pub fn fill(&self, template: &mut Template) {
        let (mut members, mut requests) = (String::new(), String::new());
        let mut request = |kind: &str, member: String, call: String, what: String| {
            members += &format!("struct {kind} *{member};\n");
            requests += &format!(
                "sensor->{member} = {call};\nif (IS_ERR(sensor->{member}))\n\
                 \treturn dev_err_probe(dev, PTR_ERR(sensor->{member}), \"failed to get the {what}\\n\");\n\n"
            );
        };
        for rail @ Rail { name, .. } in &self.rails {
            let call = format!("devm_regulator_get(dev, \"{name}\")");
            request("regulator", member(rail), call, format!("{name} supply"));
        }
        for gpio @ Gpio { name, .. } in &self.gpios {
            let level = if stops(gpio) { "HIGH" } else { "LOW" };
            let call = format!("devm_gpiod_get_optional(dev, \"{name}\", GPIOD_OUT_{level})");
            request(
                "gpio_desc",
                format!("{name}_gpio"),
                call,
                format!("{name} GPIO"),
            );
        }
        let down = self.down.iter().map(|&action| match action {
            Action::Wait(us) => format!("fsleep({us});\n"),
            Action::Switch(part, on) => format!("{};\n", self.call(part, on)),
        });
        template.set("resources", members);
        template.set("get_resources", requests);
        template.set("power_on", self.power_on());
        template.set("power_off", String::from_iter(down));
    }
}

fn member(rail: &Rail) -> String {
    member_for(&rail.name)
}

fn member_for(name: &str) -> String {
    format!("{}_supply", name.to_ascii_lowercase().replace('-', "_"))
}

/// Adds `change` to `actions` unless the part is so already, and then a wait unless it is the first.
fn switch(
    actions: &mut Vec<Action>,
    on: &mut Vec<Part>,
    change: Option<(Part, bool)>,
    delay_us: u32,
) {
    if let Some((part, is_on)) = change.filter(|it| on.contains(&it.0) != it.1) {
        on.retain(|&other| other != part);
        on.extend(is_on.then_some(part));
        actions.push(Action::Switch(part, is_on));
    }
    match actions.last_mut() {
        Some(Action::Wait(us)) => *us = us.saturating_add(delay_us),
        Some(_) if delay_us > 0 => actions.push(Action::Wait(delay_us)),
        _ => {}
    }
}
