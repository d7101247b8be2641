//! camss, and both ends of each link to it.

use super::dts::Block;
use super::{Subject, Writer};
use crate::camera::{Camera, agreed};
use crate::module::Module;
use crate::soc::PhyKind;
use crate::wiring::Wiring;

/// The `bus-type` of a C-PHY.
const C_PHY: u32 = 1;

fn spaced<T: ToString>(numbers: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(numbers.into_iter().map(|number| number.to_string())).join(" ")
}

impl<'w> Writer<'w> {
    pub(super) fn receiver(&mut self, wiring: &Wiring) -> Block {
        let mut camss = Block::new("&camss");
        let enabled = self.cameras.iter().filter(|it| it.disabled.is_none());
        let phys: Vec<_> = enabled.filter_map(Camera::phy).collect();
        let known =
            Vec::from_iter(wiring.receiver_supplies.iter().map(ToString::to_string)).join(", ");
        let hint = if known.is_empty() {
            known
        } else {
            format!(". The downstream tree feeds the PHYs from {known}")
        };
        let names = self.soc.into_iter().flat_map(|soc| soc.supplies);
        let names = names.flat_map(|&name| match name.contains('#') {
            true => Vec::from_iter(phys.iter().map(|phy| name.replace('#', &phy.to_string()))),
            false => vec![name.to_owned()],
        });
        for name in names {
            let supply = match &wiring.receiver_supplies[..] {
                [only] if name == "vdda" => self.regulator(only, None),
                _ => {
                    let what = format!(
                        "a reference to the regulator of camss's {name}, as other boards with this SoC have it{hint}"
                    );
                    self.gaps.mark(&format!("camss {name} supply"), what)
                }
            };
            camss.cells(&format!("{name}-supply"), supply);
        }
        camss.part().string("status", "okay");
        camss
    }

    /// The value that the modules agree on, or else a gap that lists theirs.
    fn lanes(
        &mut self,
        subject: Subject<'w>,
        end: &str,
        of: impl Fn(&Module<'_>) -> Option<String>,
    ) -> String {
        let what = match (subject.each(&of), end) {
            (each, _) if !each.is_empty() => format!("the lanes of the fitted module: {each}"),
            (_, "sensor") => "the sensor's data lanes, such as 1 2 3 4".into(),
            _ => "the receiver's data lanes: in order, they are 0 2 3 4 on an msm8916, msm8939 or msm8974, and 0 1 2 3 on later SoCs".into(),
        };
        let name = format!("{} {end} lanes", subject.camera.name);
        self.gaps
            .or_mark(agreed(subject.modules.iter().map(of)), &name, what)
    }

    /// The sensor's port.
    pub(super) fn endpoint(&mut self, subject: Subject<'w>) -> Block {
        let Subject { camera, modules } = subject;
        let name = &camera.name;
        let mut endpoint = Block::new(format!("{name}_camera_ep: endpoint"));
        if modules.iter().all(|module| module.link().is_c_phy()) {
            endpoint.cells("bus-type", C_PHY);
        }
        let lanes =
            |module: &Module<'_>| Some(spaced(1..=module.link().lanes)).filter(|it| !it.is_empty());
        endpoint.cells("data-lanes", self.lanes(subject, "sensor", lanes));
        // The shim needs no frequencies, and would refuse a mode whose own had been corrected.
        let (own, driver) = (modules[0].link(), modules[0].driver.iter());
        let mut links = driver.flat_map(|driver| &driver.wiring.links);
        if let Some(link) = links.find(|it| (it.lanes, it.c_phy) == (own.lanes, own.is_c_phy())) {
            endpoint.raw(
                "link-frequencies",
                format!("/bits/ 64 <{}>", spaced(&link.frequencies)),
            );
            if !link.continuous_clock {
                endpoint.flag("clock-noncontinuous");
            }
        }
        if camera.disabled.is_none() {
            endpoint.cells("remote-endpoint", format!("&{name}_csiphy_ep"));
        }
        Block::new("port").child(&endpoint).clone()
    }

    /// The receiver's port.
    pub(super) fn port(&mut self, subject: Subject<'w>) -> Block {
        let (name, soc) = (&subject.camera.name, self.soc);
        let mut endpoint = Block::new(format!("{name}_csiphy_ep: endpoint"));
        if let Some(soc) = soc {
            endpoint.cells(
                "clock-lanes",
                if soc.phy == PhyKind::TwoPhase { 1 } else { 7 },
            );
        }
        let lanes = self.lanes(subject, "receiver", |it| it.receiver_lanes(soc).map(spaced));
        endpoint
            .cells("data-lanes", lanes)
            .cells("remote-endpoint", format!("&{name}_camera_ep"));

        let what = "the number of its PHY, which the downstream tree calls csiphy-sd-index";
        let phy = self
            .gaps
            .or_mark(subject.camera.phy(), &format!("{name} phy"), what);
        let mut port = Block::new(format!("port@{phy}"));
        port.cells("reg", phy).child(&endpoint);
        let mut ports = Block::new("ports");
        ports.numbers_children().child(&port);
        Block::new("&camss").child(&ports).clone()
    }
}
