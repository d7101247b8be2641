//! Drives a phone's `libmmcamera2_sensor_modules.so`.
//!
//! Discovery and probing are the consumer's own, from `module_sensor_init`. After that this file
//! plays the camera pipeline: it sends the sensor, CSIPHY and CSID sub-modules the requests that a
//! session would, in the order that the library lists.

use std::fs;
use std::path::Path;

use mmsensor_sim::Simulator;

use crate::android::{ANDROID_6, Process, Root, bytes_of};
use crate::kernel::{CSID_NODE, CSIPHY_NODE, Kernel, SENSOR_NODE};
use crate::phones::Phone;

const CONSUMER: &str = "libmmcamera2_sensor_modules.so";
const PREVIEW_STREAM: u32 = 1 << 1;

/// In family F: where a sub-device's details point to the bundle, and the bundle to the library.
const BUNDLE_AT: u32 = 76;
const LIBRARY_AT: usize = 24292;

/// A tuning list with no libraries in it. The corpus has none of the real lists.
const NO_TUNING: &str = "<ChromatixConfigurationRoot>\
    <CommonChromatixInfo><ChromatixName/></CommonChromatixInfo>\
    <ResolutionChromatixInfo><ChromatixName sensor_resolution_index=\"0\"/></ResolutionChromatixInfo>\
    </ChromatixConfigurationRoot>";

#[derive(Clone, Copy, Default)]
struct SubModule {
    context: u32,
    process: u32,
    close: u32,
}

/// A consumer that has been through its start-up.
pub struct Consumer {
    /// The kernel under it.
    pub kernel: Kernel,
    phone: &'static Phone,
    process: Process,
    handle: u32,
    bundle: u32,
    sensor: SubModule,
    /// The CSIPHY and the CSID.
    receiver: [SubModule; 2],
}

impl Consumer {
    /// Boots a phone that has `library` as its only sensor library. `config` is the text of
    /// `camera_config.xml`, for the phones that have one.
    pub fn boot(
        phone: &'static Phone,
        library: &Path,
        config: Option<&str>,
        chip: Simulator,
    ) -> Self {
        let mut root = Root::new(ANDROID_6);
        for name in phone.helpers.iter().chain(&[CONSUMER]) {
            root.install(&phone.libraries().join(name));
        }
        root.install(library);
        root.stand_in_for(phone.stand_ins);
        if let Some(config) = config {
            fs::write(root.vendor("etc/camera/camera_config.xml"), config).unwrap();
            let tuning = format!("etc/camera/{}_chromatix.xml", phone.stock);
            fs::write(root.vendor(&tuning), NO_TUNING).unwrap();
        }
        let mut process = root.start();
        let mut consumer = Self {
            kernel: Kernel::new(phone.headers, chip),
            phone,
            handle: process.dlopen(CONSUMER).unwrap(),
            process,
            bundle: 0,
            sensor: SubModule::default(),
            receiver: Default::default(),
        };
        let name = consumer.process.allocate(b"sensor");
        assert_ne!(
            consumer.call("module_sensor_init", &[name]),
            0,
            "the module starts"
        );
        consumer
    }

    /// Opens the camera: power-up, chip id and init tables.
    pub fn open(&mut self) {
        let name = &self
            .kernel
            .probed
            .as_ref()
            .expect("the probe found the chip")
            .names[0];
        let name = self.process.allocate(name.as_bytes());
        let library = self.process.allocate(&[]);
        assert_eq!(self.call("sensor_load_library", &[name, library, 0, 0]), 0);
        let bundle = [vec![0; LIBRARY_AT], bytes_of(&[library]), vec![0; 8192]];
        self.bundle = self.process.allocate(&bundle.concat());

        self.sensor = self.open_sub_module("sensor", SENSOR_NODE);
        self.receiver = [
            self.open_sub_module("csiphy", CSIPHY_NODE),
            self.open_sub_module("csid", CSID_NODE),
        ];
        if let Some(event) = self.phone.events.set_library {
            self.send(self.sensor, event, library);
        }
        self.send(self.sensor, self.phone.events.init, 0);
        if let Some([get, set @ ..]) = self.phone.receiver.lanes {
            let lanes = self.get(get);
            for (module, event) in self.receiver.into_iter().zip(set) {
                self.send(module, event, lanes);
            }
        }
    }

