//! The writes of exposure, gain and blanking.

use std::collections::BTreeSet;

use sensor_lib::{Exposure, GainCode, GainLaw, Lines, Setting, Source as Quantity, Width, Write};

use super::curve::{self, Number};
use crate::Refusal;
use crate::c::hex;
use crate::modes::{Offer, Offered};
use crate::registers::{Register, Registers};
use crate::sequence::ensure_width;
use crate::source::{Errors, Source};
use crate::text::distinct;

/// A V4L2 control that sets part of an exposure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    Exposure,
    Gain,
    DigitalGain,
    VBlank,
    HBlank,
}

impl Control {
    pub const ALL: [Self; 5] = [
        Self::Exposure,
        Self::Gain,
        Self::DigitalGain,
        Self::VBlank,
        Self::HBlank,
    ];

    pub fn id(self) -> &'static str {
        match self {
            Self::Exposure => "V4L2_CID_EXPOSURE",
            Self::Gain => "V4L2_CID_ANALOGUE_GAIN",
            Self::DigitalGain => "V4L2_CID_DIGITAL_GAIN",
            Self::VBlank => "V4L2_CID_VBLANK",
            Self::HBlank => "V4L2_CID_HBLANK",
        }
    }

    /// The variable that holds its quantity.
    fn variable(self) -> &'static str {
        match self {
            Self::Exposure => "exposure",
            Self::Gain => "gain",
            Self::DigitalGain => "digital_gain",
            Self::VBlank => "frame_length",
            Self::HBlank => "line_length",
        }
    }

    /// The control that `quantity` follows, and the name of a register that holds it.
    fn of(quantity: Quantity<'_>) -> Option<(Self, &'static str)> {
        Some(match quantity {
            Quantity::Lines => (Self::Exposure, "EXPOSURE"),
            Quantity::Blanking => (Self::Exposure, "SHUTTER"),
            Quantity::Gain | Quantity::GainLookup { .. } => (Self::Gain, "ANALOGUE_GAIN"),
            Quantity::DigitalGain => (Self::DigitalGain, "DIGITAL_GAIN"),
            Quantity::RedGain => (Self::DigitalGain, "DIGITAL_GAIN_R"),
            Quantity::GreenGain => (Self::DigitalGain, "DIGITAL_GAIN_G"),
            Quantity::BlueGain => (Self::DigitalGain, "DIGITAL_GAIN_B"),
            Quantity::FrameLength => (Self::VBlank, "FRAME_LENGTH"),
            Quantity::LineLength => (Self::HBlank, "LINE_LENGTH"),
            _ => return None,
        })
    }
}

/// Where the code is, and so what it has the quantities from.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// In the case of the write's own control.
    Case,
    /// In the function that sends the whole update.
    Whole,
    /// The same, for the second exposure of an HDR frame.
    Short,
}

/// One transfer of an update.
#[derive(Clone, Debug)]
pub struct Put<'a> {
    pub register: Register,
    /// It is of this register alone.
    write: Write<'a>,
    pub control: Option<Control>,
    /// Which of several transfers for one quantity it is, as the end of a name.
    suffix: &'static str,
}

impl Put<'_> {
    /// The bits that it changes, if not all.
    fn mask(&self) -> Option<u32> {
        let changed = self.write.mask | self.write.constant;
        (self.write.keep_others && changed != self.register.all_bits()).then_some(changed)
    }
}

pub struct Update<'o, 'a> {
    offer: &'o Offer<'a>,
    pub puts: Vec<Put<'a>>,
    /// Those of an HDR frame's second exposure.
    pub short: Vec<Put<'a>>,
    /// The codes of the digital gain: for 1, and the highest.
    pub digital: Option<(u32, u32)>,
    /// The writes that take their values from a row of `xxx_gain_steps`.
    lookups: Vec<Write<'a>>,
    /// The curves' functions, each with its name.
    curves: Vec<(String, String)>,
}

