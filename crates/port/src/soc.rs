//! What mainline calls the camera hardware of each SoC, as of Linux 7.3.

/// One SoC, or a family that shares its device tree.
#[derive(Debug, PartialEq)]
pub struct Soc {
    /// Its name first, and then the others that downstream trees use.
    pub names: &'static [&'static str],
    /// A PMIC that comes with no other SoC, by which a lone `.dtsi` is recognised.
    pub pmic: Option<&'static str>,
    /// The label of the controller of the sensors' clocks.
    pub clocks: &'static str,
    /// The header that numbers them, in `dt-bindings/clock`.
    pub header: &'static str,
    /// What their macros start with.
    pub clock_prefix: &'static str,
    /// The pin of each of them.
    pub clock_pins: &'static [u32],
    /// Whether the pins' function ends in the clock's number.
    pub numbers_function: bool,
    pub buses: Buses,
    pub phy: PhyKind,
    /// The supplies that camss needs. A `#` stands for the number of each PHY in use.
    pub supplies: &'static [&'static str],
    /// The nodes that mainline's tree does not have.
    pub lacks: &'static [&'static str],
}

/// The masters of its camera control interface (CCI).
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Buses {
    One,
    Two,
    /// Two on each of several controllers.
    Many,
}

/// How camss numbers a PHY's lanes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PhyKind {
    /// 0, 2, 3 and 4, with the clock on 1.
    TwoPhase,
    /// 0 to 3, with the clock on 7.
    ThreePhase,
}

const MSM8916: Soc = Soc {
    names: &["msm8916", "apq8016", "msm8216", "msm8616"],
    pmic: None,
    clocks: "gcc",
    header: "qcom,gcc-msm8916.h",
    clock_prefix: "GCC_CAMSS",
    clock_pins: &[26, 27],
    numbers_function: true,
    buses: Buses::One,
    phy: PhyKind::TwoPhase,
    // The tree of its PMIC sets them.
    supplies: &[],
    lacks: &[],
};

const MSM8953: Soc = Soc {
    names: &["msm8953", "apq8053", "sdm450", "sda450", "sdm632", "sda632"],
    pmic: Some("pm8953"),
    header: "qcom,gcc-msm8953.h",
    clock_pins: &[26, 27, 28, 128],
    numbers_function: false,
    buses: Buses::Two,
    phy: PhyKind::ThreePhase,
    supplies: &["vdda"],
    lacks: &["camss"],
    ..MSM8916
};

const MSM8974: Soc = Soc {
    names: &["msm8974", "msm8974pro", "apq8074"],
    pmic: Some("pm8941"),
    clocks: "mmcc",
    header: "qcom,mmcc-msm8974.h",
    clock_prefix: "CAMSS",
    clock_pins: &[15, 16, 17, 18],
    buses: Buses::Two,
    supplies: &["vdda"],
    lacks: &["camss"],
    ..MSM8916
};

const MSM8996: Soc = Soc {
    names: &["msm8996", "msm8996pro", "apq8096"],
    pmic: None,
    header: "qcom,mmcc-msm8996.h",
    clock_pins: &[13, 14, 15, 16],
    numbers_function: false,
    phy: PhyKind::ThreePhase,
    lacks: &[],
    ..MSM8974
};

const SDM845: Soc = Soc {
    names: &["sdm845", "sda845"],
    clocks: "clock_camcc",
    header: "qcom,camcc-sdm845.h",
    clock_prefix: "CAM_CC",
    supplies: &["vdda-phy", "vdda-pll"],
    ..MSM8996
};

const SC7280: Soc = Soc {
    names: &["sc7280", "yupik", "kodiak", "qcm6490", "qcs6490", "sm7325"],
    clocks: "camcc",
    header: "qcom,camcc-sc7280.h",
    clock_pins: &[64, 65, 66, 67, 68, 93],
    buses: Buses::Many,
    ..SDM845
};

const BOTH: &[&str] = &["cci", "camss"];

