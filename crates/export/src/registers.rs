//! A chip's registers as v4l2-cci addresses them: their names, and what may be done with them.

use std::collections::BTreeMap;
use std::ops::Range;

use mmsensor_description::limits;
use mmsensor_maps::{Map, Replay, special};
use sensor_lib::{Action, Field, Sensor, Span, Table, Width};

use crate::c::hex;
use crate::modes::Offer;

/// What one `CCI_REG` macro stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Register {
    pub address: u16,
    pub bytes: u8,
    pub low_first: bool,
}

impl Register {
    pub const fn new(address: u16, bytes: u8) -> Self {
        Self {
            address,
            bytes,
            low_first: false,
        }
    }

    pub fn all_bits(self) -> u32 {
        Field::new(self.address, self.bytes).all_bits()
    }

    pub fn addresses(self) -> Range<u32> {
        self.address.into()..u32::from(self.address) + u32::from(self.bytes)
    }
}

impl From<Field> for Register {
    fn from(field: Field) -> Self {
        Self {
            low_first: field.low_first && field.bytes > 1,
            ..Self::new(field.register, field.bytes)
        }
    }
}

#[derive(Debug)]
pub struct Registers {
    pub address_width: Width,
    pub map: Option<&'static Map>,
    /// An address may mean another register at another time, so tables keep to numbers.
    pub is_paged: bool,
    /// The most bytes in one transfer to consecutive registers, by the description's own word.
    pub burst: u8,
    /// Each with whether it holds a count.
    names: BTreeMap<Register, (String, bool)>,
    page_register: Option<u16>,
    barriers: Vec<Span>,
}

impl Registers {
    pub fn of(offer: &Offer<'_>) -> Self {
        let (sensor, first) = (&offer.sensor, &offer.first().mode);
        let mut steps = sensor
            .init
            .iter()
            .chain([&first.table])
            .flat_map(Table::walk);
        let own = steps.find(|step| step.device.is_none() && step.action != Action::Wait);
        let address_width = own.map_or(sensor.bus.address_width, |step| step.addressing());
        let is_narrow = address_width == Width::Byte;
        let replay = Replay::after_init(sensor).streaming(sensor, first);
        let mut registers = Self {
            address_width,
            map: Map::of(sensor, &replay).filter(|_| !is_narrow),
            is_paged: is_narrow || sensor.bus.page_register.is_some() || leaves_first_page(sensor),
            burst: sensor.bus.shortcuts.burst,
            names: BTreeMap::new(),
            page_register: sensor.bus.page_register,
            barriers: barriers(offer, is_narrow),
        };
        registers.name_switches(sensor, first);
        registers
    }

    /// Whether one transfer may write `bytes` consecutive 8-bit registers.
    ///
    /// The common maps are made of such quantities, and all their chips step through them.
    pub fn takes(&self, bytes: u8) -> bool {
        bytes <= 4 && (bytes <= self.burst || self.map.is_some())
    }

    /// Whether writing `register` does more than store a value.
    pub fn acts(&self, register: Register) -> bool {
        let mut addresses = register.addresses();
        addresses.any(|address| {
            self.barriers
                .iter()
                .any(|span| span.contains(address as u16))
        })
    }

    /// Names `register`, unless it has a name. One that is taken gets the address added.
    pub fn name(&mut self, register: Register, name: &str, is_count: bool) {
        let mut name = name.to_owned();
        while self.named(&name).is_some() {
            name += &hex(register.address.into(), self.address_width.bytes())
                .to_ascii_uppercase()
                .replace("0X", "_");
        }
        self.names.entry(register).or_insert((name, is_count));
    }

    /// Names the registers that the description and the chip's map know, where controls have not.
    pub fn name_the_rest(&mut self, sensor: &Sensor<'_>) {
        let (own, map) = (sensor.fields(), self.map);
        let sizes = [
            ("X_OUTPUT_SIZE", own.width.or(map.and_then(|it| it.width))),
            ("Y_OUTPUT_SIZE", own.height.or(map.and_then(|it| it.height))),
            (
                "LINE_LENGTH",
                own.line_length.or(map.map(|it| it.line_length)),
            ),
            (
                "FRAME_LENGTH",
                own.frame_length.or(map.map(|it| it.frame_length)),
            ),
        ];
        let sizes = sizes
            .into_iter()
            .filter_map(|(name, field)| Some((name, field?, true)));
        let known = map.map_or(&[][..], Map::names).iter();
        for (name, field, is_count) in sizes.chain(known.map(|it| (it.name, it.field, it.is_count)))
        {
            if self.named(name).is_none() {
                self.name(field.into(), name, is_count);
            }
        }
    }