impl<'o, 'a> Update<'o, 'a> {
    pub fn of(offer: &'o Offer<'a>, registers: &mut Registers) -> Result<Self, Refusal> {
        let exposure = &offer.sensor.exposure;
        let mut update = Self {
            offer,
            puts: Vec::new(),
            short: Vec::new(),
            digital: None,
            lookups: Vec::new(),
            curves: Vec::new(),
        };
        if !offer.exposes() {
            return Ok(update);
        }
        ensure_width("exposure.writes", exposure.address_width, registers)?;

        // A vendor's update has a digital gain of its own. Where that is linear, it gets the control.
        let split = exposure
            .split
            .filter(|it| it.steps.is_empty() && it.max > it.unity && exposure.digital.is_none());
        let resting = Setting {
            digital_code: offer.sensor.filler().calculate(1.0, Lines(1)).digital_code,
            ..Setting::default()
        };
        let resting = exposure.counted(&resting);
        let mut writes =
            Vec::from_iter(
                exposure
                    .writes
                    .iter()
                    .map(|write| match Control::of(write.source) {
                        Some((Control::DigitalGain, _)) if split.is_some() => *write,
                        Some((Control::DigitalGain, _)) | None => {
                            fixed(write, write.source.of(&exposure.gain, &resting))
                        }
                        Some(_) => *write,
                    }),
            );
        let can_lengthen = offer
            .modes
            .iter()
            .any(|it| it.figures.line_length.min < it.figures.line_length.max);
        for write in exposure.line_length.iter().flat_map(|it| it.writes) {
            let is_own = |it: &Offered<'_>| it.mode.line_length == offer.first().mode.line_length;
            let is_fixed = !can_lengthen && offer.modes.iter().all(is_own);
            writes.push(if is_fixed {
                fixed(write, offer.first().mode.line_length.into())
            } else {
                *write
            });
        }
        writes.extend(exposure.digital.iter().flat_map(|it| it.writes));
        update.puts = puts(&writes, exposure, registers);
        if offer.modes.iter().any(|it| it.mode.exposures > 1) {
            let writes = exposure.shorter.iter().take(1).flat_map(|it| it.writes);
            update.short = puts(&Vec::from_iter(writes.copied()), exposure, registers);
        }
        let codes = exposure
            .digital
            .map(|it| (it.unity.0, it.max.0))
            .or(split.map(|it| (it.unity.0, it.max.0)));
        update.digital = codes.filter(|_| update.sets(Control::DigitalGain));
        name(&update.puts, "", registers);
        name(&update.short, "SHORT_", registers);
        Ok(update)
    }

    pub fn register_of(&self, control: Control) -> Option<Register> {
        self.puts
            .iter()
            .find(|put| put.control == Some(control))
            .map(|put| put.register)
    }

    pub fn sets(&self, control: Control) -> bool {
        self.register_of(control).is_some()
    }

