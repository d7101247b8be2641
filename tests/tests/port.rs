//! `mmsensor port` on an imagined phone, with its device tree in every form.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use mmsensor_tests::{exits, fails, fixture, mmsensor, program, repository, succeeds};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};
use tempfile::TempDir;

fn fixtures() -> PathBuf {
    repository().join("tests/fixtures/phone")
}

/// A folder with the firmware in `vendor`, and the fixtures' trees.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        static VENDOR: OnceLock<PathBuf> = OnceLock::new();
        let vendor = VENDOR.get_or_init(|| {
            let vendor = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("port-vendor");
            drop(fs::remove_dir_all(&vendor));
            succeeds(
                Command::new(fixtures().join("build.sh"))
                    .arg(program())
                    .arg(&vendor),
            );
            vendor
        });
        let desk = Self(TempDir::new().unwrap());
        succeeds(
            Command::new("cp")
                .arg("-r")
                .arg(vendor)
                .arg(desk.path("vendor")),
        );
        for name in ["msm8916.dts", "slot.dtsi"] {
            fs::copy(fixtures().join(name), desk.path(name)).unwrap();
        }
        desk
    }

    fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    fn text(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(path), bytes).unwrap();
    }

    #[track_caller]
    fn edit(&self, path: &str, from: &str, to: &str) {
        let text = self.text(path);
        assert!(text.contains(from), "{from} is not in:\n{text}");
        self.write(path, text.replacen(from, to, 1));
    }

    fn run(&self, arguments: &str) -> Command {
        let mut command = mmsensor();
        command
            .current_dir(&self.0)
            .args(arguments.split_whitespace());
        command
    }

    fn command(&self, options: &str) -> Command {
        self.run(&format!("port vendor -o out {options}"))
    }

    #[track_caller]
    fn port(&self, options: &str) -> Value {
        serde_json::from_str(&succeeds(self.command(options).arg("--json"))).unwrap()
    }

    /// What dtc makes of `source`.
    fn dtc(&self, options: &str, source: impl AsRef<[u8]>) -> Vec<u8> {
        self.write("input", source);
        let mut dtc = Command::new("dtc");
        dtc.current_dir(&self.0).args(options.split_whitespace());
        exits(dtc.args(["-q", "input"]), 0).stdout
    }

    fn blob(&self, options: &str, source: &str) -> Vec<u8> {
        self.dtc(&format!("-I dts -O dtb {options}"), source)
    }
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    let squeezed = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    for part in parts {
        assert!(
            squeezed(text).contains(&squeezed(part)),
            "`{part}` is not in:\n{text}"
        );
    }
}

fn gaps(report: &Value) -> Vec<&str> {
    let gaps = report["gaps"].as_array().unwrap().iter();
    gaps.map(|gap| gap["name"].as_str().unwrap()).collect()
}

/// Android's table of `entries`, each with its flags.
fn dtbo_image(version: u32, entries: &[(&[u8], u32)]) -> Vec<u8> {
    let mut at = 32 + 32 * entries.len() as u32;
    let mut words = vec![
        0xd7b7_ab1e,
        0,
        32,
        32,
        entries.len() as u32,
        32,
        2048,
        version,
    ];
    for (bytes, flags) in entries {
        words.extend([bytes.len() as u32, at, 0, 0, *flags, 0, 0, 0]);
        at += bytes.len() as u32;
    }
    let table = words.iter().flat_map(|word| word.to_be_bytes());
    table
        .chain(entries.iter().flat_map(|it| it.0).copied())
        .collect()
}

/// An overlay for `msm8916.dts` that moves the rear camera's reset pin.
fn overlay(model: &str, pin: u32) -> String {
    format!(
        "/dts-v1/; /plugin/;\n/ {{ model = \"{model}\"; qcom,msm-id = <206 0>; }};\n\
         &rear {{ gpios = <&msm_gpio 26 0>, <&msm_gpio {pin} 0>, <&msm_gpio 1 0>, <&msm_gpio 5 0>; }};"
    )
}

