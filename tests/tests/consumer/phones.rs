//! The five phones with bundled profiles, and how each one's consumer is called.
//!
//! The event numbers and offsets were read from the shipped binaries' machine code.

use std::path::PathBuf;

use mmsensor_tests::corpus;

use crate::kernel::{Headers, MSM8916, MSM8953, MSM8974, MSM8994};

/// One phone.
pub struct Phone {
    /// The bundled profile.
    pub profile: &'static str,
    /// Its `vendor` folder in the corpus.
    pub vendor: &'static str,
    /// A stock sensor that its consumer probes for.
    pub stock: &'static str,
    /// The vendor's libraries that the consumer needs.
    pub helpers: &'static [&'static str],
    /// Libraries that are needed for loading alone, and that the corpus lacks or Android 6 cannot load.
    pub stand_ins: &'static [&'static str],
    /// Its kernel's layouts.
    pub headers: Headers,
    /// The requests that its sensor sub-module takes.
    pub events: Events,
    /// How its receiver is set up.
    pub receiver: Receiver,
}

/// Requests to the sensor sub-module.
pub struct Events {
    /// Hands it the library. Without one, it finds the library through its bundle.
    pub set_library: Option<u32>,
    /// Powers up and writes the init tables. Stop, start, new resolution and exposure follow it.
    pub init: u32,
    /// Returns the library's list of mode-change steps, in the pointer families.
    pub get_steps: Option<u32>,
    /// The offsets of gain and lines in an exposure update.
    pub exposure_at: [usize; 2],
}

/// Requests that move settings from the sensor sub-module to the CSIPHY and CSID sub-modules.
pub struct Receiver {
    /// Gets the PHY's and the decoder's settings. They are equal where one request gets both.
    pub get: [u32; 2],
    /// Applies them.
    pub set: [u32; 2],
    /// Gets the lane wiring, and hands it to the PHY and to the decoder.
    pub lanes: Option<[u32; 3]>,
    /// Gets the clock for both.
    pub get_clock: Option<u32>,
}

impl Phone {
    /// The folder of its libraries.
    pub fn libraries(&self) -> PathBuf {
        corpus().join(self.vendor).join("lib")
    }

    /// Its stock sensor library.
    pub fn stock_library(&self) -> PathBuf {
        self.libraries()
            .join(format!("libmmcamera_{}.so", self.stock))
    }
}

const EXPOSURE_AT: [usize; 2] = [4, 8];

/// Family B.
pub const FAIRPHONE_2: Phone = Phone {
    profile: "fairphone2",
    vendor: "TheMuppets/proprietary_vendor_fairphone/FP2/proprietary/vendor",
    stock: "ov8865_q8v18a",
    helpers: &["liboemcamera.so"],
    stand_ins: &[],
    headers: MSM8974,
    events: Events {
        set_library: Some(17),
        init: 21,
        get_steps: Some(7),
        exposure_at: EXPOSURE_AT,
    },
    receiver: Receiver {
        get: [1, 2],
        set: [87, 90],
        lanes: Some([4, 86, 89]),
        get_clock: None,
    },
};

/// Family C.
pub const MOTO_X_PLAY: Phone = Phone {
    profile: "moto-x-play",
    vendor: "sultanqasim/android_vendor_motorola_lux/proprietary/vendor",
    stock: "imx230",
    helpers: &["liboemcamera.so"],
    stand_ins: &[
        "libmotocalibration.so",
        "libSonyIMX230PdafLibrary.so",
        "libmmcamera_lux_standardization.so",
    ],
    headers: MSM8916,
    events: Events {
        set_library: Some(20),
        init: 24,
        get_steps: Some(8),
        exposure_at: EXPOSURE_AT,
    },
    receiver: Receiver {
        get: [1, 2],
        set: [99, 102],
        lanes: Some([5, 98, 101]),
        get_clock: Some(3),
    },
};

/// Family D.
pub const WIKO: Phone = Phone {
    profile: "wiko",
    vendor: "Abdess/android_vendor_wiko/proprietary/vendor",
    stock: "ov5695_l5695f10",
    helpers: &["liboemcamera.so"],
    stand_ins: &[],
    headers: MSM8916,
    events: Events {
        set_library: Some(18),
        init: 22,
        get_steps: Some(8),
        exposure_at: [8, 32],
    },
    receiver: Receiver {
        get: [1, 2],
        set: [96, 99],
        lanes: Some([5, 95, 98]),
        get_clock: Some(3),
    },
};

/// Family E.
pub const NEXUS_6P: Phone = Phone {
    profile: "nexus6p",
    vendor: "AndroidBlobs/vendor_google_angler/proprietary/vendor",
    stock: "imx179_sunny",
    helpers: &["liboemcamera.so", "libmmcamera2_sensor_debug.so"],
    stand_ins: &["libgui.so", "libsensor.so", "libandroid.so"],
    headers: MSM8994,
    events: Events {
        set_library: Some(26),
        init: 30,
        get_steps: None,
        exposure_at: EXPOSURE_AT,
    },
    receiver: Receiver {
        get: [2, 3],
        set: [133, 137],
        lanes: None,
        get_clock: None,
    },
};

/// Family F.
pub const LENOVO_TB_8704X: Phone = Phone {
    profile: "lenovo-tb8704x",
    vendor: "AndroidBlobs/vendor_lenovo_TB-8704X/proprietary/vendor",
    stock: "imx219_fx219bh",
    helpers: &[
        "libmmcamera2_mct.so",
        "libmmcamera_dbg.so",
        "libmmcamera_pdaf.so",
        "libmmcamera_pdafcamif.so",
    ],
    stand_ins: &[],
    headers: MSM8953,
    events: Events {
        set_library: None,
        init: 25,
        get_steps: None,
        exposure_at: [8, 36],
    },
    receiver: Receiver {
        get: [2, 2],
        set: [141, 145],
        lanes: None,
        get_clock: None,
    },
};
