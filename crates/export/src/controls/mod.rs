//! The controls: their limits in each mode, and the code that writes them.

mod curve;
mod limits;
mod switches;
mod update;

use std::collections::BTreeSet;

use sensor_lib::{Toggle, Walk};

use crate::c::{self, Template, indent};
use crate::columns::Columns;
use crate::factor::overlap;
use crate::modes::Offer;
use crate::registers::Register;
use crate::remarks::Remarks;
use crate::sequence::{self, Op};
use crate::source::{Errors, Source};
use crate::text::listed;
use crate::{Options, Refusal, refuse};
use switches::Choice;
use update::{Control, Place, Update};

/// What the tables need to know of the controls.
#[derive(Default)]
pub struct Effects {
    /// The bytes that controls write before every start, whatever the tables left there.
    pub overwritten: BTreeSet<u32>,
    /// The writes of the switches that have no control, and stay as they are by default.
    pub defaults: Vec<Op>,
}

pub struct Controls<'c, 'a> {
    offer: &'c Offer<'a>,
    options: &'c Options,
    source: &'c mut Source,
    template: &'c mut Template,
    /// The `case`s of `s_ctrl`.
    cases: String,
    helpers: Vec<String>,
    count: usize,
    effects: Effects,
}

/// Link frequency, pixel rate, both blankings, orientation and rotation.
const ALWAYS: usize = 6;

pub fn write(
    offer: &Offer<'_>,
    options: &Options,
    (source, columns, template): (&mut Source, &mut Columns, &mut Template),
    remarks: &mut Remarks,
) -> Result<Effects, Refusal> {
    let mut update = Update::of(offer, &mut source.registers)?;
    source.registers.name_the_rest(&offer.sensor);
    if !offer.first().mode.format.colours.is_yuv() || offer.exposes() {
        let needed = [
            (Control::Exposure, "exposure"),
            (Control::Gain, "analogue gain"),
        ];
        if let Some((_, what)) = needed.iter().find(|it| !update.sets(it.0)) {
            return refuse(format!(
                "nothing in `exposure.writes` sets the {what}, and libcamera takes no raw sensor without that control"
            ));
        }
    }
    limits::fill(offer, &update, (source, columns, template), remarks);
    let mut controls = Controls {
        offer,
        options,
        source,
        template,
        cases: String::new(),
        helpers: Vec::new(),
        count: ALWAYS,
        effects: Effects::default(),
    };
    if offer.exposes() {
        controls.exposure(&mut update)?;
    }
    controls.switches(&update, remarks)?;
    let Controls {
        template,
        cases,
        helpers,
        count,
        effects,
        ..
    } = controls;
    template.flag("writable", !cases.is_empty());
    template.set("control_cases", cases);
    template.set("control_helpers", helpers.join("\n\n"));
    template.set("control_count", count);
    Ok(effects)
}