#[test]
fn a_whole_firmware_becomes_a_folder_with_no_gap() {
    let desk = Desk::new();
    let report = desk.port("--dtb msm8916.dts");
    assert_eq!(gaps(&report), [""; 0]);
    let files = report["files"].as_array().unwrap().iter();
    let files = Vec::from_iter(files.map(|file| file["path"].as_str().unwrap())).join(" ");
    assert_has(
        &files,
        &[
            "ov5695.toml imx219_maker.toml ov2685.toml cameras.dtsi daemon.toml",
            "libcamera/ov5695.cpp libcamera/ov5695.yaml README.md",
        ],
    );
    assert_has(
        &desk.text("out/cameras.dtsi"),
        &[
            "gpio = <&tlmm 5 GPIO_ACTIVE_HIGH>; enable-active-high; vin-supply = <&pm8916_l2>;",
            "pm8916_l17: l17 { regulator-min-microvolt = <2800000>; regulator-max-microvolt = <2800000>; };",
            "pins = \"gpio26\"; function = \"cam_mclk0\";",
            "&cci_i2c0 { rear_camera: camera@36 { compatible = \"mmsensor,shim\"; reg = <0x36>, <0x10>;",
            "clocks = <&gcc GCC_CAMSS_MCLK0_CLK>;",
            "assigned-clock-rates = <23880000>;",
            "vdig-supply = <&camera_vdig_5>; vio-supply = <&pm8916_l6>; vana-supply = <&pm8916_l17>;",
            "reset-gpios = <&tlmm 0 GPIO_ACTIVE_LOW>;",
            "orientation = <1>; rotation = <90>; lens-focus = <&rear_lens>;",
            "reg = <0xc>; label = \"rear-focus\"; vcc-supply = <&pm8916_l10>;",
            "port@0 { reg = <0>; rear_csiphy_ep: endpoint { clock-lanes = <1>; data-lanes = <0 2>;",
            // Its clock is known only by its pin, and its one lane is not the first.
            "clocks = <&gcc GCC_CAMSS_MCLK1_CLK>;",
            "port@1 { reg = <1>; front_csiphy_ep: endpoint { clock-lanes = <1>; data-lanes = <2>;",
        ],
    );
    assert_has(
        &desk.text("out/daemon.toml"),
        &["sensors = [\"ov5695.toml\", \"imx219_maker.toml\"] [camera.accessories.voice_coil]"],
    );
    assert_has(
        &desk.text("out/imx219_maker.toml"),
        &["[module.focus]", "shift = 4"],
    );
    assert_has(
        &desk.text("out/README.md"),
        &[
            "## Derived",
            "## Assumed",
            "module.focus.far",
            "mmsensor ctl wait",
        ],
    );
    succeeds(&mut desk.run("capture out/imx219_maker.toml --size 640x480 -o frame.raw"));
}

