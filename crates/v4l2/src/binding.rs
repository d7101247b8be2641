//! Says why a slot's sensor is not yet open to applications, and what to do about it.
//!
//! The bridge knows only how far its receiver has come. What that is waiting for is found in the
//! device tree: every node that is linked to the sensor's must have a driver.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::Bridge;

const DEVICE_TREE: &str = "/sys/firmware/devicetree/base";
const ACCESSORIES: [&str; 3] = ["lens-focus", "flash-leds", "ir-cut"];
const ROCKCHIP_CALLS: [&str; 2] = ["rkcif_clr_unready_dev", "rkisp_clr_unready_dev"];

/// What keeps applications from the sensor behind the shim device `shim`.
///
/// `None` if nothing does, or if the slot is not wired to a receiver.
pub fn obstacle(shim: &Path) -> Option<String> {
    let bridge = Bridge::beside(shim)?;
    let device = Path::new("/sys/class/misc").join(bridge.file_name()?);
    if !device.exists() {
        return Some(
            "V4L2 has no bridge for it: load the mmsensor_bridge module, and if that is loaded, \
             see the kernel's log"
                .into(),
        );
    }
    let state = fs::read_to_string(device.join("receiver")).ok()?;
    let node = fs::canonicalize(device.join("device/../of_node")).unwrap_or_default();
    match state.trim() {
        "unbound" => Some(unbound(&node)),
        "waiting" => Some(waiting(&node)),
        _ => None,
    }
}

fn unbound(sensor: &Path) -> String {
    let linked = linked_to(sensor);
    let is_vendor = sensor.join("rockchip,camera-module-index").exists()
        || linked.iter().any(|part| part.is_rockchip_vendor());
    let arguments = fs::read_to_string("/proc/cmdline").unwrap_or_default();
    let receivers = linked.iter().filter(|part| !part.is_on_camera);
    let advice = match faults(receivers) {
        Some(faults) => faults,
        None if is_vendor && !ROCKCHIP_CALLS.iter().all(|call| arguments.contains(call)) => {
            format!(
                "Rockchip's kernels drop every sensor whose driver is a module; add \
                 `initcall_blacklist={}` to the kernel's command line, and reboot",
                ROCKCHIP_CALLS.join(",")
            )
        }
        None => "check that its endpoint and the receiver's name each other in `remote-endpoint`, \
                 and see the kernel's log"
            .into(),
    };
    format!("no receiver has taken it: {advice}")
}

fn waiting(sensor: &Path) -> String {
    let advice = faults(linked_to(sensor).iter())
        .unwrap_or_else(|| "/sys/kernel/debug/v4l2-async/pending_async_subdevices names it".into());
    format!("its receiver is waiting for another device: {advice}")
}

/// A device that the tree links to a sensor, directly or not.
struct Part {
    node: PathBuf,
    compatible: String,
    has_driver: bool,
    /// It is a sensor or an accessory, and so no part of a receiver.
    is_on_camera: bool,
}

impl Part {
    fn is_rockchip_vendor(&self) -> bool {
        ["rockchip,rkcif", "rockchip,rkisp"]
            .iter()
            .any(|family| self.compatible.starts_with(family))
    }

    fn name(&self) -> String {
        let path = self.node.strip_prefix(DEVICE_TREE).unwrap_or(&self.node);
        format!("/{} ({})", path.display(), self.compatible)
    }
}

/// Trees often link to disabled nodes to no harm, so those are blamed only if nothing else is.
fn faults<'a>(parts: impl Iterator<Item = &'a Part>) -> Option<String> {
    let (enabled, disabled): (Vec<_>, Vec<_>) = parts
        .filter(|part| !part.has_driver)
        .partition(|part| is_enabled(&part.node));
    let names = |parts: &[&Part]| Vec::from_iter(parts.iter().map(|part| part.name())).join(", ");
    if !enabled.is_empty() {
        Some(format!(
            "no driver has {}; load it, or take the node and its link out of the device tree",
            names(&enabled)
        ))
    } else if !disabled.is_empty() {
        Some(format!(
            "the device tree links to the disabled {}; enable it, or take out the link",
            names(&disabled)
        ))
    } else {
        None
    }
}

/// Every device that can be reached from `sensor` through enabled ones.
fn linked_to(sensor: &Path) -> Vec<Part> {
    let handles: HashMap<_, _> = descendants(Path::new(DEVICE_TREE), |_| true)
        .into_iter()
        .filter_map(|node| Some((*cells(&node, "phandle").first()?, node)))
        .collect();
    let owner = |handle: u32| {
        let mut nodes = handles.get(&handle)?.ancestors();
        nodes.find(|node| node.join("compatible").exists())
    };
    let (on_i2c, driven) = (
        devices(&["i2c"], ""),
        devices(&["i2c", "platform", "spi"], "driver"),
    );

    let (mut parts, mut seen) = (Vec::new(), HashSet::from([sensor]));
    let mut open = vec![sensor];
    while let Some(node) = open.pop() {
        let is_graph = |name: &str| name.starts_with("port") || name.starts_with("endpoint");
        let graph = descendants(node, is_graph);
        let remotes = graph.iter().flat_map(|node| cells(node, "remote-endpoint"));
        let accessories = ACCESSORIES.iter().flat_map(|name| cells(node, name));
        let links = remotes
            .map(|handle| (handle, false))
            .chain(accessories.map(|handle| (handle, true)));
        for (handle, is_accessory) in links {
            // Nothing waits for a disabled accessory of ours.
            let other = owner(handle).filter(|other| !is_accessory || is_enabled(other));
            let Some(other) = other.filter(|other| seen.insert(other)) else {
                continue;
            };
            open.extend(is_enabled(other).then_some(other));
            parts.push(Part {
                node: other.to_owned(),
                compatible: text(other, "compatible").unwrap_or_default(),
                has_driver: driven.contains(other),
                is_on_camera: is_accessory || other.ancestors().any(|node| on_i2c.contains(node)),
            });
        }
    }
    parts
}

/// The nodes of the devices on `buses` that have the sysfs entry `entry`.
fn devices(buses: &[&str], entry: &str) -> HashSet<PathBuf> {
    let folders = buses.iter().map(|bus| format!("/sys/bus/{bus}/devices"));
    folders
        .filter_map(|folder| fs::read_dir(folder).ok())
        .flatten()
        .flatten()
        .filter(|device| device.path().join(entry).exists())
        .filter_map(|device| fs::canonicalize(device.path().join("of_node")).ok())
        .collect()
}

/// `node`, and those below it whose names are all `wanted`.
fn descendants(node: &Path, wanted: fn(&str) -> bool) -> Vec<PathBuf> {
    let children = fs::read_dir(node).into_iter().flatten().flatten();
    let below = children
        .filter(|child| child.file_type().is_ok_and(|kind| kind.is_dir()))
        .filter(|child| wanted(&child.file_name().to_string_lossy()))
        .flat_map(|child| descendants(&child.path(), wanted));
    below.chain([node.to_owned()]).collect()
}

fn cells(node: &Path, property: &str) -> Vec<u32> {
    let bytes = fs::read(node.join(property)).unwrap_or_default();
    Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes))
}

/// The first string of a property.
fn text(node: &Path, property: &str) -> Option<String> {
    let strings = fs::read_to_string(node.join(property)).ok()?;
    strings.split('\0').next().map(str::to_owned)
}

fn is_enabled(node: &Path) -> bool {
    text(node, "status").is_none_or(|status| status.starts_with("ok"))
}
