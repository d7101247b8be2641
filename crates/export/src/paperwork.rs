//! The files that go with a driver.

use mmsensor_v4l2::libcamera::Helper;
use sensor_lib::{Link, LinkKind, Position};

use crate::c::Template;
use crate::modes::Offer;
use crate::remarks::Remarks;
use crate::text::{self, distinct, listed};
use crate::{File, Gpio, Kernel, Licence, Options, Rail, Wiring};

/// For the example of a sensor whose address is not known.
const SOME_ADDRESS: u8 = 0x10;

pub fn write(
    offer: &Offer<'_>,
    wiring: &Wiring,
    options: &Options,
    remarks: &mut Remarks,
) -> Vec<File> {
    let mut template = Template::default();
    template.flag("rockchip", options.rockchip);
    template.flag("newest", options.kernel == Kernel::Newest);
    template.set("name", &wiring.name);
    template.set(
        "symbol",
        format!("VIDEO_{}", wiring.name.to_ascii_uppercase()),
    );
    template.set("compatible", &wiring.compatible);
    template.set("title", &wiring.title);
    template.set("capitals", wiring.title.to_ascii_uppercase());
    template.set("licence", options.licence.unwrap_or(Licence::OF_LINUX).spdx);
    let author = options.author.as_ref().map(ToString::to_string);
    let author = text::plain(author.as_deref().unwrap_or("FIXME <fixme@example.org>"));
    template.set("yaml_author", text::yaml(&author));
    template.set("author", author);
    binding(&mut template, offer, wiring);
    node(&mut template, offer, wiring, remarks);
    if let Some(link) = wiring.links[0].parallel {
        parallel_bus(&mut template, link);
    }
    let example = template.render("node.dtsi");
    template.set("yaml_node", example.replace('\t', "    "));
    template.set("node", example);

    let file = |path: &str, text| File {
        path: path.to_owned(),
        text,
    };
    let mut files = vec![file(
        &format!("{}.yaml", wiring.compatible),
        template.render("binding.yaml"),
    )];
    let names = [
        "example.dtsi",
        "Kconfig",
        "Makefile.entry",
        "MAINTAINERS",
        "Makefile",
        "dkms.conf",
    ];
    files.extend(names.map(|name| file(name, template.render(name))));
    if offer.exposes() {
        match Helper::new(&offer.sensor, &wiring.name) {
            Ok(helper) => files.push(file("libcamera.cpp", format!("{helper}\n"))),
            Err(reason) => remarks.note(format!("there is no helper for libcamera: {reason}")),
        }
    }
    files.push(file("TODO", to_do(remarks)));
    files
}

fn to_do(remarks: &Remarks) -> String {
    let section = |title: &str, items: &[String]| {
        let items = items
            .iter()
            .map(|item| format!("- {}\n", text::wrapped(item, 78).join("\n  ")));
        Some(format!("{title}\n\n{}", String::from_iter(items)))
            .filter(|text| text.contains("\n- "))
    };
    let always = [
        "Test every mode and control on the camera, and run v4l2-compliance.".to_owned(),
        "Send the binding first, then the driver with its Kconfig, Makefile and MAINTAINERS entries. Describe the chip in the commit message, and sign it off yourself.".to_owned(),
    ];
    let sections = [
        section("Confirm", &remarks.assumed),
        section("Know", &remarks.notes),
        section("Before posting", &always),
    ];
    Vec::from_iter(sections.into_iter().flatten()).join("\n")
}

fn lane_list(lanes: u8) -> String {
    Vec::from_iter((1..=lanes).map(|lane| lane.to_string())).join(" ")
}

fn binding(template: &mut Template, offer: &Offer<'_>, wiring: &Wiring) {
    let (mut lanes, active) = (
        distinct(wiring.links.iter().map(|it| it.lanes)),
        offer.first().figures.active,
    );
    lanes.sort_unstable();
    let is_yuv = offer.first().mode.format.colours.is_yuv();
    let depths = distinct(offer.each(|it| format!("{}-bit", it.mode.format.bits)));
    let phys = distinct(
        wiring
            .links
            .iter()
            .map(|it| if it.c_phy { "C-PHY" } else { "D-PHY" }),
    );
    let bus = match wiring.links[0].parallel {
        Some(_) => "a parallel bus".to_owned(),
        None => {
            let noun = if lanes == [1] { "lane" } else { "lanes" };
            format!(
                "MIPI CSI-2, on {} {} {noun}",
                listed(&lanes, "or"),
                listed(&phys, "or")
            )
        }
    };
    let description = format!(
        "The {} is an image sensor with an active array of {}x{} pixels. It is controlled over I2C, and sends {} {} data over {bus}.",
        wiring.title,
        active.width,
        active.height,
        listed(depths, "or"),
        if is_yuv { "YUV" } else { "raw" },
    );
    template.set("description", text::wrapped(&description, 78).join("\n"));
    let clocks = distinct(wiring.links.iter().map(|it| f64::from(it.clock.0) / 1e6));
    template.set("clocks", listed(clocks, "or"));

    let supplies = wiring.supplies.iter().map(|rail| {
        format!(
            "{}-supply:\n  description: {}\n\n",
            rail.name,
            supply_text(rail)
        )
    });
    let gpios = wiring.gpios.iter().map(|gpio| {
        format!(
            "{}-gpios:\n  description: {}\n  maxItems: 1\n\n",
            gpio.name,
            gpio_text(gpio)
        )
    });
    template.set(
        "properties",
        String::from_iter(supplies.chain(gpios)) + "port:",
    );
    template.set(
        "required",
        String::from_iter(
            wiring
                .supplies
                .iter()
                .map(|rail| format!("- {}-supply\n", rail.name)),
        ),
    );
    let items = |lanes: u8, margin: &str| {
        String::from_iter((1..=lanes).map(|lane| format!("{margin}- const: {lane}\n")))
    };
    template.set(
        "data_lanes",
        match lanes[..] {
            [only] => format!("items:\n{}", items(only, "  ")),
            _ => format!(
                "oneOf:\n{}",
                String::from_iter(
                    lanes
                        .iter()
                        .map(|&it| format!("  - items:\n{}", items(it, "      ")))
                )
            ),
        },
    );
    template.flag("c_phy", phys.contains(&"C-PHY"));
    template.flag("d_phy", phys.contains(&"D-PHY"));
}