#[test]
fn every_form_of_a_tree_gives_the_same_wiring() {
    let desk = Desk::new();
    let source = desk.text("msm8916.dts");
    let blob = desk.blob("", &source);
    let other = desk.blob("", "/dts-v1/; / { qcom,msm-id = <239 0>; };");
    desk.write("plain.dtb", &blob);
    desk.write("decompiled.dts", desk.dtc("-I dtb -O dts", &blob));
    desk.write(
        "Image-dtb",
        [
            &b"\0code \xd0\x0d\xfe\xed more code"[..],
            &[7; 99],
            &other,
            &blob,
            &blob,
        ]
        .concat(),
    );
    desk.write("board.dts", "#include \"msm8916.dts\"\n&cci { gone { qcom,csiphy-sd-index = <1>; }; /delete-node/ gone; };");

    desk.write(
        "bases.img",
        [
            other,
            desk.blob("-@", &source.replace("&msm_gpio 0 0", "&msm_gpio 9 0")),
        ]
        .concat(),
    );
    let top = desk.blob("-@", &overlay("Top", 0));
    desk.write("top.dtbo", &top);
    desk.write("top.dts", desk.dtc("-I dtb -O dts", &top));
    desk.write("top.dtso", overlay("Top", 0));
    let mut gzip = Command::new("gzip");
    let packed = exits(gzip.args(["-nc", "top.dtbo"]).current_dir(&desk.0), 0).stdout;
    desk.write("dtbo.img", dtbo_image(1, &[(&packed, 2)]));

    let cameras =
        |trees: &str| desk.port(&format!("--sensor ov5695 --dtb {trees}"))["cameras"].take();
    let expected = cameras("msm8916.dts");
    assert_eq!(expected[0]["pins"]["reset"], "tlmm 0");
    for trees in [
        "plain.dtb",
        "decompiled.dts",
        "Image-dtb",
        "board.dts",
        "bases.img --dtb top.dtbo",
        "bases.img --dtb top.dts",
        "bases.img --dtb top.dtso",
        "dtbo.img --dtb bases.img",
    ] {
        assert_eq!(cameras(trees), expected, "{trees}");
    }
}

#[test]
fn of_boards_that_differ_none_is_guessed() {
    let desk = Desk::new();
    desk.write("base.dtb", desk.blob("-@", &desk.text("msm8916.dts")));
    let [one, two] =
        [("First", 33), ("Second", 44)].map(|(model, pin)| desk.blob("-@", &overlay(model, pin)));
    desk.write("dtbo.img", dtbo_image(0, &[(&one, 0), (&two, 0)]));
    let options = "--sensor ov5695 --dtb base.dtb --dtb dtbo.img";
    assert_has(
        &fails(&mut desk.command(options)),
        &[
            "dtbo.img: its boards are wired differently",
            "0: First",
            "1: Second",
        ],
    );
    assert!(!desk.path("out").exists());
    for board in ["1", "second"] {
        let report = desk.port(&format!("{options} --board {board}"));
        assert_eq!(report["cameras"][0]["pins"]["reset"], "tlmm 44");
    }
}

#[test]
fn a_lone_file_of_a_camx_kernel_is_read_and_its_unknowns_are_gaps() {
    let desk = Desk::new();
    let report = desk.port("--dtb slot.dtsi --soc yupik");
    let supplies = [
        "BOB",
        "CAMSS_VDDA_PHY",
        "CAMSS_VDDA_PLL",
        "L6I",
        "L4I",
        "L7I",
    ];
    assert_eq!(
        gaps(&report),
        supplies.map(|name| format!("GAP_{name}_SUPPLY"))
    );
    assert_has(
        &desk.text("out/cameras.dtsi"),
        &[
            "&cci0 { status = \"okay\"; };",
            "&cci0_i2c0 {",
            "pins = \"gpio65\"; function = \"cam_mclk\";",
            "clocks = <&camcc CAM_CC_MCLK1_CLK>;",
            "reset-gpios = <&tlmm 35 GPIO_ACTIVE_LOW>;",
            "port@0 { reg = <0>; rear_csiphy_ep: endpoint { clock-lanes = <7>; data-lanes = <0 1>;",
        ],
    );
    assert_has(
        &desk.text("out/README.md"),
        &[
            "calls l4i, at 2.8 to 2.9 V.",
            "taken as undefined: FIRST_BOARD",
            "ov2685: the device tree has no node for its slot, 1.",
        ],
    );
}

#[test]
fn without_a_tree_no_wire_is_made_up() {
    let desk = Desk::new();
    let report = desk.port("--sensor ov2685");
    let camera = &report["cameras"][0];
    assert_eq!(
        json!([
            camera["bus"],
            camera["csiphy"],
            camera["mclk_index"],
            camera["orientation"]
        ]),
        json!([null, null, null, "front"])
    );
    for wire in [
        "BUS",
        "CLOCK",
        "STATE",
        "VANA_SUPPLY",
        "RESET_PIN",
        "ROTATION",
        "PHY",
        "RECEIVER_LANES",
    ] {
        assert!(
            gaps(&report).contains(&&*format!("GAP_FRONT_{wire}")),
            "{wire}"
        );
    }
    assert_has(&desk.text("out/README.md"), &["gives 23.88 MHz for 24"]);
}

