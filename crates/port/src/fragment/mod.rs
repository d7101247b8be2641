//! The device-tree fragment for mainline.

mod dts;
mod lens;
mod power;
mod receiver;
mod sensor;

use std::collections::{BTreeMap, BTreeSet};

use crate::camera::Camera;
use crate::module::Module;
use crate::report::{Gap, Notes};
use crate::soc::Soc;
use crate::wiring::Wiring;
use dts::{Block, Gaps, comment};
use power::Regulators;

struct Writer<'w> {
    soc: Option<&'static Soc>,
    cameras: &'w [Camera<'w>],
    notes: &'w mut Notes,
    gaps: Gaps,
    regulators: Regulators,
    /// The camera that has each address of each bus as a node's own.
    addresses: BTreeMap<(String, u8), &'w str>,
    /// The pin state of each clock in use.
    states: BTreeMap<String, Block>,
    /// The states of clocks that cameras share. Only one node may claim a state, so these are the controller's.
    shared_states: BTreeSet<String>,
}

/// A camera with the modules that one node is for: all of them under the shim, or else one.
#[derive(Clone, Copy)]
struct Subject<'w> {
    camera: &'w Camera<'w>,
    modules: &'w [Module<'w>],
}

impl Subject<'_> {
    /// Each module's name with its `value`, as in `4 for a, 2 for b`.
    fn each(self, value: impl Fn(&Module<'_>) -> Option<String>) -> String {
        let each = self
            .modules
            .iter()
            .filter_map(|it| Some(format!("{} for {}", value(it)?, it.name)));
        Vec::from_iter(each).join(", ")
    }
}

pub fn write<'w>(
    cameras: &'w [Camera<'w>],
    wiring: &Wiring,
    notes: &'w mut Notes,
) -> (String, Vec<Gap>) {
    let mut writer = Writer {
        soc: wiring.soc,
        cameras,
        notes,
        gaps: Gaps::default(),
        regulators: Regulators::default(),
        addresses: BTreeMap::new(),
        states: BTreeMap::new(),
        shared_states: BTreeSet::new(),
    };
    let own: Vec<_> = cameras.iter().map(|camera| writer.camera(camera)).collect();
    let receiver = writer.receiver(wiring);
    let shared = [
        writer.regulators.blocks(wiring.soc),
        vec![writer.pin_states()],
        writer.controllers(),
        vec![receiver],
    ];
    let shared = shared
        .iter()
        .flatten()
        .filter(|it| !it.is_empty())
        .map(Block::text);
    let parts: Vec<_> = [writer.head()]
        .into_iter()
        .chain(shared)
        .chain(own)
        .collect();
    writer.ask_for_labels();
    writer.gaps.explain(&parts.join("\n"))
}

impl<'w> Writer<'w> {
    fn head(&mut self) -> String {
        let header = self
            .soc
            .map(|soc| format!("#include <dt-bindings/clock/{}>\n", soc.header));
        format!(
            "// SPDX-License-Identifier: GPL-2.0-only\n{}\n{}#include <dt-bindings/gpio/gpio.h>\n",
            comment(
                "The cameras, from `mmsensor port`. Include this at the end of the board's file. \
                 What is not known is marked, and does not compile.",
                ""
            ),
            header.unwrap_or_default()
        )
    }

    /// A plain driver is for one chip, so a slot with several candidates has a node for each.
    fn camera(&mut self, camera: &'w Camera<'w>) -> String {
        let (name, modules) = (&camera.name, &camera.modules[..]);
        let names = Vec::from_iter(modules.iter().map(|module| module.name.as_str()));
        let why = camera
            .disabled
            .as_ref()
            .map(|why| format!(" It is disabled, since {why}."));
        let mut text = comment(
            &format!("{name}: {}.{}", names.join(" or "), why.unwrap_or_default()),
            "",
        );
        if modules.len() == 1 || modules[0].driver.is_none() {
            return text + &self.nodes(Subject { camera, modules });
        }
        let choices = names
            .iter()
            .zip(1..)
            .map(|(name, number)| format!("{number} for {name}"));
        let what = format!(
            "the number of the fitted module: {}",
            Vec::from_iter(choices).join(", ")
        );
        let switch = format!("{}_MODULE", name.to_uppercase());
        // A disabled node binds no driver, so any one will do.
        let chosen = camera.disabled.as_ref().map(|_| 1);
        let chosen = self.gaps.or_mark(chosen, &format!("{name} module"), what);
        text += &format!("#define {switch} {chosen}\n");
        for (modules, number) in modules.chunks(1).zip(1..) {
            let word = if number == 1 { "if" } else { "elif" };
            text += &format!(
                "\n#{word} {switch} == {number}\n{}",
                self.nodes(Subject { camera, modules })
            );
        }
        text + &format!("\n#else\n#error \"{switch} must say which module is fitted\"\n#endif\n")
    }