impl<'a> Controls<'_, 'a> {
    fn case(&mut self, ids: &[&str], body: &str) {
        self.cases
            .extend(ids.iter().map(|id| format!("case {id}:\n")));
        self.cases += &format!("{}\n\tbreak;\n", indent(body.trim_end()));
    }

    fn exposure(&mut self, update: &mut Update<'_, 'a>) -> Result<(), Refusal> {
        let (sensor, registers) = (&self.offer.sensor, &self.source.registers);
        let has = |control| match control {
            Control::HBlank => update.sets_line_length(),
            _ => update.sets(control),
        };
        let controls = Vec::from_iter(Control::ALL.into_iter().filter(|&it| has(it)));
        let hold = sequence::read("hold", sensor.hold.walk(), registers)?;
        let release = sequence::read("release", sensor.release.walk(), registers)?;
        // A vendor's update may have the hold among its own writes.
        let holds_itself = update.puts.iter().any(|put| {
            hold.iter()
                .filter_map(Op::change)
                .any(|it| it.0.address == put.register.address)
        });
        let is_held = !hold.is_empty() && (sensor.exposure.held || !holds_itself);
        let is_whole = is_held
            || sensor.exposure.delay_ms > 0
            || self.template.holds("total_gain")
            || has(Control::HBlank) != update.sets(Control::HBlank)
            || !update.is_separable(registers);
        let gains = 2 + usize::from(update.digital.is_some());
        self.count += gains + usize::from(self.options.rockchip);
        self.template.flag("whole_update", is_whole);
        self.template.set("exposure_cluster", gains);

        if is_whole {
            let mut code = update.code(&update.puts.clone(), Place::Whole, self.source)?;
            if !update.short.is_empty() {
                let short = update.code(&update.short.clone(), Place::Short, self.source)?;
                self.template.flag(
                    "short_digital_gain",
                    c::mentions(&short, "short_digital_gain"),
                );
                code += &format!(
                    "\n{}\n",
                    c::branches(&[("mode->hdr_mode != RK_NO_HDR".into(), short)])
                );
            }
            if is_held {
                let [hold, release] = [("hold", hold), ("release", release)]
                    .map(|(name, ops)| self.source.statements(name, &ops, Errors::Local));
                let release = release.replace("&ret", "&release_ret");
                code = format!(
                    "{hold}\n{code}\n/* Release the hold even if a write has failed. */\n{release}"
                );
            }
            if sensor.exposure.delay_ms > 0 {
                code += &format!("fsleep({});\n", u32::from(sensor.exposure.delay_ms) * 1000);
            }
            self.template.flag("held", is_held);
            self.template.set("update", code);
            let masters = controls
                .iter()
                .filter(|it| ![Control::Gain, Control::DigitalGain].contains(it));
            self.case(
                &Vec::from_iter(masters.map(|it| it.id())),
                "ret = xxx_write_exposure(sensor, mode);",
            );
        } else {
            for control in controls {
                let puts = Vec::from_iter(
                    update
                        .puts
                        .iter()
                        .filter(|put| put.control == Some(control))
                        .cloned(),
                );
                let code = update.code(&puts, Place::Case, self.source)?;
                self.case(&[control.id()], &code);
            }
            // What is written under a hold may wait for the first frame, so there the tables keep theirs.
            if !self.source.registers.is_paged {
                self.effects.overwritten = update.overwritten();
            }
        }
        self.template.flag("gain_steps", update.has_gain_steps());
        self.helpers.push(update.helpers());
        Ok(())
    }

    fn switches(&mut self, update: &Update<'_, '_>, remarks: &mut Remarks) -> Result<(), Refusal> {
        let sensor = &self.offer.sensor;
        let registers = &mut self.source.registers;
        let sides = |switch: Toggle<'a>| [switch.off, switch.on];
        let (hflip, vflip) = (sensor.hflip(), sensor.vflip());
        let first_register =
            |flip: Option<Toggle<'_>>| flip?.on.last().map(|step| step.field.register);
        let is_shared = first_register(hflip) == first_register(vflip);
        let mut flips = Vec::new();
        for (name, own_name, flip) in [("hflip", "MIRROR", hflip), ("vflip", "FLIP", vflip)] {
            self.template.flag(name, flip.is_some());
            if let Some(flip) = flip {
                flips.push(Choice::read(
                    name,
                    if is_shared { "ORIENTATION" } else { own_name },
                    sides(flip),
                    registers,
                )?);
            }
        }
        let menu = Vec::from_iter(sensor.test_patterns().map(|entry| entry.1));
        let pattern = match menu[..] {
            [] => None,
            [only] => {
                self.effects.defaults = sequence::read("controls.test_pattern", only, registers)?;
                None
            }
            _ => Some(Choice::read(
                "test_pattern",
                "TEST_PATTERN",
                menu,
                registers,
            )?),
        };
        self.fixed_switches(remarks)?;

        let registers = &self.source.registers;
        let starts = self
            .offer
            .modes
            .iter()
            .map(|it| sequence::read("start", sensor.start_of(&it.mode).walk(), registers));
        let start = starts.collect::<Result<Vec<_>, _>>()?.concat();
        let chosen = Vec::from_iter(flips.iter().chain(&pattern).flat_map(Choice::ops).cloned());
        let resets = start.iter().filter_map(Op::change).any(|it| {
            sensor.bus.shortcuts.resets.contains(&it.0.address)
                && Some(it.0.address) != sensor.bus.page_register
        });
        let has_controls = !chosen.is_empty() || self.offer.exposes();
        self.template.flag(
            "start_undoes_controls",
            has_controls && (resets || overlap(&start, &chosen, registers)),
        );

        if !flips.is_empty() {
            let others = pattern
                .iter()
                .flat_map(Choice::ops)
                .chain(&start)
                .chain(&self.effects.defaults);
            let mut others = BTreeSet::from_iter(
                others
                    .filter_map(Op::change)
                    .flat_map(|it| it.0.addresses()),
            );
            others.extend(update.puts.iter().flat_map(|put| put.register.addresses()));
            let has_others = self.template.holds("conversion_gain");
            let is_alone =
                |it: Register| !has_others && !it.addresses().any(|byte| others.contains(&byte));
            let (code, whole) = switches::flips(&flips, self.offer, is_alone, self.source);
            self.effects
                .overwritten
                .extend(whole.into_iter().flat_map(Register::addresses));
            let id = if hflip.is_some() {
                "V4L2_CID_HFLIP"
            } else {
                "V4L2_CID_VFLIP"
            };
            self.template.set("first_flip", id);
            self.case_or_function(id, "flips", code, false);
            self.count += flips.len();
        }
        if let Some(pattern) = pattern {
            let code = pattern.code("ctrl->val", Errors::Local, self.source);
            self.case_or_function("V4L2_CID_TEST_PATTERN", "test_pattern", code, true);
            self.template.flag("test_pattern", true);
            self.count += 1;
        }
        Ok(())
    }

    /// Code that is more than a few writes gets a function of its own.
    fn case_or_function(&mut self, id: &str, name: &str, code: String, takes_value: bool) {
        if code.lines().count() <= 2 && !c::mentions(&code, "for") && !c::mentions(&code, "if") {
            return self.case(&[id], &code);
        }
        let body = code.replace("&ret", "err").replace("ctrl->val", "pattern");
        let (parameter, argument) = if takes_value {
            ("u32 pattern, ", "ctrl->val, ")
        } else {
            ("", "")
        };
        self.helpers.push(Source::function(
            &format!("xxx_write_{name}"),
            parameter,
            &body,
        ));
        self.case(&[id], &format!("xxx_write_{name}(sensor, {argument}&ret);"));
    }

    /// Mainline has no control for the other switches. Rockchip's interface has the conversion gain.
    fn fixed_switches(&mut self, remarks: &mut Remarks) -> Result<(), Refusal> {
        let sensor = &self.offer.sensor;
        let conversion_gain = sensor.conversion_gain();
        let mut fixed = Vec::from_iter(conversion_gain.into_iter().chain(sensor.named_switches()));
        if let Some(switch) = conversion_gain.filter(|_| self.options.rockchip) {
            fixed.remove(0);
            let registers = &mut self.source.registers;
            let long = Choice::read(
                "conversion_gain",
                "CONVERSION_GAIN",
                [switch.off, switch.on],
                registers,
            )?;
            let short = sensor
                .exposure
                .shorter
                .first()
                .and_then(|it| it.conversion_gain)
                .filter(|_| self.template.holds("hdr"));
            let short = short.map(|it| {
                [it.off, it.on].map(|bits| Walk::new(bits, &[], sensor.bus.address_width))
            });
            let short = short
                .map(|sides| {
                    Choice::read(
                        "short_conversion_gain",
                        "SHORT_CONVERSION_GAIN",
                        sides,
                        registers,
                    )
                })
                .transpose()?;
            let mut body = long.code("sensor->high_conversion_gain", Errors::Passed, self.source);
            if let Some(short) = short {
                let code = short.code(
                    "sensor->short_high_conversion_gain",
                    Errors::Passed,
                    self.source,
                );
                body += &c::branches(&[("mode->hdr_mode != RK_NO_HDR".into(), code)]);
                self.template.flag("short_conversion_gain", true);
            }
            self.helpers.push(Source::function(
                "xxx_write_conversion_gain",
                "const struct xxx_mode *mode, ",
                &body,
            ));
            self.template.flag("conversion_gain", true);
        }
        for switch in &fixed {
            let ops = sequence::read(
                "controls.switches",
                switch.side(switch.default),
                &self.source.registers,
            )?;
            self.effects.defaults.extend(ops);
        }
        if !fixed.is_empty() {
            let names = listed(fixed.iter().map(|it| format!("`{}`", it.name)), "and");
            remarks.note(format!(
                "V4L2 has no standard control for {names}, so the driver writes the default"
            ));
        }
        Ok(())
    }
}
