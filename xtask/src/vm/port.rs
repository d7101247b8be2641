//! What `mmsensor port` writes, staged for a machine or held against mainline's own trees.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use super::kernel::{self, Kernel, Series};
use super::stage::Stage;
use super::{cache, tool};

const FIXTURES: &str = "tests/fixtures/phone";
const BINDINGS: &str = "Documentation/devicetree/bindings";
const FAIRPHONE_3: [&str; 2] = [
    "TheMuppets/proprietary_vendor_fairphone_FP3",
    "LineageOS/android_kernel_fairphone_sdm632/arch/arm64/boot/dts/qcom/msm8953-camera-sensor-mtp.dtsi",
];
const FAIRPHONE_3_BOARD: &str = "sdm632-fairphone-fp3";

/// A board of each SoC that has a CCI node in mainline, and camss there or in its binding.
const BOARDS: [(&str, &str); 11] = [
    ("msm8916", "msm8916-wingtech-wt88047"),
    ("msm8939", "msm8939-longcheer-l9100"),
    ("msm8953", FAIRPHONE_3_BOARD),
    ("msm8996", "msm8996-xiaomi-gemini"),
    ("sdm660", "sdm660-xiaomi-lavender"),
    ("sdm670", "sdm670-google-sargo"),
    ("sdm845", "sdm845-xiaomi-beryllium-tianma"),
    ("sm6150", "qcs615-ride"),
    ("sm6350", "sm7225-fairphone-fp4"),
    ("sc7280", "qcm6490-shift-otter"),
    ("sm8250", "sm8250-sony-xperia-edo-pdx203"),
];

const WITHOUT_CAMSS: [&str; 2] = ["msm8953", "sm6350"];

/// Mistakes that dt-schema must find, to show that it is looking.
const MISTAKES: &str = "&rear_camera { mistake-a; }; &camss { mistake-b; };\n\
&camera_mclk1_default { function = \"mistake-c\"; }; &camera_core_ldo { mistake-d; };\n";

/// The ends of the names of the bindings that a fragment touches, or that those refer to.
const SCHEMAS: [&str; 12] = [
    "-camss.yaml",
    "-tlmm.yaml",
    "/fixed-regulator.yaml",
    "/pincfg-node.yaml",
    "/pinctrl.yaml",
    "/pinmux-node.yaml",
    "/qcom,i2c-cci.yaml",
    "/qcom,smd-rpm-regulator.yaml",
    "/qcom,tlmm-common.yaml",
    "/regulator.yaml",
    "/video-interface-devices.yaml",
    "/video-interfaces.yaml",
];

fn program() -> Result<PathBuf> {
    tool::run(&mut tool::cargo("build --quiet --workspace --bin mmsensor"))?;
    Ok(tool::target_folder()?.join("debug/mmsensor"))
}

fn port(
    program: &Path,
    [firmware, tree]: &[PathBuf; 2],
    options: &[&str],
    output: &Path,
) -> Result<()> {
    let mut port = Command::new(program);
    port.arg("port").arg(firmware).arg("--dtb").arg(tree);
    tool::output(port.args(options).arg("-o").arg(output)).map(drop)
}

/// The firmware that is built from the fixtures in `folder`, and the fixture `tree`.
fn imagined_phone(program: &Path, folder: &Path, tree: &str) -> Result<[PathBuf; 2]> {
    let (fixtures, firmware) = (tool::repository().join(FIXTURES), folder.join("firmware"));
    cache::recreate(&firmware)?;
    tool::output(
        Command::new(fixtures.join("build.sh"))
            .arg(program)
            .arg(&firmware),
    )?;
    Ok([firmware, fixtures.join(tree)])
}

fn fairphone_3() -> Option<[PathBuf; 2]> {
    let corpus = PathBuf::from(env::var_os("MMSENSOR_CORPUS")?);
    Some(FAIRPHONE_3.map(|path| corpus.join(path)))
}

fn preprocess(file: &Path, folders: &[PathBuf]) -> Result<String> {
    let mut cpp = Command::new("aarch64-linux-gnu-gcc");
    cpp.args([
        "-E",
        "-P",
        "-nostdinc",
        "-undef",
        "-D__DTS__",
        "-x",
        "assembler-with-cpp",
    ]);
    cpp.args(folders.iter().map(|it| format!("-I{}", it.display())));
    tool::output(cpp.arg(file))
}