pub static SOCS: [Soc; 20] = [
    Soc {
        names: &["msm8226", "msm8926", "apq8026"],
        pmic: Some("pm8226"),
        clock_pins: &[26, 27],
        buses: Buses::One,
        ..MSM8974
    },
    MSM8974,
    Soc {
        names: &["msm8909", "apq8009"],
        pmic: Some("pm8909"),
        header: "qcom,gcc-msm8909.h",
        numbers_function: false,
        supplies: &["vdda"],
        lacks: BOTH,
        ..MSM8916
    },
    MSM8916,
    Soc {
        names: &["msm8939", "msm8929", "msm8936", "apq8039"],
        header: "qcom,gcc-msm8939.h",
        ..MSM8916
    },
    Soc {
        names: &["msm8917", "msm8937", "msm8940", "msm8920", "qm215"],
        pmic: Some("pm8937"),
        header: "qcom,gcc-msm8917.h",
        clock_pins: &[26, 27, 28],
        phy: PhyKind::TwoPhase,
        lacks: BOTH,
        ..MSM8953
    },
    MSM8953,
    Soc {
        names: &["msm8976", "msm8956"],
        pmic: None,
        header: "qcom,gcc-msm8976.h",
        clock_pins: &[26, 27, 28],
        phy: PhyKind::TwoPhase,
        lacks: BOTH,
        ..MSM8953
    },
    Soc {
        names: &["msm8994", "msm8992"],
        header: "qcom,mmcc-msm8994.h",
        numbers_function: true,
        phy: PhyKind::TwoPhase,
        lacks: BOTH,
        ..MSM8996
    },
    MSM8996,
    Soc {
        names: &["msm8998", "apq8098", "msmcobalt"],
        header: "qcom,mmcc-msm8998.h",
        lacks: BOTH,
        ..MSM8996
    },
    Soc {
        names: &["sdm660", "sda660", "sdm636", "sdm630", "sda630"],
        header: "qcom,mmcc-sdm660.h",
        clock_pins: &[32, 33, 34, 35],
        ..MSM8996
    },
    SDM845,
    Soc {
        names: &["sdm670", "sdm710"],
        clocks: "camcc",
        ..SDM845
    },
    Soc {
        names: &["sm6150", "talos", "qcs615"],
        clocks: "camcc",
        header: "qcom,qcs615-camcc.h",
        clock_pins: &[28, 29, 30, 31],
        supplies: &["vdd-csiphy-1p2", "vdd-csiphy-1p8"],
        ..SDM845
    },
    Soc {
        names: &["sm6350", "sm7225", "lagoon"],
        header: "qcom,sm6350-camcc.h",
        clock_prefix: "CAMCC",
        clock_pins: &[29, 30, 31, 32, 33],
        numbers_function: true,
        supplies: &["vdd-csiphy#-0p9", "vdd-csiphy#-1p25"],
        lacks: &["camss"],
        ..SC7280
    },
    Soc {
        names: &["sm7150", "sdmmagpie"],
        header: "qcom,sm7150-camcc.h",
        clock_prefix: "CAMCC",
        clock_pins: &[13, 14, 15, 16],
        lacks: BOTH,
        ..SC7280
    },
    SC7280,
    Soc {
        names: &["sm8150", "msmnile"],
        header: "qcom,sm8150-camcc.h",
        clock_pins: &[13, 14, 15, 16],
        lacks: BOTH,
        ..SC7280
    },
    Soc {
        names: &["sm8250", "kona"],
        header: "qcom,camcc-sm8250.h",
        clock_pins: &[94, 95, 96, 97, 98, 99, 100],
        ..SC7280
    },
];

impl Soc {
    /// The first SoC that is a word of `text`.
    pub fn named_in(text: &str) -> Option<&'static Self> {
        let mut words = text.split(|letter: char| !letter.is_ascii_alphanumeric());
        words.find_map(|word| {
            let is_it = |name: &&str| name.eq_ignore_ascii_case(word);
            SOCS.iter().find(|soc| soc.names.iter().any(is_it))
        })
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// The rate that its clocks give for `wanted`. An msm8916 would round 24 MHz up to 66.67.
    pub fn clock_rate(&self, wanted: u32) -> u32 {
        match wanted {
            24_000_000 if self.name() == MSM8916.name() => 23_880_000,
            _ => wanted,
        }
    }
}
