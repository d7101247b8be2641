//! Chooses the modes that a board can carry.

use mmsensor_host::{Wiring, fits};
use mmsensor_kernel_shim::uapi::bridge::*;
use sensor_lib::{Hertz, LinkKind, Mode, Phy, Sensor};

use super::Config;
use crate::codes;

/// The modes on offer. V4L2 knows each by its place in `modes`.
#[derive(Debug)]
pub(super) struct Offer {
    /// Indices into the description's modes.
    pub modes: Vec<usize>,
    pub board: mmsensor_bridge_board,
    /// Why modes that suit the endpoint were left out all the same.
    pub notes: Vec<String>,
}

impl Offer {
    pub fn is_rockchip(&self) -> bool {
        self.board.flags & MMSENSOR_BRIDGE_BOARD_ROCKCHIP != 0
    }
}

pub(super) fn bus_of(kind: LinkKind) -> u32 {
    match kind {
        LinkKind::Csi2 => MMSENSOR_BRIDGE_BUS_CSI2,
        LinkKind::Parallel => MMSENSOR_BRIDGE_BUS_PARALLEL,
        LinkKind::Bt656 => MMSENSOR_BRIDGE_BUS_BT656,
    }
}

pub(super) fn link_frequencies(board: &mmsensor_bridge_board) -> impl Iterator<Item = u64> {
    board
        .link_frequencies
        .into_iter()
        .take(board.link_frequency_count as usize)
}

/// The endpoint as the host describes a board. One that can carry two kinds of link takes `kind`.
fn wiring(board: &mmsensor_bridge_board, kind: LinkKind) -> Wiring {
    let kinds = [kind, LinkKind::Csi2, LinkKind::Parallel, LinkKind::Bt656];
    let in_hertz = |frequency| Hertz(u32::try_from(frequency).unwrap_or(u32::MAX));
    Wiring {
        link: kinds
            .into_iter()
            .find(|&kind| board.buses & bus_of(kind) != 0),
        phy: Some(match board.flags & MMSENSOR_BRIDGE_BOARD_C_PHY {
            0 => Phy::D,
            _ => Phy::C,
        }),
        lanes: u8::try_from(board.lanes).ok().filter(|&lanes| lanes != 0),
        link_frequencies: link_frequencies(board).map(in_hertz).collect(),
        clock: (board.clock_hz != 0).then_some(Hertz(board.clock_hz)),
        ..Wiring::default()
    }
}

fn expressible(index: usize, mode: &Mode<'_>) -> Result<(), String> {
    let (format, sizes) = (mode.format, 1..=MMSENSOR_BRIDGE_MAX_SIZE);
    if codes::bus_code(format, false).is_none() {
        Err(format!(
            "mode {index} is {}-bit {:?}, which has no bus code",
            format.bits, format.colours
        ))
    } else if !sizes.contains(&mode.width.into()) || !sizes.contains(&mode.height.into()) {
        Err(format!(
            "mode {index} is {}x{}, but each side must be 1 to {}",
            mode.width,
            mode.height,
            sizes.end()
        ))
    } else {
        Ok(())
    }
}

/// Whether two modes differ only in what the clock lane does between packets.
fn are_twins(a: &Mode<'_>, b: &Mode<'_>) -> bool {
    let picture = |mode: &Mode<'_>| (mode.width, mode.height, mode.format, mode.exposures);
    picture(a) == picture(b)
        && a.fps() == b.fps()
        && a.link.continuous_clock != b.link.continuous_clock
}

/// `allowed` says whether the camera's own board takes a mode.
pub(super) fn choose(
    sensor: &Sensor<'_>,
    board: &mmsensor_bridge_board,
    config: &Config,
    allowed: impl Fn(usize) -> Result<(), String>,
) -> Result<Offer, String> {
    let mut offer = Offer {
        modes: Vec::new(),
        board: *board,
        notes: Vec::new(),
    };
    let mut misfits = Vec::new();
    for (index, mode) in sensor.modes.iter().enumerate() {
        let fit = fits(sensor, index, &wiring(board, mode.link.kind)).and_then(|()| allowed(index));
        match (fit, expressible(index, mode)) {
            (Err(reason), _) => misfits.push(reason),
            (_, Err(reason)) => offer.notes.push(reason),
            _ => offer.modes.push(index),
        }
    }
    if offer.modes.is_empty() {
        offer.notes.append(&mut misfits);
        offer.notes.truncate(4);
        return Err(offer.notes.join("; "));
    }

    let continuous = board.flags & MMSENSOR_BRIDGE_BOARD_NONCONTINUOUS == 0;
    let fitting = offer.modes.clone();
    offer.modes.retain(|&index| {
        let mode = &sensor.modes[index];
        mode.link.continuous_clock == continuous
            || !fitting
                .iter()
                .any(|&other| are_twins(mode, &sensor.modes[other]))
    });

    // Only Rockchip's interface can tell an HDR mode from a linear one of the same size.
    let is_wanted = |index: &usize| (sensor.modes[*index].exposures > 1) == config.hdr;
    let has_wanted = offer.modes.iter().any(is_wanted);
    if config.hdr && !has_wanted {
        return Err("`v4l2.hdr` is true, but it has no HDR mode that the board can carry".into());
    } else if offer.is_rockchip() {
        offer.modes.sort_by_key(|index| !is_wanted(index));
    } else if has_wanted {
        offer.modes.retain(is_wanted);
    }

    let most = MMSENSOR_BRIDGE_MAX_MODES as usize;
    if offer.modes.len() > most {
        offer.modes.truncate(most);
        offer
            .notes
            .push(format!("only the first {most} modes are offered"));
    }
    Ok(offer)
}

