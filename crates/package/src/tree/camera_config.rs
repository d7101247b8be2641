//! The entries for `camera_config.xml`, where family F keeps its board facts.

use std::fmt::Display;

use super::Package;
use crate::Fitted;
use crate::board::position_name;

pub(super) const FILE: &str = "camera_config.fragment.xml";

impl Package<'_, '_> {
    pub(super) fn camera_config(&self) -> String {
        let modules: String = self
            .libraries()
            .map(|library| module(&library.fitted))
            .collect();
        format!(
            "<!-- Merge into CameraConfigurationRoot in the phone's camera_config.xml. -->\n{modules}"
        )
    }
}

fn module(Fitted { sensor, board, .. }: &Fitted<'_>) -> String {
    let (module, wiring) = (sensor.module, sensor.wiring());
    let name = |tag, name: Option<&str>| {
        name.filter(|name| !name.is_empty())
            .map(|name| leaf(tag, name))
    };
    let receiver = [
        leaf("CSIDCore", wiring.csid_core),
        leaf("LaneMask", format_args!("{:#X}", wiring.mask)),
        leaf("LaneAssign", format_args!("{:#X}", wiring.assign)),
        leaf("ComboMode", sensor.modes[0].mm_camera.csi.combo_mode),
    ];
    let lens = [
        leaf("FocalLength", module.lens.focal_length),
        leaf("FNumber", module.lens.f_number),
        leaf("TotalFocusDistance", module.lens.focus_distance),
        leaf("HorizontalViewAngle", module.lens.horizontal_angle),
        leaf("VerticalViewAngle", module.lens.vertical_angle),
        leaf("MinFocusDistance", board.min_focus_distance.unwrap_or(0.0)),
    ];
    let children = [
        Some(leaf("CameraId", module.camera_id)),
        Some(leaf("SensorName", sensor.name)),
        name("ActuatorName", module.actuator),
        name("EepromName", module.eeprom),
        name("FlashName", board.flash),
        name("ChromatixName", board.chromatix_list),
        Some(leaf("ModesSupported", sensor.mm_camera.modes_supported)),
        name("Position", position_name(module.position)),
        Some(leaf("MountAngle", module.mount_angle)),
        Some(branch("CSIInfo", receiver)),
        Some(branch("LensInfo", lens)),
    ];
    branch("CameraModuleConfig", children.into_iter().flatten())
}

fn leaf(tag: &str, value: impl Display) -> String {
    let text = value
        .to_string()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    format!(
        "<{tag}>{}</{tag}>\n",
        text.replace(char::is_control, "\u{fffd}")
    )
}

fn branch(tag: &str, children: impl IntoIterator<Item = String>) -> String {
    let children: String = children.into_iter().collect();
    let indented: String = children.lines().map(|line| format!("  {line}\n")).collect();
    format!("<{tag}>\n{indented}</{tag}>\n")
}
