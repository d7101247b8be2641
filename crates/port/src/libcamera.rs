//! What libcamera needs for each chip: its helper and properties, and a tuning file to start from.

use std::collections::BTreeMap;

use mmsensor_v4l2::libcamera::Helper;

use crate::camera::Camera;
use crate::folder::Folder;
use crate::report::Notes;

pub fn add(cameras: &[Camera<'_>], folder: &mut Folder, notes: &mut Notes) {
    let mut helpers = BTreeMap::new();
    for module in cameras.iter().flat_map(|camera| &camera.modules) {
        let (name, sensor) = (&module.name, &module.sensor);
        let model = module
            .driver
            .as_ref()
            .map_or(sensor.chip_name(), |it| &it.wiring.name);
        match Helper::new(sensor, model) {
            Err(why) => notes.leave_out(format!("{name}: libcamera's files, since {why}.")),
            Ok(helper) => {
                let (first, kept) = helpers.entry(model).or_insert((name, helper.clone()));
                if kept.gain != helper.gain {
                    notes.assume(format!(
                        "libcamera's helper for {model} has {first}'s gain law. {name} has another."
                    ));
                }
            }
        }
    }
    for (model, (_, helper)) in helpers {
        folder.add(&format!("libcamera/{model}.cpp"), format!("{helper}\n"));
        folder.add(&format!("libcamera/{model}.yaml"), tuning(&helper));
    }
}

fn tuning(helper: &Helper) -> String {
    let black_level = match helper.black_level.filter(|&level| level != 0) {
        Some(level) => format!("      blackLevel: {level}\n"),
        None => String::new(),
    };
    format!(
        "# SPDX-License-Identifier: CC0-1.0\n\
         # A start for the software ISP, in /usr/share/libcamera/ipa/simple. It has no colour matrix.\n\
         # Before libcamera 0.7, write Lut for Adjust.\n\
         %YAML 1.1\n---\nversion: 1\nalgorithms:\n  - BlackLevel:\n{black_level}  - Awb:\n  - Adjust:\n  - Agc:\n...\n"
    )
}