#[test]
fn what_only_the_fitted_module_decides_is_a_gap() {
    let desk = Desk::new();
    let motor = fixture::build(fixture::ANDROID, "../phone/motor.c", "ADDRESS=0x72");
    fs::copy(&motor, desk.path("vendor/lib/libactuator_other.so")).unwrap();
    let config = "vendor/etc/camera/camera_config.xml";
    desk.edit(config, ">motor<", ">other<");
    desk.edit(config, "0x4320", "0x4302");
    let report = desk.port("--dtb msm8916.dts");
    assert_eq!(
        gaps(&report),
        ["GAP_REAR_LENS_ADDRESS", "GAP_REAR_RECEIVER_LANES"]
    );
    assert_has(
        &desk.text("out/README.md"),
        &[
            "72 for ov5695, c for imx219_maker",
            "2 0 for ov5695, 0 2 for imx219_maker",
        ],
    );
    assert_eq!(
        gaps(&desk.port("--dtb msm8916.dts --sensor ov5695")),
        [""; 0]
    );
}

#[test]
fn with_drivers_the_fragment_is_for_those() {
    let desk = Desk::new();
    let report = desk.port("--dtb msm8916.dts --drivers");
    assert_eq!(gaps(&report), ["GAP_REAR_MODULE"]);
    let fragment = desk.text("out/cameras.dtsi");
    assert_has(
        &fragment,
        &[
            "#if REAR_MODULE == 1 &cci_i2c0 { rear_camera: camera@36 { compatible = \"ovti,ov5695\";",
            "#elif REAR_MODULE == 2 &cci_i2c0 { rear_camera: camera@10 { compatible = \"sony,imx219-maker\";",
            "avdd-supply = <&pm8916_l17>;",
            "data-lanes = <1 2>; link-frequencies = /bits/ 64 <456000000>;",
        ],
    );
    assert!(!fragment.contains("mmsensor,") && !desk.path("out/daemon.toml").exists());
    assert_has(
        &desk.text("out/drivers/imx219_maker/imx219_maker.c"),
        &["\"sony,imx219-maker\""],
    );
}

#[test]
fn slots_that_share_a_phy_a_clock_or_an_address_do_not_clash() {
    let desk = Desk::new();
    desk.edit("msm8916.dts", "&msm_gpio 27 0", "&msm_gpio 26 0");
    let options = "--dtb msm8916.dts --sensor ov5695 --sensor ov5695=1";
    assert_eq!(
        gaps(&desk.port(options)),
        ["GAP_FRONT_SENSOR_ADDRESS", "GAP_FRONT_LENS_ADDRESS"]
    );
    let fragment = desk.text("out/cameras.dtsi");
    assert_has(&fragment, &["&tlmm { pinctrl-0 = <&camera_mclk0_default>;"]);
    assert_eq!(fragment.matches("pinctrl-0").count(), 1);

    desk.edit(
        "msm8916.dts",
        "csiphy-sd-index = <1>",
        "csiphy-sd-index = <0>",
    );
    let report = desk.port(options);
    assert_has(
        report["cameras"][1]["disabled"].as_str().unwrap(),
        &["shares its PHY with rear"],
    );
    assert_eq!(desk.text("out/cameras.dtsi").matches("port@0").count(), 1);
    assert!(!desk.text("out/daemon.toml").contains("front"));
}