#[cfg(test)]
pub(super) mod tests {
    use sensor_lib::{Link, PowerStep, Signal};

    use super::*;

    pub const MODE: Mode<'_> = Mode {
        width: 640,
        height: 480,
        line_length: 800,
        frame_length: 500,
        pixel_rate: Hertz::mhz(12),
        link: Link::csi2(2, Hertz::mhz(100)),
        ..Mode::DEFAULT
    };

    pub fn two_lanes() -> mmsensor_bridge_board {
        mmsensor_bridge_board {
            buses: MMSENSOR_BRIDGE_BUS_CSI2,
            lanes: 2,
            ..Default::default()
        }
    }

    fn offered(
        modes: &[Mode<'_>],
        board: mmsensor_bridge_board,
        hdr: bool,
    ) -> Result<Vec<usize>, String> {
        let power_up = &[PowerStep {
            signal: Signal::Mclk,
            value: 24_000_000,
            delay_us: 0,
        }];
        let sensor = Sensor {
            modes,
            power_up,
            ..Sensor::DEFAULT
        };
        let config = Config {
            hdr,
            ..Config::default()
        };
        choose(&sensor, &board, &config, |_| Ok(())).map(|offer| offer.modes)
    }

    #[test]
    fn lanes_link_frequencies_and_the_clock_limit_the_modes() {
        let link = |lanes, mhz| Mode {
            link: Link::csi2(lanes, Hertz::mhz(mhz)),
            ..MODE
        };
        let modes = [link(4, 100), link(2, 100), link(2, 200)];
        let mut board = two_lanes();
        assert_eq!(offered(&modes, board, false), Ok(vec![1, 2]));

        (board.link_frequency_count, board.link_frequencies[0]) = (1, 200_000_000);
        assert_eq!(offered(&modes, board, false), Ok(vec![2]));

        board.clock_hz = 19_200_000;
        let refusal = offered(&modes, board, false).unwrap_err();
        assert!(
            refusal.contains("needs 4 lanes, but the board has 2"),
            "{refusal}"
        );
        assert!(
            refusal.contains("24 MHz, but the board has one of 19.2 MHz"),
            "{refusal}"
        );
    }

    #[test]
    fn the_endpoint_chooses_the_phy() {
        let on_trios = Mode {
            link: Link::c_phy(2, Hertz::mhz(100)),
            ..MODE
        };
        let board = mmsensor_bridge_board {
            flags: MMSENSOR_BRIDGE_BOARD_C_PHY,
            ..two_lanes()
        };
        assert_eq!(offered(&[MODE, on_trios], two_lanes(), false), Ok(vec![0]));
        assert_eq!(offered(&[MODE, on_trios], board, false), Ok(vec![1]));
    }

    #[test]
    fn the_endpoint_chooses_between_clock_twins() {
        let resting = Mode {
            link: Link {
                continuous_clock: false,
                ..MODE.link
            },
            ..MODE
        };
        let modes = [
            MODE,
            resting,
            Mode {
                width: 320,
                ..resting
            },
        ];
        assert_eq!(offered(&modes, two_lanes(), false), Ok(vec![0, 2]));
        let board = mmsensor_bridge_board {
            flags: MMSENSOR_BRIDGE_BOARD_NONCONTINUOUS,
            ..two_lanes()
        };
        assert_eq!(offered(&modes, board, false), Ok(vec![1, 2]));
    }

    #[test]
    fn only_rockchip_gets_linear_and_hdr_modes_together() {
        let modes = [
            MODE,
            Mode {
                exposures: 2,
                ..MODE
            },
        ];
        let rockchip = mmsensor_bridge_board {
            flags: MMSENSOR_BRIDGE_BOARD_ROCKCHIP,
            ..two_lanes()
        };
        assert_eq!(offered(&modes, two_lanes(), false), Ok(vec![0]));
        assert_eq!(offered(&modes, two_lanes(), true), Ok(vec![1]));
        assert_eq!(offered(&modes, rockchip, false), Ok(vec![0, 1]));
        assert_eq!(offered(&modes, rockchip, true), Ok(vec![1, 0]));
        assert!(
            offered(&[MODE], rockchip, true)
                .unwrap_err()
                .contains("no HDR mode")
        );
    }
}