    /// Whether each control can write its own registers, at any time and in any order.
    pub fn is_separable(&self, registers: &Registers) -> bool {
        let bytes = Vec::from_iter(self.puts.iter().flat_map(|put| put.register.addresses()));
        let stands_alone = |put: &Put<'_>| {
            put.control.is_some()
                && put.write.source != Quantity::Blanking
                && !registers.acts(put.register)
        };
        self.puts.iter().all(stands_alone)
            && distinct(&bytes).len() == bytes.len()
            && self.short.is_empty()
    }

    /// The bytes that an update overwrites whole.
    pub fn overwritten(&self) -> BTreeSet<u32> {
        let whole = self.puts.iter().filter(|put| put.mask().is_none());
        whole.flat_map(|put| put.register.addresses()).collect()
    }

    /// The statements for `puts`.
    pub fn code(
        &mut self,
        puts: &[Put<'a>],
        place: Place,
        source: &Source,
    ) -> Result<String, Refusal> {
        let (mut code, mut has_step) = (String::new(), false);
        for put in puts.iter().filter(|put| put.mask() != Some(0)) {
            let value = match put.control {
                None => hex(put.write.constant, put.register.bytes),
                Some(control) => {
                    let input = self.input(put.write.source, control, place);
                    if matches!(put.write.source, Quantity::GainLookup { .. }) {
                        if !std::mem::replace(&mut has_step, true) {
                            code += &format!("step = xxx_find_gain_step({});\n", input.code);
                        }
                        self.lookups.push(put.write);
                        format!("step->values[{}]", self.lookups.len() - 1)
                    } else {
                        self.value(put, control, input.plus(put.write.offset.into()), source)?
                    }
                }
            };
            let name = match put.control {
                Some(_) => source.registers.spell(put.register),
                None => source.registers.entry(put.register, 0).0,
            };
            let mask = put.mask().map(|mask| hex(mask, put.register.bytes));
            code += &Source::write(&name, mask.as_deref(), &value, Errors::Local);
            if put.write.delay_us > 0 {
                code += &format!("fsleep({});\n", put.write.delay_us);
            }
        }
        Ok(code)
    }

    fn value(
        &mut self,
        put: &Put<'_>,
        control: Control,
        input: Number,
        source: &Source,
    ) -> Result<String, Refusal> {
        if put.write.curve.is_empty() {
            return Ok(curve::placed(&input, &put.write, put.register.bytes));
        }
        let parameter = control.variable();
        let body = curve::body(
            &Number {
                code: parameter.into(),
                ..input
            },
            &put.write,
            put.register.bytes,
        )?;
        if let Some(constant) = body
            .trim()
            .strip_prefix("return 0x")
            .and_then(|it| it.strip_suffix(';'))
        {
            return Ok(format!("0x{constant}"));
        }
        let register = source.registers.spell(put.register).to_ascii_lowercase();
        let mut name = format!(
            "xxx_{}_value",
            register.strip_prefix("xxx_reg_").unwrap_or(parameter)
        );
        if self.curves.iter().any(|known| known.0 == name) {
            name += &format!("_{}", self.curves.len() + 1);
        }
        self.curves.push((
            name.clone(),
            format!("static u32 {name}(u32 {parameter})\n{{\n{body}\n}}"),
        ));
        Ok(format!("{name}({})", input.code))
    }

    /// `quantity` as the chip counts it.
    fn input(&self, quantity: Quantity<'_>, control: Control, place: Place) -> Number {
        let span = |values: fn(&Offered<'_>) -> (u32, u32)| {
            let all = self.offer.modes.iter().map(values);
            all.fold((u32::MAX, 0), |all, one| {
                (all.0.min(one.0), all.1.max(one.1))
            })
        };
        let (min, max) = match control {
            Control::Exposure => span(|it| (it.figures.exposure.min, it.figures.exposure.max)),
            Control::Gain => span(|it| (it.figures.gain.min, it.figures.gain.max)),
            Control::DigitalGain => self.digital.unwrap_or((0, u32::MAX)),
            Control::VBlank => {
                span(|it| (it.figures.frame_length.min, it.figures.frame_length.max))
            }
            Control::HBlank => {
                span(|it| (0, it.figures.line_length.max / it.figures.pixels_per_unit))
            }
        };
        let mut code = match (place, control) {
            (Place::Case, Control::VBlank) => "mode->height + ctrl->val".to_owned(),
            (Place::Case, Control::HBlank) => "mode->width + ctrl->val".to_owned(),
            (Place::Case, _) => "ctrl->val".to_owned(),
            (Place::Short, Control::Exposure | Control::Gain | Control::DigitalGain) => {
                format!("short_{}", control.variable())
            }
            _ => control.variable().to_owned(),
        };
        let added = self
            .offer
            .each(|it| self.offer.sensor.exposure_in(&it.mode).added_lines.0);
        let most_added = added.iter().copied().max().unwrap_or(0);
        match quantity {
            Quantity::Blanking => {
                let frame = self.input(Quantity::FrameLength, Control::VBlank, place);
                let least = span(|it| (it.figures.margin, 0)).0.checked_sub(most_added);
                let lines = if least.is_some() {
                    code
                } else {
                    format!("min_t(u32, {code}, {})", frame.code)
                };
                Number {
                    code: format!("{} - {lines}", frame.code),
                    min: least.unwrap_or(0),
                    max: frame.max,
                }
            }
            Quantity::FrameLength if most_added > 0 => Number {
                code: format!("{code} - mode->added_lines"),
                min: min.saturating_sub(most_added),
                max,
            },
            _ => {
                if control == Control::HBlank && !self.sets_line_length() {
                    code = "mode->line_length".into();
                }
                if control == Control::HBlank
                    && self
                        .offer
                        .modes
                        .iter()
                        .any(|it| it.figures.pixels_per_unit > 1)
                {
                    code = format!("{} / mode->pixels_per_clock", crate::c::term(&code));
                }
                Number { code, min, max }
            }
        }
    }

    /// Whether `HBLANK` can be set.
    pub fn sets_line_length(&self) -> bool {
        self.sets(Control::HBlank)
            && self
                .offer
                .modes
                .iter()
                .any(|it| it.figures.line_length.min < it.figures.line_length.max)
    }

    /// The tables and functions that the statements so far refer to.
    pub fn helpers(&self) -> String {
        let functions = self.curves.iter().map(|curve| curve.1.clone());
        Vec::from_iter(self.gain_steps().into_iter().chain(functions)).join("\n\n")
    }

    fn gain_steps(&self) -> Option<String> {
        let gain = self.offer.sensor.exposure.gain;
        let longest = self.lookups.iter().map(|write| match write.source {
            Quantity::GainLookup { values } => values.len() as u32,
            _ => 0,
        });
        let longest = longest.max()?;
        let codes = match gain.law {
            GainLaw::Table { steps } => BTreeSet::from_iter(steps.iter().map(|step| step.code.0)),
            _ => {
                BTreeSet::from_iter((0..longest.max(1)).map(|step| gain.min.0.saturating_add(step)))
            }
        };
        let rows = codes.into_iter().map(|code| {
            let setting = Setting {
                code: GainCode(code),
                ..Setting::default()
            };
            let values = self
                .lookups
                .iter()
                .map(|it| hex(it.value_of(it.source.of(&gain, &setting)), 1));
            format!(
                "\t{{ {code}, {{ {} }} }},\n",
                Vec::from_iter(values).join(", ")
            )
        });
        let kind = if self
            .lookups
            .iter()
            .all(|it| (it.mask | it.constant) <= 0xffff)
        {
            "u16"
        } else {
            "u32"
        };
        Some(format!(
            "struct xxx_gain_step {{\n\tu32 gain;\n\t{kind} values[{}];\n}};\n\n\
             /* The register values for each gain code, up to the next one. */\n\
             static const struct xxx_gain_step xxx_gain_steps[] = {{\n{}}};",
            self.lookups.len(),
            String::from_iter(rows)
        ))
    }

    pub fn has_gain_steps(&self) -> bool {
        !self.lookups.is_empty()
    }
}

