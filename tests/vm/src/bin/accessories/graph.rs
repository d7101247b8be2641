//! The accessories in their media devices, and under `v4l2-compliance`.

use std::fs::File;

use anyhow::{Context, Result, ensure};
use mmsensor_vm_tests::{Suite, guest};

use crate::lab::{Lab, same};
use crate::node::*;

const MEDIA_IOC_G_TOPOLOGY: u32 = 0xc048_7c04;
const LINK_TYPE_ANCILLARY: u32 = 2;
const LENS: u32 = 0x2_0003;
const FLASH: u32 = 0x2_0002;

/// Each camera's accessories: name, function and flags.
const CAMERAS: [&[(&str, u32, u32)]; 3] = [
    &[
        (DW9714, LENS, 0),
        (IRCUT, LENS, 1),
        (INFRARED, FLASH, 0),
        (LED0, FLASH, 0),
        (LED1, FLASH, 0),
    ],
    &[
        (LAMP, FLASH, 0),
        (DC_IRIS, LENS, 2),
        (MOTORS, LENS, 0),
        (VM149C, LENS, 0),
    ],
    &[(FP5510, LENS, 0), (SINGLE_LED, FLASH, 0)],
];

pub fn run(suite: &mut Suite, lab: &Lab) {
    suite.test(
        "each is linked to its sensor, with the board's names and flags",
        links,
    );
    for (camera, accessories) in CAMERAS.into_iter().enumerate() {
        for (name, ..) in accessories {
            suite.test(&format!("v4l2-compliance: {name}"), || {
                compliance(camera, name)
            });
        }
    }
    suite.test("v4l2-compliance harmed no part", || lab.check_unharmed());
}

/// The entities that the sensor has an ancillary link to, by name.
fn linked_to_sensor(media: &File) -> Result<Vec<(String, u32, u32)>> {
    // `struct media_v2_entity` and `struct media_v2_link`, as words.
    let (mut entities, mut links) = ([[0_u32; 24]; 32], [[0_u32; 10]; 32]);
    let [entities_at, links_at] = [
        entities.as_mut_ptr().expose_provenance(),
        links.as_mut_ptr().expose_provenance(),
    ];
    ioctl(
        media,
        MEDIA_IOC_G_TOPOLOGY,
        [0, 32, entities_at, 0, 0, 0, 0, 32, links_at],
    )?;

    let describe = |id: u32| {
        let entity = entities
            .iter()
            .find(|entity| entity[0] == id)
            .context("no such entity")?;
        let name = entity[1..17].iter().flat_map(|word| word.to_ne_bytes());
        let name = name
            .take_while(|&byte| byte != 0)
            .map(char::from)
            .collect::<String>();
        anyhow::Ok((name, entity[17], entity[18]))
    };
    let mut found = Vec::new();
    for link in links
        .iter()
        .filter(|link| link[3] >> 28 == LINK_TYPE_ANCILLARY)
    {
        ensure!(describe(link[1])?.0.contains("imx219"));
        found.push(describe(link[2])?);
    }
    found.sort();
    Ok(found)
}

fn links() -> Result<()> {
    for (camera, expected) in CAMERAS.into_iter().enumerate() {
        let media = guest::sh(&format!(
            "basename /sys/devices/platform/receiver-{camera}/media*"
        ))?;
        let found = linked_to_sensor(&File::open(format!("/dev/{}", media.trim()))?)?;
        let found = found
            .iter()
            .map(|(name, function, flags)| (name.as_str(), *function, *flags));
        same(found.collect::<Vec<_>>(), expected)?;
    }
    Ok(())
}

fn compliance(camera: usize, name: &str) -> Result<()> {
    let report = guest::sh(&format!(
        "v4l2-compliance -z platform:receiver-{camera} -u '{name}'"
    ))?;
    let total = report.lines().rfind(|line| line.starts_with("Total for"));
    ensure!(
        total.is_some_and(|line| line.ends_with("Failed: 0, Warnings: 0")),
        "{report}"
    );
    ensure!(
        report.contains("test VIDIOC_G/S/TRY_EXT_CTRLS: OK\n"),
        "{report}"
    );
    Ok(())
}
