//! Gives each driver its connectors, wired as its report says, and tells the guest of them.

use std::fs;

use anyhow::Result;
use serde_json::{Value, json};

use super::drivers::Driver;
use crate::vm::stage::Stage;

const ROCKCHIP: &str = "rockchip,camera-module-index = <1>; rockchip,camera-module-facing = \"back\"; \
    rockchip,camera-module-name = \"test-module\"; rockchip,camera-module-lens-name = \"test-lens\";";

#[derive(Default)]
pub struct Plan {
    nodes: String,
    /// The last connector. The first is 1.
    slot: u32,
    /// What the guest is to do.
    jobs: Vec<Value>,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// The lanes of `link`, counted from `first`.
fn lanes(link: &Value, first: u64) -> String {
    let lanes = (first..first + link["lanes"].as_u64().unwrap_or(0)).map(|lane| format!(" {lane}"));
    format!("data-lanes = <{}>;", String::from_iter(lanes))
}

/// A part of the driver's example node.
fn example_between(driver: &Driver, before: &str, after: &str) -> String {
    let example = fs::read_to_string(driver.folder.join("example.dtsi")).unwrap_or_default();
    let rest = example.split_once(before).map_or("", |parts| parts.1);
    rest.split(after).next().unwrap_or_default().to_owned()
}

/// The properties that connect `driver` to connector `#`.
fn wiring(driver: &Driver, link: &Value) -> String {
    let supplies = items(&driver.report["supplies"]).map(|supply| {
        let rail = text(&supply["signal"]).trim_end_matches("_enable");
        let rail = if ["vana", "vdig", "vio"].contains(&rail) {
            rail
        } else {
            "vaf"
        };
        format!("{}-supply = <&{rail}#>; ", text(&supply["name"]))
    });
    let gpios = items(&driver.report["gpios"]).filter_map(|gpio| {
        let line = ["reset", "standby"]
            .iter()
            .position(|&it| gpio["signal"] == it)?;
        let flags = u8::from(gpio["active_low"] == true);
        Some(format!(
            "{}-gpios = <&gpio# {line} {flags}>; ",
            text(&gpio["name"])
        ))
    });
    format!(
        "compatible = {}; {} clocks = <&mclk#>; assigned-clocks = <&mclk#>; assigned-clock-rates = <{}>;",
        driver.report["compatible"],
        String::from_iter(supplies.chain(gpios)),
        link["clock"]
    )
}

impl Plan {
    /// Adds a connector, and returns its number, for which `#` stands in `receiver` and `properties`.
    fn connector(
        &mut self,
        receiver: &str,
        driver: &Driver,
        link: &Value,
        properties: &str,
    ) -> u32 {
        self.slot += 1;
        let (n, address) = (self.slot, example_between(driver, "camera@", " "));
        let frequencies =
            String::from_iter(items(&link["link_frequencies"]).map(|it| format!(" {it}")));
        let mut endpoint = format!(
            "{} link-frequencies = /bits/ 64 <{frequencies}>;",
            lanes(link, 1)
        );
        if link["phy"].is_null() {
            endpoint = example_between(driver, "endpoint {", "remote-endpoint").replace('\n', " ");
        } else if link["phy"] == "c" {
            endpoint += " bus-type = <1>;";
        } else if link["continuous_clock"] == false {
            endpoint += " clock-noncontinuous;";
        }
        let node = format!(
            "TEST_BOARD(#)\n{receiver}\n&i2c# {{ camera#: camera@{address} {{\n\
             \t{properties} reg = <0x{address}>; orientation = <1>; rotation = <0>;\n\
             \tRECEIVER_PORT(#, {endpoint})\n}}; }};\n"
        );
        self.nodes += &node.replace('#', &n.to_string());
        n
    }

    fn exported(&mut self, receiver: &str, driver: &Driver, link: &Value) -> u32 {
        self.connector(receiver, driver, link, &wiring(driver, link))
    }