    fn nodes(&mut self, subject: Subject<'w>) -> String {
        let Subject { camera, .. } = subject;
        let what = "a reference to its I2C bus, such as &cci_i2c0";
        let label = camera.bus().map(|label| format!("&{label}"));
        let mut bus = Block::new(
            self.gaps
                .or_mark(label, &format!("{} bus", camera.name), what),
        );
        let lens = self.lens(subject);
        bus.child(&self.sensor(subject, lens.is_some()));
        if let Some(lens) = &lens {
            bus.child(lens);
        }
        match camera.disabled {
            Some(_) => bus.text(),
            None => format!("{}\n{}", bus.text(), self.port(subject).text()),
        }
    }

    /// Makes `address` the camera's own on its bus, unless it is another's.
    fn claim(&mut self, camera: &'w Camera<'w>, address: u8) -> bool {
        let Some(bus) = camera.bus().filter(|_| camera.disabled.is_none()) else {
            return true;
        };
        *self.addresses.entry((bus, address)).or_insert(&camera.name) == camera.name
    }

    /// The name of a node at `address`. A disabled one must not merge with another at that address.
    fn node_name(camera: &Camera<'_>, kind: &str, address: &str) -> String {
        let name = &camera.name;
        match camera.disabled {
            Some(_) => format!("{name}_{kind}: {kind}-{name}@{address}"),
            None => format!("{name}_{kind}: {kind}@{address}"),
        }
    }

    fn pin_states(&self) -> Block {
        let mut tlmm = Block::new("&tlmm");
        let shared = Vec::from_iter(self.shared_states.iter().map(|label| format!("<&{label}>")));
        if !shared.is_empty() {
            tlmm.raw("pinctrl-0", shared.join(", "))
                .string("pinctrl-names", "default");
        }
        for state in self.states.values() {
            tlmm.child(state);
        }
        tlmm
    }

    fn controllers(&self) -> Vec<Block> {
        let buses = self.cameras.iter().filter_map(Camera::bus);
        let labels = buses.filter_map(|bus| Some(bus.split_once('_')?.0.to_owned()));
        let enabled = |label| {
            Block::new(format!("&{label}"))
                .string("status", "okay")
                .clone()
        };
        BTreeSet::from_iter(labels)
            .into_iter()
            .map(enabled)
            .collect()
    }

    fn ask_for_labels(&mut self) {
        if let Some(soc) = self.soc.filter(|soc| !soc.lacks.is_empty()) {
            let (nodes, name) = (soc.lacks.join("` or `"), soc.name());
            self.notes.ask(format!("Linux 7.3's tree for {name} has no `{nodes}` node. Use a kernel that has, or add it."));
        }
        if self.soc.is_none() {
            self.notes.ask("No SoC that mmsensor knows is named. `--dtb` with the whole downstream tree, or `--soc`, may close gaps.");
        } else if self.cameras.iter().any(|camera| camera.bus().is_none()) {
            self.notes
                .ask("Set `status = \"okay\"` on the controller of each bus that is a gap.");
        }
        let labels = self.regulators.labels(self.soc).join(", ");
        if !labels.is_empty() {
            self.notes.assume(format!(
                "The board's tree has the labels {labels}, or else dtc says so. The fragment sets the camera's \
                 voltages on them, so see what else they feed."
            ));
        }
    }
}
