//! The daemon's configuration.

use std::fmt::Write;

use crate::camera::Camera;
use crate::report::Notes;

pub const FILE: &str = "daemon.toml";

pub fn config(cameras: &[Camera<'_>], notes: &mut Notes) -> String {
    let mut text =
        "# For /etc/mmsensor, with the descriptions beside it. In each slot, the first sensor\n\
                    # that answers is used.\nversion = 2\n"
            .to_owned();
    for camera in cameras.iter().filter(|camera| camera.disabled.is_none()) {
        let name = &camera.name;
        let files = camera
            .modules
            .iter()
            .map(|it| format!("\"{}.toml\"", it.name));
        let files = Vec::from_iter(files).join(", ");
        let _ = writeln!(
            text,
            "\n[[camera]]\nname = \"{name}\"\ndevice = \"/dev/mmsensor-{name}\"\nsensors = [{files}]"
        );
        let modules = camera.modules.iter();
        let (with, without): (Vec<_>, Vec<_>) =
            modules.partition(|it| it.sensor.module.focus.is_some());
        if with.is_empty() {
            continue;
        }
        // A camera whose motor cannot be driven would not start at all.
        let off = if without.is_empty() { "" } else { "# " };
        let _ = writeln!(
            text,
            "\n{off}[camera.accessories.voice_coil]\n{off}device = \"/dev/mmsensor-accessory-{name}-focus\"\n\
             {off}powered_by_sensor = true"
        );
        if let Some(other) = without.first() {
            notes.ask(format!(
                "{name}: its `voice_coil` in {FILE} is commented out, since {} has no motor that can be \
                 driven. Turn it on if a module with one is fitted.",
                other.name
            ));
        }
    }
    text
}
