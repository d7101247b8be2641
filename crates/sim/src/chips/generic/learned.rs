//! Reads exposure and gain back from registers, having watched a library write them.

use std::collections::{BTreeMap, BTreeSet};

use mmsensor_description::{Driver, Filled};
use sensor_lib::{Lines, Setting};

use super::map::Map;
use crate::chip::Registers;

/// Far above any exposure that is tried, so that none is cut short.
const FRAME_LENGTH: Lines = Lines(0xffff);
/// Gain is sampled this often in each doubling, which bounds its error at 1.5%.
const STEPS_PER_STOP: u16 = 48;
const MAX_STOPS: u16 = 8;
/// An exposure that is decoded to within this many lines counts as understood.
const SLACK_LINES: u32 = 4;

/// The bytes that an update with some gain and exposure writes, in order and by key.
type Probe<'p> = dyn FnMut(f32, u32) -> Option<Vec<(u32, u8)>> + 'p;

pub(super) struct Decoder {
    /// Every register of an update.
    touched: BTreeSet<u32>,
    /// For each bit of the exposure: key, mask and weight in lines.
    bits: Vec<(u32, u8, u32)>,
    /// The registers that change with gain.
    gain_keys: Vec<u32>,
    /// Those registers read as one number, with the least gain that gives it.
    gains: BTreeMap<u128, f64>,
}

impl Decoder {
    /// A decoder for what the library's callbacks write, if that can be understood.
    pub(super) fn watch(driver: &mut Driver<'_>, map: Map) -> Option<Self> {
        let callbacks = driver.callbacks.as_mut()?;
        let mut filled = Filled::default();
        Self::learn(&mut |gain, lines| {
            let chosen = callbacks.calculate(gain, Lines(lines)).ok()?;
            let setting = Setting {
                code: chosen.code,
                digital_code: chosen.digital_code,
                lines: chosen.lines,
                frame_length: FRAME_LENGTH,
                ..Setting::default()
            };
            callbacks.fill(&setting, &mut filled).ok()?;
            Some(map.apply(&filled.table(), &mut Registers::default()))
        })
    }

    fn learn(probe: &mut Probe<'_>) -> Option<Self> {
        let touched = probe(1.0, 0x40)?.into_iter().map(|(key, _)| key).collect();
        let mut decoder = Self {
            touched,
            bits: Vec::new(),
            gain_keys: Vec::new(),
            gains: BTreeMap::new(),
        };
        // The lowest bits go last, since a library that rounds up carries them into higher ones.
        for bit in (3..16).chain((0..3).rev()) {
            decoder.learn_bit(probe, 1 << bit);
        }
        for lines in [100, 341, 458] {
            if decoder.lines(&held(&probe(1.0, lines)?))?.abs_diff(lines) > SLACK_LINES {
                return None;
            }
        }
        decoder.learn_gains(probe);
        Some(decoder)
    }

    /// Finds the register bit that `weight` more lines set, if there is one.
    fn learn_bit(&mut self, probe: &mut Probe<'_>, weight: u32) -> Option<()> {
        // The base keeps clear of any least exposure.
        let base = if weight == 0x40 { 0x80 } else { 0x40 };
        let (before, written) = (held(&probe(1.0, base)?), probe(1.0, base | weight)?);
        let after = held(&written);
        let is_taken = |key: u32, mask: u8| {
            self.bits
                .iter()
                .any(|bit| bit.0 == key && bit.1 & mask != 0)
        };
        let mut raised = written
            .iter()
            .map(|&(key, _)| (key, after.u8(key) & !before.u8(key)));
        let (key, mask) =
            raised.find(|&(key, mask)| mask.is_power_of_two() && !is_taken(key, mask))?;
        self.bits.push((key, mask, weight));
        Some(())
    }

    fn learn_gains(&mut self, probe: &mut Probe<'_>) {
        let mut samples: Vec<(f64, Registers)> = Vec::new();
        for step in 0..=MAX_STOPS * STEPS_PER_STOP {
            let gain = (f64::from(step) / f64::from(STEPS_PER_STOP)).exp2();
            let Some(registers) = probe(gain as f32, 0x100).as_deref().map(held) else {
                break;
            };
            match samples.last() {
                // A whole doubling with no change means that the gain has reached its top.
                Some((since, last)) if *last == registers && gain > 2.1 * since => break,
                Some((_, last)) if *last == registers => {}
                _ => samples.push((gain, registers)),
            }
        }
        let varies = |&key: &u32| {
            samples
                .iter()
                .any(|(_, registers)| registers.u8(key) != samples[0].1.u8(key))
        };
        self.gain_keys = self
            .touched
            .iter()
            .copied()
            .filter(varies)
            .take(size_of::<u128>())
            .collect();
        for (gain, registers) in &samples {
            self.gains.entry(self.code(registers)).or_insert(*gain);
        }
    }

    fn code(&self, registers: &Registers) -> u128 {
        self.gain_keys
            .iter()
            .fold(0, |code, &key| code << 8 | u128::from(registers.u8(key)))
    }

    /// Whether an update writes this register.
    pub(super) fn writes(&self, key: u32) -> bool {
        self.touched.contains(&key)
    }

    /// The exposure, unless none has been written.
    pub(super) fn lines(&self, registers: &Registers) -> Option<u32> {
        let set = self
            .bits
            .iter()
            .filter(|&&(key, mask, _)| registers.u8(key) & mask != 0);
        Some(set.map(|&(.., weight)| weight).sum()).filter(|&lines| lines > 0)
    }

    /// The gain of the sample whose registers are nearest to these.
    pub(super) fn gain(&self, registers: &Registers) -> f64 {
        let code = self.code(registers);
        let neighbours = self
            .gains
            .range(..=code)
            .next_back()
            .into_iter()
            .chain(self.gains.range(code..).next());
        neighbours
            .min_by_key(|(sample, _)| sample.abs_diff(code))
            .map_or(1.0, |(_, &gain)| gain)
    }
}

fn held(writes: &[(u32, u8)]) -> Registers {
    let mut registers = Registers::default();
    for &(key, value) in writes {
        registers.set(key, value);
    }
    registers
}
