//! The link's frequency, from the PLL, the rate that the chip is told, and the vendor's output rate.

use mmsensor_description::facts;
use sensor_lib::{Hertz, Known, LinkKind, Mode};

use super::{Found, Work, agree, hertz};
use crate::LaneRate;
use crate::decoded::near;

/// How far a vendor's output rate is usually out, where it is.
const ROUGHLY: f64 = 0.15;
/// From a D-PHY's slowest lane to the fastest that receivers have.
const LANE_RATES: std::ops::RangeInclusive<f64> = 80e6..=4.5e9;

/// Also says of each mode whether its frequency is more than an estimate.
pub(super) fn add(work: &mut Work<'_>) -> Vec<bool> {
    let rates = work.readings.iter().map(|it| it.decoded.lane_rate);
    let modes: Vec<_> = work.modes.iter().zip(rates).collect();
    let confirmed: Vec<_> = (modes.iter())
        .filter_map(|&(mode, rate)| Some((rate, rate.confirmed(estimate(mode))?)))
        .collect();
    let find = |&(mode, rate): &(&Mode<'_>, LaneRate)| {
        let link = mode.link;
        if link.kind != LinkKind::Csi2 || link.frequency.0 != 0 || mode.is_blanked() {
            return None;
        }
        let found = lane_rate(rate, estimate(mode), &confirmed);
        let Found { value, known, how } = found.or_else(|| {
            let needed = carrying(mode, mode.pixels_per_second())?;
            let how = "An estimate from the pixel rate alone.";
            Some(Found::new(needed, Known::Assumed, how))
        })?;
        let is_wanted = work.takes_estimates || known != Known::Assumed;
        Some(Found::new(hertz(value / 2.0)?, known, how)).filter(|_| is_wanted)
    };
    let found: Vec<Option<Found<Hertz>>> = modes.iter().map(find).collect();
    work.keep("link.frequency", &found, |mode, frequency| {
        mode.link.frequency = frequency;
    });
    let is_known = |(index, mode): (usize, &Mode<'_>)| {
        let earlier = facts::of_mode(&work.sensor, index, "link.frequency");
        let known = earlier.or(found[index].map(|found| found.known));
        mode.link.frequency.0 != 0 && known != Some(Known::Assumed)
    };
    work.modes.iter().enumerate().map(is_known).collect()
}

/// The rate of a lane that would carry the vendor's output rate.
fn estimate(mode: &Mode<'_>) -> Option<f64> {
    carrying(mode, mode.mm_camera.output_rate?.0.into())
}

/// The rate of a lane at so many `pixels` a second, if any PHY has it.
fn carrying(mode: &Mode<'_>, pixels: f64) -> Option<f64> {
    // A C-PHY carries 16 bits in 7 symbols.
    let symbols = if mode.link.is_c_phy() {
        7.0 / 16.0
    } else {
        1.0
    };
    let bits = pixels * f64::from(mode.format.bits_per_pixel());
    Some(bits * symbols / f64::from(mode.link.lanes)).filter(|rate| LANE_RATES.contains(rate))
}

/// `confirmed` has the registers' and the true rate of each mode in which two sources agree.
fn lane_rate(
    rate: LaneRate,
    estimate: Option<f64>,
    confirmed: &[(LaneRate, f64)],
) -> Option<Found<f64>> {
    let sure = |value, how| Some(Found::new(value, Known::Confirmed, how));
    let guess = |value: Option<f64>, how| Some(Found::new(value?, Known::Assumed, how));
    if let Some(value) = rate.confirmed(None) {
        let how = "The PLL's registers agree with the register that tells the chip its link rate.";
        return sure(value, how);
    } else if let Some(value) = rate.confirmed(estimate) {
        return match rate.certain() {
            Some(by_pll) if !agree(by_pll, value) => guess(
                Some(by_pll),
                "An estimate from the PLL at this input clock. The vendor's figures suit another clock.",
            ),
            _ => sure(value, "The registers agree with the vendor's output rate."),
        };
    }
    let by_pll = |&(other, value): &(LaneRate, f64)| Some((other.from_pll?, value));
    let siblings = || confirmed.iter().filter_map(by_pll);
    if let Some((_, value)) = siblings().find(|&(pll, _)| Some(pll) == rate.from_pll) {
        let how = "The PLL is set as in another mode, where two sources agree on its rate.";
        return sure(value, how);
    }
    let scaled =
        (siblings().next().zip(rate.from_pll)).map(|((pll, value), own)| own * value / pll);
    let from_pll = "An estimate from the PLL's registers, which no second source bears out.";
    let from_vendor = "An estimate from the vendor's output rate, which no register bears out.";
    let is_near = |&reading: &f64| estimate.is_some_and(|it| near(it, reading, ROUGHLY));
    let nearest = || rate.readings().find(is_near);
    guess(rate.certain().or(scaled).or_else(nearest), from_pll)
        .or_else(|| guess(estimate, from_vendor))
        .or_else(|| guess(rate.likely(), from_pll))
}