pub fn add_imagined_phone(stage: &Stage) -> Result<()> {
    let (program, output) = (program()?, stage.share.join("port"));
    port(
        &program,
        &imagined_phone(&program, &stage.folder, "msm8916.dts")?,
        &[],
        &output,
    )?;
    let headers = Kernel::fetch(&Series::LINUX_6_12)?.headers();
    let include = headers.to_string_lossy().replace("-arm64", "-common") + "/include";
    let fragment = preprocess(&output.join("cameras.dtsi"), &[include.into()])?;
    Ok(fs::write(stage.folder.join("fragment.dtsi"), fragment)?)
}

pub fn add_fairphone_3(stage: &Stage) -> Result<()> {
    let phone = fairphone_3().context("this machine needs MMSENSOR_CORPUS")?;
    port(&program()?, &phone, &[], &stage.share.join("port"))
}

/// Compiles fragments into mainline's boards, to which they must add no complaint of dtc or dt-schema.
pub fn check_in_mainline() -> Result<()> {
    let parts = [
        BINDINGS,
        "arch/arm64/boot/dts/qcom",
        "include/dt-bindings",
        "include/uapi/linux/input-event-codes.h",
    ];
    let source = kernel::source_parts(&Series::NEWEST, &parts)?;
    let work = tool::repository().join("target/vm/lint-port");
    cache::recreate(&work)?;
    let (program, mainline) = (
        program()?,
        Mainline {
            source,
            work: work.clone(),
        },
    );
    let phone = imagined_phone(&program, &work, "slot.dtsi")?;
    let whole = [phone[0].clone(), phone[1].with_file_name("msm8916.dts")];

    let mut cases = Vec::from_iter(BOARDS.map(|(soc, board)| (soc, soc, board, phone.clone())));
    cases.push(("imagined", "msm8916", BOARDS[0].1, whole));
    cases.extend(fairphone_3().map(|phone| ("fairphone3", "msm8953", FAIRPHONE_3_BOARD, phone)));
    let mut blobs = Vec::new();
    for (name, soc, board, phone) in &cases {
        port(&program, phone, &["--soc", soc], &work.join(name))?;
        blobs.push(mainline.compile(name, soc, board).context(*name)?);
    }
    let fragment = work.join("msm8953/cameras.dtsi");
    fs::create_dir(work.join("mistaken"))?;
    fs::write(
        work.join("mistaken/cameras.dtsi"),
        fs::read_to_string(fragment)? + MISTAKES,
    )?;
    blobs.push(mainline.compile("mistaken", "msm8953", FAIRPHONE_3_BOARD)?);
    mainline.validate(&blobs)?;
    let names = Vec::from_iter(cases.iter().map(|case| case.0)).join(", ");
    println!("port's fragments in mainline's trees, by dtc and dt-schema: clean for {names}");
    Ok(())
}

struct Mainline {
    source: PathBuf,
    work: PathBuf,
}

impl Mainline {
    /// Returns the blob of `board` with the fragment in the folder `name`, its gaps filled.
    fn compile(&self, name: &str, soc: &str, board: &str) -> Result<PathBuf> {
        let fragment = fs::read_to_string(self.work.join(name).join("cameras.dtsi"))?;
        let base = format!(
            "#include \"{board}.dts\"\n/ {{ reg_2v8: regulator-any {{ compatible = \"regulator-fixed\"; \
             regulator-name = \"any\"; }}; }};\n{}",
            self.missing_camss(soc)?
        );
        let dtc = |text: String, blob: &Path| {
            let file = blob.with_extension("dts");
            fs::write(&file, text)?;
            let folders = ["arch/arm64/boot/dts/qcom", "include"].map(|it| self.source.join(it));
            fs::write(&file, preprocess(&file, &folders)?)?;
            let output = Command::new("dtc")
                .arg("-o")
                .arg(blob)
                .arg(&file)
                .output()?;
            let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
            anyhow::Ok((output.status.success(), warnings))
        };
        let blob = self.work.join(format!("{name}.dtb"));
        let filled = filled(&fragment);
        let (compiles, _) = dtc(base.clone() + &fragment, &blob)?;
        ensure!(!compiles || filled == fragment, "it compiles with its gaps");
        let (compiles, warnings) = dtc(base + &filled, &blob)?;
        let is_ours = |line: &&str| {
            ["/camera", "/lens", "regulator-camera"]
                .iter()
                .any(|it| line.contains(it))
        };
        ensure!(
            compiles && !warnings.lines().any(|it| is_ours(&it)),
            "dtc reports:\n{warnings}"
        );
        Ok(blob)
    }