/// `write` as it is when its source is always `quantity`.
fn fixed<'a>(write: &Write<'a>, quantity: u32) -> Write<'a> {
    Write {
        source: Quantity::Nothing,
        constant: write.value_of(quantity),
        curve: &[],
        offset: 0,
        ..*write
    }
}

/// A transfer for each of `writes`, or for each of its registers where the chip needs that.
fn puts<'a>(writes: &[Write<'a>], exposure: &Exposure<'_>, registers: &Registers) -> Vec<Put<'a>> {
    let mut puts = Vec::new();
    for write in writes {
        let control = Control::of(write.source).map(|it| it.0);
        let write = &if control.is_some() {
            *write
        } else {
            fixed(write, 0)
        };
        let width = if write.value_width.unwrap_or(exposure.value_width) == Width::Byte {
            1
        } else {
            2
        };
        let is_one = width == 1 && registers.takes(write.count) && !write.keep_others;
        let (count, bytes) = if is_one {
            (1, write.count)
        } else {
            (write.count, width)
        };
        for index in 0..count {
            let place = if write.low_first {
                index
            } else {
                count - 1 - index
            };
            let distance = 8 * u32::from(place) * u32::from(bytes);
            let address = write
                .register
                .wrapping_add(u16::from(index) * u16::from(bytes));
            let register = Register {
                low_first: is_one && write.low_first && bytes > 1,
                ..Register::new(
                    address
                        & sensor_lib::Field::new(0, registers.address_width.bytes()).all_bits()
                            as u16,
                    bytes,
                )
            };
            let part = |whole: u32| whole.unbounded_shr(distance) & register.all_bits();
            puts.push(Put {
                register,
                write: Write {
                    register: address,
                    shift: (i64::from(write.shift) - i64::from(distance)).max(-32) as i8,
                    mask: part(write.mask),
                    constant: part(write.constant),
                    delay_us: if index + 1 == count {
                        write.delay_us
                    } else {
                        0
                    },
                    ..*write
                },
                control,
                suffix: match place {
                    _ if count == 1 => "",
                    0 => "_L",
                    _ if place + 1 == count => "_H",
                    _ => "_M",
                },
            });
        }
    }
    puts
}

/// Names each register for its quantity, unless it is a port that takes several.
///
/// Of several for one quantity, the first that holds the quantity itself gets the plain name.
fn name(puts: &[Put<'_>], prefix: &str, registers: &mut Registers) {
    let (plain, curved): (Vec<_>, Vec<_>) = puts.iter().partition(|put| put.write.curve.is_empty());
    for put in plain.into_iter().chain(curved) {
        let sharing = puts.iter().filter(|other| other.register == put.register);
        if let Some((_, name)) = Control::of(put.write.source).filter(|_| sharing.count() == 1) {
            let is_count =
                put.write.shift == 0 && put.suffix.is_empty() && name.ends_with("LENGTH");
            registers.name(
                put.register,
                &format!("{prefix}{name}{}", put.suffix),
                is_count,
            );
        }
    }
}