/// The endpoint's properties. The tables fix each, so the binding does too.
fn parallel_bus(template: &mut Template, link: Link) {
    let has_sync_wires = link.kind == LinkKind::Parallel;
    let properties = [
        ("bus-type", Some(if has_sync_wires { 5 } else { 6 })),
        ("bus-width", Some(link.lanes).filter(|&wires| wires > 0)),
        (
            "hsync-active",
            has_sync_wires.then_some(link.hsync_high.into()),
        ),
        (
            "vsync-active",
            has_sync_wires.then_some(link.vsync_high.into()),
        ),
        ("pclk-sample", Some(link.sample_on_rise.into())),
    ];
    let each = |line: fn(&str, u8) -> String| {
        String::from_iter(
            properties
                .iter()
                .filter_map(|&(name, value)| Some(line(name, value?))),
        )
    };
    template.flag("parallel", true);
    template.set(
        "bus_values",
        each(|name, value| format!("{name} = <{value}>;\n")),
    );
    template.set(
        "bus_schemas",
        each(|name, value| format!("{name}:\n  const: {value}\n\n")),
    );
    template.set("bus_names", each(|name, _| format!("- {name}\n")));
}

fn supply_text(rail: &Rail) -> String {
    use sensor_lib::Signal::{Vana, VanaEnable, Vdig, VdigEnable, Vio, VioEnable};
    let role = match rail.signals[0] {
        Vana | VanaEnable => "Analogue",
        Vdig | VdigEnable => "Digital core",
        Vio | VioEnable => "Digital I/O",
        _ => "Auxiliary",
    };
    match rail.microvolts {
        0 => format!("{role} supply."),
        microvolts => format!("{role} supply, {} V.", f64::from(microvolts) / 1e6),
    }
}

fn gpio_text(gpio: &Gpio) -> String {
    let role = match gpio.name.as_str() {
        "reset" => "Reset",
        "powerdown" => "Power-down",
        _ => "Enable",
    };
    format!(
        "{role} pin, active {}.",
        if gpio.active_low { "low" } else { "high" }
    )
}

fn node(template: &mut Template, offer: &Offer<'_>, wiring: &Wiring, remarks: &mut Remarks) {
    let (sensor, link) = (&offer.sensor, &wiring.links[0]);
    if sensor.bus.address.is_none() {
        remarks.assume(
            "bus.address",
            format!("there is none, so the examples have {SOME_ADDRESS:#04x}"),
        );
    }
    template.set(
        "address",
        format!("{:x}", sensor.bus.address.unwrap_or(SOME_ADDRESS)),
    );
    template.set("clock", link.clock.0);
    let supplies = wiring.supplies.iter().map(|rail| {
        format!(
            "{}-supply = <&camera_{}>;\n",
            rail.name,
            rail.name.to_ascii_lowercase().replace('-', "_")
        )
    });
    let gpios = wiring.gpios.iter().enumerate().map(|(line, gpio)| {
        let level = if gpio.active_low { "LOW" } else { "HIGH" };
        format!(
            "{}-gpios = <&gpio {line} GPIO_ACTIVE_{level}>;\n",
            gpio.name
        )
    });
    template.set("connections", String::from_iter(supplies.chain(gpios)));
    let is_front = sensor.module.position == Position::Front;
    template.set("orientation", u8::from(!is_front));
    template.set("facing", if is_front { "front" } else { "back" });
    template.set("rotation", sensor.module.mount_angle % 360);
    template.set("lanes", lane_list(link.lanes));
    template.set(
        "frequencies",
        Vec::from_iter(link.frequencies.iter().map(u64::to_string)).join(" "),
    );
    template.flag("on_c_phy", link.c_phy);
    template.flag("clock_rests", !link.continuous_clock && !link.c_phy);
}
