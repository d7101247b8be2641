//! What a slot's device-tree node says about its reset, its switches and its link to the receiver.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use sensor_lib::{Hertz, LinkKind, Phy};

use crate::Wiring;

// The values of `bus-type`, from the kernel's video-interfaces binding.
const BUS_CSI2_CPHY: u64 = 1;
const BUS_CSI2_DPHY: u64 = 4;
const BUS_PARALLEL: u64 = 5;
const BUS_BT656: u64 = 6;

/// A property's big-endian numbers of `size` bytes each. None if it is missing.
fn numbers(node: &Path, property: &str, size: usize) -> Vec<u64> {
    let bytes = fs::read(node.join(property)).unwrap_or_default();
    let big_endian = |bytes: &[u8]| bytes.iter().fold(0, |sum, &b| sum << 8 | u64::from(b));
    bytes.chunks_exact(size).map(big_endian).collect()
}

/// What the node at `node` adds to the wait after reset.
pub(super) fn reset_delay_us(node: &Path) -> Result<u32, String> {
    let property = "mmsensor,reset-delay-us";
    let delay_us = numbers(node, property, 4)
        .first()
        .map_or(0, |&us| us as u32);
    Wiring::check_reset_delay(property, delay_us).map(|()| delay_us)
}

/// The sensor's switches that the node at `node` sets.
pub(super) fn switches(node: &Path) -> Result<BTreeMap<String, bool>, String> {
    let mut switches = BTreeMap::new();
    for (property, on) in [
        ("mmsensor,switches-on", true),
        ("mmsensor,switches-off", false),
    ] {
        let names = fs::read(node.join(property)).unwrap_or_default();
        for name in String::from_utf8_lossy(&names).split_terminator('\0') {
            if switches.insert(name.to_owned(), on).is_some() {
                return Err(format!("`{property}` names the switch {name:?} again"));
            }
        }
    }
    Ok(switches)
}

/// The link of the device-tree node at `node`. It says nothing if the node has no endpoint.
pub(super) fn wiring(node: &Path) -> Wiring {
    let port = child(node, "port").or_else(|| child(&node.join("ports"), "port"));
    let Some(endpoint) = port.and_then(|port| child(&port, "endpoint")) else {
        return Wiring::default();
    };
    let numbers = |property, size| numbers(&endpoint, property, size);

    let data_lanes = numbers("data-lanes", 4).len() as u64;
    let (link, phy) = match numbers("bus-type", 4).first() {
        Some(&BUS_CSI2_CPHY) => (Some(LinkKind::Csi2), Some(Phy::C)),
        Some(&BUS_CSI2_DPHY) => (Some(LinkKind::Csi2), Some(Phy::D)),
        Some(&BUS_PARALLEL) => (Some(LinkKind::Parallel), None),
        Some(&BUS_BT656) => (Some(LinkKind::Bt656), None),
        // The kernel takes lanes without a `bus-type` for D-PHY.
        None if data_lanes > 0 => (Some(LinkKind::Csi2), Some(Phy::D)),
        _ => (None, None),
    };
    let lanes = numbers("bus-width", 4)
        .first()
        .copied()
        .unwrap_or(data_lanes);
    let frequencies = numbers("link-frequencies", 8).into_iter();
    Wiring {
        link,
        phy,
        lanes: u8::try_from(lanes).ok().filter(|&lanes| lanes > 0),
        link_frequencies: frequencies
            .filter_map(|hz| hz.try_into().ok().map(Hertz))
            .collect(),
        ..Wiring::default()
    }
}

/// The child node `name`, or the one of that name with unit address 0.
fn child(node: &Path, name: &str) -> Option<PathBuf> {
    [node.join(name), node.join(format!("{name}@0"))]
        .into_iter()
        .find(|path| path.is_dir())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wiring_of(endpoint: &str, properties: &[(&str, &[u8])]) -> Wiring {
        let node = tempfile::tempdir().unwrap();
        let endpoint = node.path().join(endpoint);
        fs::create_dir_all(&endpoint).unwrap();
        for (name, value) in properties {
            fs::write(endpoint.join(name), value).unwrap();
        }
        wiring(node.path())
    }

    #[test]
    fn data_lanes_mean_csi2() {
        let properties: [(_, &[u8]); 2] = [
            ("data-lanes", &[0, 0, 0, 1, 0, 0, 0, 2]),
            ("link-frequencies", &456_000_000_u64.to_be_bytes()),
        ];
        let wiring = wiring_of("port/endpoint", &properties);
        assert_eq!((wiring.link, wiring.lanes), (Some(LinkKind::Csi2), Some(2)));
        assert_eq!(wiring.link_frequencies, [Hertz::mhz(456)]);
        assert_eq!(wiring.phy, Some(Phy::D));
    }

    #[test]
    fn a_c_phy_counts_its_trios() {
        let properties: [(_, &[u8]); 2] =
            [("bus-type", &[0, 0, 0, 1]), ("data-lanes", &[0, 0, 0, 1])];
        let wiring = wiring_of("port/endpoint", &properties);
        assert_eq!((wiring.phy, wiring.lanes), (Some(Phy::C), Some(1)));
    }

    #[test]
    fn a_parallel_bus_counts_its_wires() {
        let properties: [(_, &[u8]); 2] =
            [("bus-type", &[0, 0, 0, 5]), ("bus-width", &[0, 0, 0, 8])];
        let wiring = wiring_of("ports/port@0/endpoint@0", &properties);
        assert_eq!(
            (wiring.link, wiring.lanes),
            (Some(LinkKind::Parallel), Some(8))
        );
    }

    #[test]
    fn a_node_turns_switches_on_and_off() {
        let node = tempfile::tempdir().unwrap();
        let set = |state, names| {
            fs::write(
                node.path().join(format!("mmsensor,switches-{state}")),
                names,
            )
        };
        set("on", "trigger\0hflip\0").unwrap();
        set("off", "strobe\0").unwrap();
        let expected = [("hflip", true), ("strobe", false), ("trigger", true)];
        let expected = expected.map(|(name, on)| (name.to_owned(), on));
        assert_eq!(switches(node.path()), Ok(expected.into()));
        set("off", "hflip\0").unwrap();
        assert!(
            switches(node.path())
                .unwrap_err()
                .contains("\"hflip\" again")
        );
    }

    #[test]
    fn a_node_without_an_endpoint_says_nothing() {
        assert_eq!(wiring_of("other", &[]), Wiring::default());
    }
}