    fn job(&mut self, kind: &str, driver: &Driver, mut job: Value) {
        job["kind"] = kind.into();
        job["label"] = driver.label.as_str().into();
        job["driver"] = driver.name().into();
        job["sensor"] = match driver.is_bundled() {
            true => driver.sensor.clone().into(),
            false => format!("/suite/{}.toml", driver.label).into(),
        };
        self.jobs.push(job);
    }

    /// On each of its links, beside the bridge on a connector with the same wiring.
    pub fn compare(&mut self, driver: &Driver) {
        let links = &driver.report["links"];
        let slots = items(links).map(|link| {
            let exported = self.exported("TEST_RECEIVER(#)", driver, link);
            let bridge = self.connector("TEST_RECEIVER(#)", driver, link, "SHIM(#)");
            // The bridge takes another clock than the default only if it has no choice.
            let oscillator = Some(&link["clock"]).filter(|&clock| *clock != links[0]["clock"]);
            if let Some(hertz) = oscillator {
                self.nodes += &format!(
                    "/ {{ oscillator{bridge}: oscillator-{bridge} {{ compatible = \"fixed-clock\"; \
                     #clock-cells = <0>; clock-frequency = <{hertz}>; }}; }};\n\
                     &camera{bridge} {{ clocks = <&oscillator{bridge}>; }};\n"
                );
            }
            json!({ "exported": exported, "bridge": bridge, "oscillator": oscillator })
        });
        let job = json!({ "slots": Vec::from_iter(slots) });
        self.job("compare", driver, job);
    }

    pub fn on_receivers(&mut self, driver: &Driver) {
        let link = &driver.report["links"][0];
        let camss = self.exported(&format!("CAMSS(#, {})", lanes(link, 0)), driver, link);
        let rkisp1 = self.exported(&format!("RKISP1(#, {})", lanes(link, 1)), driver, link);
        self.job(
            "receivers",
            driver,
            json!({ "camss": camss, "rkisp1": rkisp1 }),
        );
    }

    pub fn as_rockchip(&mut self, driver: &Driver) {
        let link = &driver.report["links"][0];
        let properties = wiring(driver, link) + ROCKCHIP;
        let exported = self.connector("TEST_RECEIVER(#)", driver, link, &properties);
        let bridge = self.connector(
            "TEST_RECEIVER(#)",
            driver,
            link,
            &format!("SHIM(#) {ROCKCHIP}"),
        );
        self.job(
            "rockchip",
            driver,
            json!({ "exported": exported, "bridge": bridge }),
        );
    }

    /// `driver` is an imx219's, and mainline's gets a connector too.
    pub fn race(&mut self, driver: &Driver) {
        let link = &driver.report["links"][0];
        let exported = self.exported("TEST_RECEIVER(#)", driver, link);
        let properties = "compatible = \"sony,imx219\"; VANA-supply = <&vana#>; VDIG-supply = <&vio#>; \
            VDDL-supply = <&vdig#>; reset-gpios = <&gpio# 0 0>; clocks = <&mclk#>; \
            assigned-clocks = <&mclk#>; assigned-clock-rates = <24000000>;";
        let mainline = self.connector("TEST_RECEIVER(#)", driver, link, properties);
        self.job(
            "race",
            driver,
            json!({ "exported": exported, "mainline": mainline }),
        );
    }

    /// Has the guest fail a test if these differ, so that its other tests still run.
    pub fn figures(&mut self, found: [usize; 2], expected: [usize; 2]) {
        self.jobs
            .push(json!({ "kind": "figures", "found": found, "expected": expected }));
    }

    pub fn write(self, stage: &Stage) -> Result<()> {
        let nodes = format!("#include \"../export/machine.dtsi\"\n{}", self.nodes);
        fs::write(stage.folder.join("nodes.dtsi"), nodes)?;
        Ok(fs::write(
            stage.share.join("plan.json"),
            Value::from(self.jobs).to_string(),
        )?)
    }
}