    /// The example of the SoC's binding, where its tree has no such node yet.
    fn missing_camss(&self, soc: &str) -> Result<String> {
        let tree = self
            .source
            .join(format!("arch/arm64/boot/dts/qcom/{soc}.dtsi"));
        if !WITHOUT_CAMSS.contains(&soc) || fs::read_to_string(tree)?.contains("camss: ") {
            return Ok(String::new());
        }
        let binding = self
            .source
            .join(format!("{BINDINGS}/media/qcom,{soc}-camss.yaml"));
        let text = fs::read_to_string(binding)?;
        let (_, example) = text
            .split_once("  - |\n")
            .context("the binding has no example")?;
        let (headers, node): (Vec<_>, Vec<_>) = example
            .lines()
            .map(str::trim)
            .partition(|it| it.starts_with("#include"));
        // The example of the sm6350 is a board's: it has a parent, supplies and an endpoint.
        let start = node
            .iter()
            .position(|line| line.contains('@'))
            .context("it has no node")?;
        let is_own = |line: &&&str| !line.starts_with("ports {") && !line.starts_with("vdd-csiphy");
        let body = Vec::from_iter(node[start + 1..].iter().take_while(is_own).copied());
        let address = node[start].rsplit('@').next().unwrap_or_default();
        Ok(format!(
            "{}\n&soc {{ camss: isp@{address}\n{}\n}}; }};\n",
            headers.join("\n"),
            body.join("\n")
        ))
    }

    fn validate(&self, blobs: &[PathBuf]) -> Result<()> {
        let (schemas, bindings) = (self.work.join("schemas"), self.source.join(BINDINGS));
        let pins = BOARDS
            .map(|(soc, _)| format!("/qcom,{}-pinctrl.yaml", soc.replace("sdm660", "sdm630")));
        let endings = Vec::from_iter(SCHEMAS.into_iter().chain(pins.iter().map(String::as_str)));
        let ours = tool::find(
            &tool::repository().join("kernel-shim/dt-bindings"),
            &[".yaml"],
        )?;
        for schema in tool::find(&bindings, &endings)?.iter().chain(&ours) {
            super::lint::place_schema(schema, &schemas)?;
        }
        let output = Command::new("dt-validate")
            .arg("-s")
            .arg(&schemas)
            .args(blobs)
            .output()?;
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let is_ours = |line: &&str| {
            [
                "camera", "lens", "camss", "isp@", "cci@", "mmsensor", "mistake",
            ]
            .iter()
            .any(|it| line.contains(it))
        };
        let lines = text
            .lines()
            .filter(|line| line.contains(".dtb: "))
            .filter(is_ours);
        let (meant, others): (Vec<_>, Vec<_>) =
            lines.partition(|line| line.contains("/mistaken.dtb"));
        ensure!(
            output.status.success() && others.is_empty(),
            "dt-schema reports:\n{}",
            others.join("\n")
        );
        for mistake in [
            "mistake-a",
            "mistake-b",
            "camera-mclk1-default-state",
            "mistake-d",
        ] {
            ensure!(
                meant.iter().any(|line| line.contains(mistake)),
                "dt-schema misses {mistake}: {meant:#?}"
            );
        }
        Ok(())
    }
}

/// `fragment` with any regulator for each supply that is a gap, and any address for a lens.
fn filled(fragment: &str) -> String {
    let words = fragment.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words
        .filter(|word| word.starts_with("GAP_"))
        .fold(fragment.into(), |text, gap| match gap {
            _ if gap.ends_with("_SUPPLY") => text.replace(gap, "&reg_2v8"),
            _ if gap.ends_with("_LENS_ADDRESS") => text.replace(gap, "72"),
            _ => text,
        })
}