    /// Streams in the mode that the consumer picks for a preview of this size.
    pub fn change_mode(&mut self, width: u32, height: u32) {
        for step in self.steps() {
            match step {
                0 => self.stop(),
                1 => self.send(self.sensor, self.phone.events.init + 2, 0),
                2 => self.set_resolution(width, height),
                4 => self.configure_receiver(0),
                5 => self.configure_receiver(1),
                // Events and tuning go to the image processor.
                _ => {}
            }
        }
    }

    /// Passes on a decision of auto-exposure.
    pub fn expose(&mut self, gain: f32, lines: u32) {
        let mut update = [0; 10];
        let [gain_at, lines_at] = self.phone.events.exposure_at;
        (update[gain_at / 4], update[lines_at / 4]) = (gain.to_bits(), lines);
        let update = self.process.allocate(&bytes_of(&update));
        self.send(self.sensor, self.phone.events.init + 4, update);
    }

    /// Stops the stream.
    pub fn stop(&mut self) {
        self.send(self.sensor, self.phone.events.init + 1, 0);
    }

    /// Closes the camera, which powers it down.
    pub fn close(&mut self) {
        self.process
            .call(&mut self.kernel, self.sensor.close, &[self.sensor.context]);
    }

    fn steps(&mut self) -> Vec<u32> {
        let Some(event) = self.phone.events.get_steps else {
            return vec![0, 2, 4, 5, 1];
        };
        let list = self.get(event);
        let (first, count) = (self.process.word(list), self.process.half(list + 4));
        (0..u32::from(count))
            .map(|index| self.process.word(first + 4 * index))
            .collect()
    }

    fn set_resolution(&mut self, width: u32, height: u32) {
        let chosen = self.process.allocate(&[]);
        let request =
            self.process
                .allocate(&bytes_of(&[width, height, PREVIEW_STREAM, 0, 0, 0, chosen]));
        self.send(self.sensor, self.phone.events.init + 3, request);
        if self.phone.events.set_library.is_none() {
            // Family F leaves the mode's table to a worker thread, whose job this is.
            self.call(
                "module_sensor_offload_cfg_resolution",
                &[self.bundle, self.sensor.context],
            );
        }
    }

    fn configure_receiver(&mut self, which: usize) {
        let receiver = &self.phone.receiver;
        let settings = if receiver.get[0] == receiver.get[1] {
            // Family F adds the wiring from camera_config.xml, which the library has no part in.
            let wiring = self.process.allocate(&bytes_of(&[0x1f, 0x4320]));
            let both = self.process.allocate(&bytes_of(&[0, 0, wiring]));
            self.send(self.sensor, receiver.get[which], both);
            both
        } else {
            self.get(receiver.get[which])
        };
        if let Some(event) = receiver.get_clock {
            let clock = self.get(event);
            self.process.write(settings + 8, &clock.to_le_bytes());
        }
        self.send(self.receiver[which], receiver.set[which], settings);
    }

    fn open_sub_module(&mut self, name: &str, node: &str) -> SubModule {
        let table = self.process.allocate(&[]);
        self.call(&format!("{name}_sub_module_init"), &[table]);
        let [open, process, close] = [0, 4, 8].map(|offset| self.process.word(table + offset));
        let (context, details) = (
            self.process.allocate(&[]),
            self.process.allocate(node.as_bytes()),
        );
        self.process
            .write(details + BUNDLE_AT, &self.bundle.to_le_bytes());
        assert_eq!(
            self.process
                .call(&mut self.kernel, open, &[context, details]),
            0,
            "{name} opens"
        );
        SubModule {
            context: self.process.word(context),
            process,
            close,
        }
    }

    fn get(&mut self, event: u32) -> u32 {
        let answer = self.process.allocate(&[]);
        self.send(self.sensor, event, answer);
        self.process.word(answer)
    }

    fn send(&mut self, module: SubModule, event: u32, data: u32) {
        let result = self.process.call(
            &mut self.kernel,
            module.process,
            &[module.context, event, data],
        );
        assert!(
            result.cast_signed() >= 0,
            "event {event} returned {}",
            result.cast_signed()
        );
        assert_eq!(
            self.kernel.refusals,
            0,
            "event {event} ended with {:x?}",
            self.kernel.calls.last()
        );
    }

    fn call(&mut self, name: &str, arguments: &[u32]) -> u32 {
        let function = self.process.dlsym(self.handle, name);
        self.process.call(&mut self.kernel, function, arguments)
    }
}