    fn name_switches(&mut self, sensor: &Sensor<'_>, mode: &sensor_lib::Mode<'_>) {
        let only = |table: Table<'_>| {
            let mut registers = table.walk().map(|step| Register::from(step.field));
            registers
                .next()
                .filter(|&first| registers.all(|other| other == first))
        };
        let pair = |one, other| only(one).filter(|&it| only(other) == Some(it));
        let of_map = self.map.map(|map| Register::new(map.streaming.address, 1));
        if let Some(register) = pair(sensor.start_of(mode), sensor.stop_of(mode)).or(of_map) {
            self.name(register, "MODE_SELECT", false);
        }
        if let Some(register) = pair(sensor.hold, sensor.release) {
            self.name(register, "GROUP_HOLD", false);
        }
        if let Some(address) = self.page_register {
            self.name(Register::new(address, 1), "PAGE_SELECT", false);
        }
    }

    pub fn named(&self, name: &str) -> Option<Register> {
        let mut all = self.names.iter();
        all.find(|(_, known)| known.0 == name)
            .map(|(&register, _)| register)
    }

    /// The registers with names that hold in any table.
    pub fn named_in_tables(&self) -> impl Iterator<Item = Register> {
        self.names.keys().copied().filter(|&it| self.keeps_name(it))
    }

    fn keeps_name(&self, register: Register) -> bool {
        !self.is_paged || Some(register.address) == self.page_register
    }

    /// The `CCI_REG` macro for `register`, with `more` after its address.
    pub fn literal(&self, register: Register, more: &str) -> String {
        let order = if register.low_first { "_LE" } else { "" };
        let address = hex(register.address.into(), self.address_width.bytes());
        format!("CCI_REG{}{order}({address}{more})", 8 * register.bytes)
    }

    /// `register` in a control's code, which knows what page it is on.
    pub fn spell(&self, register: Register) -> String {
        match self.names.get(&register) {
            Some((name, _)) => format!("XXX_REG_{name}"),
            None => self.literal(register, ""),
        }
    }

    /// `register` and `value` in a table.
    pub fn entry(&self, register: Register, value: u32) -> (String, String) {
        match self
            .names
            .get(&register)
            .filter(|_| self.keeps_name(register))
        {
            Some((_, true)) => (self.spell(register), value.to_string()),
            Some(_) => (self.spell(register), hex(value, register.bytes)),
            None => (self.literal(register, ""), hex(value, register.bytes)),
        }
    }

    /// Each name's address, macro and value.
    pub fn defines(&self) -> impl Iterator<Item = (u16, String, String)> {
        let each = self.names.keys();
        each.map(|&it| (it.address, self.spell(it), self.literal(it, "")))
    }
}

/// The description's barriers, resets, page select, stream switch and hold, and the usual ones.
fn barriers(offer: &Offer<'_>, is_narrow: bool) -> Vec<Span> {
    let sensor = &offer.sensor;
    let by_mode = offer
        .modes
        .iter()
        .flat_map(|it| [sensor.start_of(&it.mode), sensor.stop_of(&it.mode)]);
    let steps = by_mode
        .chain([sensor.hold, sensor.release])
        .flat_map(|table| table.walk());
    let mut single = Vec::from_iter(
        steps
            .flat_map(|step| step.changes())
            .map(|bits| bits.address),
    );
    single.extend(
        sensor
            .bus
            .shortcuts
            .resets
            .iter()
            .chain(&sensor.bus.page_register),
    );
    let mut spans = sensor.bus.shortcuts.barriers.to_vec();
    if !is_narrow {
        single.extend(
            special::PAGES
                .into_iter()
                .chain(special::RESETS.map(|it| it.0)),
        );
        spans.extend(special::BARRIERS);
    } else if sensor.bus.page_register.is_none() {
        single.extend(special::NARROW_SELECTS);
    }
    single.sort_unstable();
    single.dedup();
    spans.extend(
        single
            .into_iter()
            .map(|address| Span::new(address, address)),
    );
    spans
}

/// Whether a Samsung chip's tables point its direct addresses at anything but its registers.
fn leaves_first_page(sensor: &Sensor<'_>) -> bool {
    const DIRECT_PAGE: u16 = 0xfcfc;
    let tables = limits::tables(sensor);
    let mut changes = tables
        .iter()
        .flat_map(|(_, table)| table.walk())
        .flat_map(|step| step.changes());
    changes.any(|bits| bits.address == DIRECT_PAGE && ![0x40, 0xd0].contains(&bits.value))
}
