//! The rate at which a line's length counts, on which every exposure time depends.
//!
//! A library may give a clock and a frame rate, and either can be wrong. The timing PLL gives the
//! rate but for the pixels in each of its periods: a power of two, which all modes help to settle.

use sensor_lib::{Hertz, Known, Mode};

use super::{Found, Work, agree, hertz};
use crate::Decoded;
use crate::decoded::near;

const PIXELS_A_CLOCK: [f64; 4] = [1.0, 2.0, 4.0, 8.0];

/// What is known of one mode's rate, all in the units of its declared line length.
#[derive(Clone, Copy, Debug, Default)]
struct Sources {
    /// The vendor's clock.
    declared: Option<f64>,
    /// By the vendor's frame rate, which may be a deliberate cap.
    by_frames: Option<f64>,
    /// The timing PLL's rate.
    clock: Option<f64>,
    /// The pixels in each period of that, where the map fixes them.
    pixels_a_clock: Option<f64>,
    /// The most that the link could carry.
    most: Option<f64>,
    /// Whether the link's rate is more than an estimate.
    is_link_known: bool,
    /// Set if the link rules out the vendor's clock, here or in a mode where it is as far out.
    refuted: Option<Known>,
}

impl Sources {
    fn of(mode: &Mode<'_>, decoded: &Decoded, is_link_known: bool) -> Self {
        let usable = |rate: f64| Some(rate).filter(|rate| rate.is_normal() && *rate > 0.0);
        let line_length = f64::from(mode.line_length);
        let frames = f64::from(mode.mm_camera.max_fps.unwrap_or(0.0));
        let written = decoded.line_length.map(|read| f64::from(read.value));
        let units = line_length / written.unwrap_or(line_length);
        let bits = f64::from(mode.format.bits_per_pixel());
        let carried = match mode.link.bits_per_second() {
            0 => mode.mm_camera.output_rate.map_or(0, |rate| rate.0).into(),
            link => link as f64 / bits,
        };
        Self {
            declared: usable(mode.pixel_rate.0.into()),
            by_frames: usable(line_length * f64::from(mode.frame_length) * frames),
            clock: (decoded.timing_clock).and_then(|clock| usable(clock * units)),
            pixels_a_clock: decoded.counts_per_clock.map(f64::from),
            most: usable(carried * line_length / f64::from(mode.width)),
            is_link_known,
            refuted: None,
        }
    }

    /// How many of the vendor's two figures give `rate`.
    fn backing(&self, rate: f64) -> i32 {
        let declared = self.declared.filter(|_| self.refuted.is_none());
        let figures = [declared, self.by_frames].into_iter().flatten();
        figures.map(|figure| i32::from(agree(figure, rate))).sum()
    }

    fn outruns_link(&self, rate: f64) -> bool {
        self.most
            .is_some_and(|most| rate > most && !agree(rate, most))
    }

    /// How far this mode speaks for so many pixels in a period.
    fn vote(&self, pixels: f64) -> i32 {
        match self.clock.map(|clock| clock * pixels) {
            Some(rate) if self.is_link_known && self.outruns_link(rate) => -2,
            Some(rate) => self.backing(rate),
            None => 0,
        }
    }

    /// The vendor's clock over what its frame rate gives, if the link rules out only the clock.
    fn excess(&self) -> Option<f64> {
        let (declared, by_frames) = self.declared.zip(self.by_frames)?;
        let is_ruled_out = self.outruns_link(declared) && !self.outruns_link(by_frames);
        (is_ruled_out && !agree(declared, by_frames)).then_some(declared / by_frames)
    }

    fn refuted_by(mut self, all: &[Self]) -> Self {
        let own = self
            .declared
            .zip(self.by_frames)
            .map(|(one, other)| one / other);
        let is_as_far_out = |other: &&Self| {
            (other.excess().zip(own)).is_some_and(|(excess, own)| near(excess, own, 0.05))
        };
        let witness = all
            .iter()
            .filter(is_as_far_out)
            .max_by_key(|it| it.is_link_known);
        self.refuted = witness.map(|witness| match witness.is_link_known {
            true => Known::Derived,
            false => Known::Assumed,
        });
        self
    }
}

