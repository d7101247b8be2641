//! The struct in an actuator library, which is told by its shape.
//!
//! Its parts have the forms of the kernel's `msm_actuator_reg_params_t`, `reg_settings_t`,
//! `region_params_t` and `damping_params_t`. Firmwares differ in packing and in the room for each.

use mmsensor_emulator::memory::View;
use sensor_lib::{CoilStep, Width};

/// One or two names, and perhaps a pointer, come before the address.
const NAMES: std::ops::RangeInclusive<u32> = 32..=272;
/// The most init writes that any firmware has room for.
const MAX_INIT: u32 = 480;
const INIT_STRIDES: [u32; 2] = [24, 28];

/// Where things are, from the address.
struct Layout {
    /// The widths of values and addresses, then the kind of motor and the bits in a code.
    widths: u32,
    write_count: u32,
    writes: u32,
    write_stride: u32,
    init_count: u32,
    init: u32,
}

/// With a bus speed; packed; aligned; and aligned with the older, shorter position writes.
const LAYOUTS: [Layout; 4] = [
    Layout::new(8, [24, 28, 24], [220, 224]),
    Layout::new(4, [19, 20, 16], [151, 153]),
    Layout::new(4, [20, 24, 24], [216, 220]),
    Layout::new(4, [20, 24, 16], [152, 156]),
];

/// What the kernel is told of a motor.
#[derive(Clone, Debug)]
pub(super) struct Motor {
    /// In 8-bit form.
    pub address: u8,
    pub value_width: Width,
    pub address_width: Width,
    pub kind: u32,
    pub bits: u8,
    pub writes: Vec<PositionWrite>,
    pub init: Vec<CoilStep>,
    pub tuning: Option<Tuning>,
}

/// One of the transfers that make a move.
#[derive(Clone, Copy, Debug)]
pub(super) struct PositionWrite {
    pub kind: u32,
    /// Which bits of the tuning's word are sent with it, and how far down they move.
    pub mask: u32,
    pub mask_shift: u32,
    pub register: u16,
    pub code_shift: u32,
    /// Its own widths and value, in the layouts that have them.
    pub own: Option<CoilStep>,
}

/// The nominal travel, and how the vendor moves the lens.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    pub first_code: i16,
    /// The codes from there to the nearest focus.
    pub travel: u32,
    /// The word that goes with a move to a nearer focus, and with one to a farther.
    pub words: [u32; 2],
}

/// The motor that the struct at `root` describes.
pub(super) fn find(root: View<'_>) -> Option<Motor> {
    NAMES.step_by(4).find_map(|at| {
        let readings = LAYOUTS.iter().filter_map(|it| it.read(root.offset(at)));
        // A wrong layout finds a count of 0 where the right one finds the init writes.
        readings.rev().max_by_key(|motor| motor.init.len())
    })
}

pub(crate) fn width(code: u32) -> Option<Width> {
    [Width::Byte, Width::Word]
        .get(code.checked_sub(1)? as usize)
        .copied()
}

impl Layout {
    const fn new(widths: u32, writes: [u32; 3], init: [u32; 2]) -> Self {
        Self {
            widths,
            write_count: writes[0],
            writes: writes[1],
            write_stride: writes[2],
            init_count: init[0],
            init: init[1],
        }
    }

    fn read(&self, motor: View<'_>) -> Option<Motor> {
        let head = motor.offset(self.widths);
        let (count, init_count) = (motor.u8(self.write_count), motor.u16(self.init_count));
        let is_believable = head.u32(8) < 8
            && (6..=16).contains(&head.u16(12))
            && (1..=8).contains(&count)
            && init_count <= MAX_INIT;
        let address = u8::try_from(motor.u32(0)).ok();
        let address = address.filter(|&address| address >= 8 && is_believable)?;
        let write = |index| self.write(motor.offset(self.writes + index * self.write_stride));
        let (init, end) = INIT_STRIDES.into_iter().find_map(|stride| {
            let entry = |index| motor.offset(self.init + index * stride);
            let steps = (0..init_count).map(|index| init_step(entry(index)));
            Some((steps.collect::<Option<_>>()?, entry(init_count)))
        })?;
        Some(Motor {
            address,
            value_width: width(head.u32(0))?,
            address_width: width(head.u32(4))?,
            kind: head.u32(8),
            bits: head.u16(12) as u8,
            writes: (0..count).map(write).collect::<Option<_>>()?,
            init,
            tuning: tuning_after(end),
        })
    }

    fn write(&self, write: View<'_>) -> Option<PositionWrite> {
        let register = write.u16(8) as u16;
        let own = || {
            Some(CoilStep {
                register,
                value_width: width(write.u16(14))?,
                address_width: width(write.u16(16))?,
                value: write.u16(18) as u16,
                delay_us: write.u16(20),
                ..CoilStep::DEFAULT
            })
        };
        let write = PositionWrite {
            kind: write.u32(0),
            mask: write.u32(4),
            mask_shift: write.u16(10),
            register,
            code_shift: write.u16(12),
            own: own().filter(|_| self.write_stride > 16),
        };
        (write.kind < 16 && write.mask_shift < 32 && write.code_shift < 16).then_some(write)
    }
}

fn init_step(entry: View<'_>) -> Option<CoilStep> {
    Some(CoilStep {
        register: entry.u16(0) as u16,
        address_width: width(entry.u32(4))?,
        value: entry.u16(8) as u16,
        value_width: width(entry.u32(12))?,
        poll: *[false, true].get(entry.u32(16) as usize)?,
        delay_us: entry.u32(20).saturating_mul(1000),
        ..CoilStep::DEFAULT
    })
}

/// The tuning follows the unused room for init writes.
fn tuning_after(end: View<'_>) -> Option<Tuning> {
    let room = end.room().min(MAX_INIT * INIT_STRIDES[1]);
    (0..room).find_map(|at| tuning(end.offset(at)))
}

fn tuning(tuning: View<'_>) -> Option<Tuning> {
    /// The room for regions of the travel, and for one direction's damping in all of them.
    const REGIONS: u32 = 5;
    const DIRECTION: u32 = 480;
    // It begins with the counts of the kinds of move in each direction.
    if !(1..=8).contains(&tuning.u16(0)) || !(1..=8).contains(&tuning.u16(2)) {
        return None;
    }
    let (count, regions) = match tuning.u16(38) {
        0 => (tuning.u32(40), tuning.offset(44)),
        count => (count, tuning.offset(40)),
    };
    if !(1..=REGIONS).contains(&count) {
        return None;
    }
    // Later firmwares give each region a divisor for its codes.
    [6, 12].into_iter().find_map(|stride| {
        let (mut steps, mut travel) = (0, 0_u32);
        for region in (0..count).map(|index| regions.offset(index * stride)) {
            let (end, codes) = (region.u16(0), region.u16(4));
            if region.u16(2) != steps || end <= steps || codes == 0 {
                return None;
            }
            let divisor =
                Some(region.u32(8)).filter(|&it| stride == 12 && (1..=codes).contains(&it));
            travel = travel.saturating_add((end - steps) * codes / divisor.unwrap_or(1));
            steps = end;
        }
        let room = REGIONS * stride;
        let places = [room, room.next_multiple_of(4)].map(|at| regions.offset(at));
        let is_damping = |place: &View<'_>| (1..=0xffff).contains(&place.u32(0));
        places.into_iter().find(is_damping).map(|damping| Tuning {
            first_code: (tuning.u16(36) as u16).cast_signed(),
            travel,
            words: [damping.u32(8), damping.u32(DIRECTION + 8)],
        })
    })
}