#[test]
fn running_it_again_loses_no_edit() {
    let desk = Desk::new();
    desk.port("--sensor ov5695");
    desk.edit("out/daemon.toml", "version = 2", "version = 2 # mine");
    desk.edit("out/cameras.dtsi", "GAP_REAR_BUS", "&mine");
    desk.edit("out/ov5695.toml", "address = 0x36", "address = 0x10");
    let edited = ["daemon.toml", "cameras.dtsi", "ov5695.toml"]
        .map(|it| (it, desk.text(&format!("out/{it}"))));
    for _ in 0..2 {
        let notes = exits(&mut desk.command("--sensor ov5695 --dtb msm8916.dts"), 0).stderr;
        assert_has(
            &String::from_utf8(notes).unwrap(),
            &["your edited out/daemon.toml is kept"],
        );
        for (name, text) in &edited {
            assert_eq!(desk.text(&format!("out/{name}")), *text);
        }
        assert!(!desk.path("out/daemon.toml.new").exists());
        // The rest follows the edited description, and what was not edited is brought up to date.
        assert_has(
            &desk.text("out/cameras.dtsi.new"),
            &["&cci_i2c0 { rear_camera: camera@10"],
        );
        assert_has(&desk.text("out/README.md"), &["Imagined phone"]);
    }
}

#[test]
fn a_stored_record_is_read() {
    let desk = Desk::new();
    fs::create_dir(desk.path("out")).unwrap();
    fs::copy(
        repository().join("tests/samples/v2/port-record.toml"),
        desk.path("out/.port.toml"),
    )
    .unwrap();
    desk.write("out/daemon.toml", "");
    desk.write("out/README.md", "mine");
    desk.port("--sensor ov5695");
    assert_has(&desk.text("out/daemon.toml"), &["ov5695.toml"]);
    assert_eq!(desk.text("out/README.md"), "mine");
}

#[test]
fn an_error_of_check_or_the_simulator_or_the_reader_is_refused() {
    let desk = Desk::new();
    desk.port("--sensor ov5695");
    let (description, fragment) = (desk.text("out/ov5695.toml"), desk.text("out/cameras.dtsi"));
    for (from, to, says) in [
        ("lanes = 2", "lanes = 5", "error["),
        (
            "width = 2592",
            "width = 2000",
            "on the simulator: ov5695: no frame",
        ),
    ] {
        desk.write("out/ov5695.toml", description.replace(from, to));
        assert_has(
            &fails(&mut desk.command("--dtb msm8916.dts")),
            &["nothing is written", "out/ov5695.toml:", says],
        );
        assert_eq!(desk.text("out/cameras.dtsi"), fragment);
    }

    let later = description.replace("width = 640", "width = 600");
    desk.write("out/ov5695.toml", later);
    assert_has(
        &desk.port("--sensor ov5695")["to_do"].to_string(),
        &["gave no frame on the simulator"],
    );

    fs::remove_dir_all(desk.path("out")).unwrap();
    let library = fs::read(desk.path("vendor/lib/libmmcamera_ov5695.so")).unwrap();
    desk.write("vendor/lib/libmmcamera_ov5695.so", &library[..600]);
    assert_has(
        &fails(&mut desk.command("")),
        &["libmmcamera_ov5695.so:", "--skip-broken"],
    );
    assert!(!desk.path("out").exists());
    let report = desk.port("--skip-broken");
    assert_has(report["skipped"][0].as_str().unwrap(), &["ov5695:"]);
    assert_eq!(report["cameras"][0]["sensors"][0]["name"], "imx219_maker");
}

#[test]
fn a_users_text_stays_text() {
    let desk = Desk::new();
    let name = "a*\"$(b)`c";
    let lib = |name: &str| desk.path(&format!("vendor/lib/libmmcamera_{name}.so"));
    fs::copy(lib("ov5695"), lib(name)).unwrap();
    desk.edit("slot.dtsi", "camera_core_ldo", "x*/\\\"; evil { }; /*");
    let options = "--dtb slot.dtsi --soc sdm845 --sensor";
    succeeds(desk.command(options).arg(format!("{name}=0")));
    assert_has(
        &desk.text("out/daemon.toml"),
        &["sensors = [\"a____b__c.toml\"]"],
    );
    assert_has(
        &desk.text("out/cameras.dtsi"),
        &[
            "/* rear: a____b__c. */",
            "camera_x_____evil________: regulator-",
        ],
    );
}