pub(super) fn add(work: &mut Work<'_>, known_links: &[bool]) {
    let sources = |(index, mode): (usize, &Mode<'_>)| {
        Sources::of(mode, &work.readings[index].decoded, known_links[index])
    };
    let all: Vec<Sources> = work.modes.iter().enumerate().map(sources).collect();
    let all = Vec::from_iter(all.iter().map(|it| it.refuted_by(&all)));
    let elected = elect(&all);
    let find = |(mode, own): (&Mode<'_>, &Sources)| {
        // A chip that exposes by itself has only a frame rate to report.
        if mode.format.colours.is_yuv() {
            return None;
        }
        let Found { value, known, how } = by_pll(own, elected).or_else(|| by_vendor(own))?;
        Some(Found::new(hertz(value)?, known, how))
    };
    let found: Vec<Option<Found<Hertz>>> = work.modes.iter().zip(&all).map(find).collect();
    work.keep("pixel_rate", &found, |mode, rate| {
        let vendors = Hertz(mode.pixels_per_second().round() as u32);
        if vendors != rate {
            mode.mm_camera.pixel_rate.get_or_insert(vendors);
        }
        mode.pixel_rate = rate;
    });
}

/// The pixels in a period that the modes speak for, and whether no other number does as well.
///
/// A tie goes to the greater, since a low frame rate may be a cap.
fn elect(all: &[Sources]) -> Option<(f64, bool)> {
    let votes = PIXELS_A_CLOCK.map(|pixels| all.iter().map(|it| it.vote(pixels)).sum::<i32>());
    let (pixels, most) = (PIXELS_A_CLOCK.into_iter().zip(votes)).max_by_key(|&(_, votes)| votes)?;
    let is_alone = votes.iter().filter(|&&other| other == most).count() == 1;
    (most > 0).then_some((pixels, is_alone))
}

fn by_pll(own: &Sources, elected: Option<(f64, bool)>) -> Option<Found<f64>> {
    let clock = own.clock?;
    let unanimous = PIXELS_A_CLOCK.into_iter().find(|&it| own.vote(it) == 2);
    let settled = own.pixels_a_clock.or(unanimous).map(|it| (it, true));
    let (pixels, is_alone) = settled.or(elected)?;
    let rate = clock * pixels;
    let backs = |figure: Option<f64>| figure.is_some_and(|figure| agree(figure, rate));
    let has_rival = PIXELS_A_CLOCK.iter().any(|&other| own.vote(other) > 0);
    let (known, how) = match (backs(own.declared), backs(own.by_frames)) {
        // Nothing shows that the PLL is read rightly, or that it has the input clock it is said to.
        (false, false) if !is_alone || !own.is_link_known => return None,
        _ if !is_alone || own.vote(pixels) < 0 => (
            Known::Assumed,
            "The timing PLL gives this or a power of two times it, and the vendor's figures do not say which.",
        ),
        (true, _) => (
            Known::Confirmed,
            "The timing PLL agrees with the vendor's clock.",
        ),
        (_, true) if own.declared.is_some() => (
            Known::Confirmed,
            "The timing PLL agrees with the vendor's frame rate. The vendor's clock is wrong.",
        ),
        (_, true) => (
            Known::Confirmed,
            "The timing PLL agrees with the vendor's frame rate.",
        ),
        _ if has_rival && own.pixels_a_clock.is_none() => (
            Known::Assumed,
            "The timing PLL gives this if it counts as in the other modes. The vendor's figures say otherwise.",
        ),
        _ => (
            Known::Derived,
            "The timing PLL gives it. The vendor's figures differ.",
        ),
    };
    Some(Found::new(rate, known, how))
}

fn by_vendor(own: &Sources) -> Option<Found<f64>> {
    let found = |rate, known, how| Some(Found::new(rate, known, how));
    let (declared, by_frames) = match (own.declared, own.by_frames) {
        (Some(declared), Some(by_frames)) => (declared, by_frames),
        (declared, by_frames) => {
            let how = "It rests on one figure of the vendor's, which no register bears out.";
            return found(declared.or(by_frames)?, Known::Assumed, how);
        }
    };
    match own.refuted {
        Some(known) => found(
            by_frames,
            known,
            "The vendor's frame rate gives it. The link could not carry the vendor's clock.",
        ),
        None if agree(declared, by_frames) && own.clock.is_none() => found(
            declared,
            Known::Derived,
            "The vendor's clock and frame rate agree.",
        ),
        None => found(
            declared,
            Known::Assumed,
            "It is the vendor's clock, which the vendor's frame rate or the timing PLL contradicts.",
        ),
    }
}