#[test]
fn no_voltage_is_set_that_the_phone_has_not_had() {
    let desk = Desk::new();
    let limit = "\"8916_l17\"; regulator-max-microvolt = <2500000>;";
    desk.edit("msm8916.dts", "\"8916_l17\";", limit);
    desk.port("--dtb msm8916.dts --sensor ov5695");
    let fragment = desk.text("out/cameras.dtsi");
    assert_has(&fragment, &["pm8916_l17: l17 { };"]);
    // This one feeds the memory too.
    assert!(!fragment.contains("pm8916_l2:"));
}

#[test]
fn bad_input_is_named() {
    let desk = Desk::new();
    let blob = desk.blob("", &desk.text("msm8916.dts"));
    desk.write("short.dtb", &blob[..500]);
    desk.write("empty.dtb", desk.blob("", "/dts-v1/; / { };"));
    desk.write("noise.img", [0, 1, 2, 3]);
    desk.write("syntax.dts", "/ {\n\ta = <1>\n};");
    desk.write("loop.dts", "#include \"loop.dts\"");
    desk.write("deep.dts", format!("/ {{{}", "a {".repeat(100_000)));
    let doubling = (0..30).map(|level| format!("#define M{} M{level} M{level}\n", level + 1));
    desk.write("bomb.dts", String::from_iter(doubling) + "M30");
    desk.write("many.img", dtbo_image(0, &[(&blob[..], 0); 257]));
    for (options, says) in [
        ("--dtb short.dtb", "short.dtb: tree 0: it is cut short"),
        ("--dtb empty.dtb", "empty.dtb: it has no camera node"),
        ("--dtb noise.img", "noise.img: holds no device tree"),
        ("--dtb syntax.dts", "syntax.dts:3: expected the `;`"),
        ("--dtb loop.dts", "loop.dts: includes nest over 32 deep"),
        ("--dtb deep.dts", "deep.dts:1: its nodes nest over 64 deep"),
        (
            "--dtb bomb.dts",
            "bomb.dts:31: with its includes and macros, it has over",
        ),
        (
            "--dtb many.img",
            "`dt_entry_count` is 257; the limit is 256",
        ),
        ("--dtb /dev/zero", "is not a regular file"),
        (
            "--soc sdm846",
            "`--soc` is \"sdm846\", but must be one of msm8226,",
        ),
        ("--sensor ov5696", "did you mean `ov5695`?"),
    ] {
        assert_has(&fails(&mut desk.command(options)), &[says]);
        assert!(!desk.path("out").exists());
    }
    assert_has(
        &fails(&mut desk.run("port vendor/etc -o out")),
        &["no sensor libraries or CamX modules"],
    );
    assert_has(
        &fails(&mut desk.run("port vendor -o slot.dtsi")),
        &["slot.dtsi: is not a folder"],
    );
}

#[test]
fn no_damage_to_a_tree_panics() {
    let desk = Desk::new();
    let top = desk.blob("-@", &overlay("Top", 3));
    let seeds = [
        desk.blob("-@", &desk.text("msm8916.dts")),
        dtbo_image(0, &[(&top, 0)]),
        desk.text("slot.dtsi").into(),
        desk.dtc("-I dtb -O dts", &top),
    ];
    let config = ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    };
    let changes = prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4);
    proptest!(config, |(seed in 0..seeds.len(), changes in changes)| {
        let mut bytes = seeds[seed].clone();
        for (place, byte) in changes {
            *place.get_mut(&mut bytes) = byte;
        }
        prop_assert!(mmsensor_port::count_slots(&bytes).unwrap_or(0) <= 2);
    });
}
