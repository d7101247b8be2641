//! The QEMU machine: its device tree, its initramfs and its run.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, bail, ensure};

use super::kernel::Kernel;
use super::stage::Stage;
use super::{Suite, cache, tool};

const KERNEL_ARGUMENTS: &str =
    "console=ttyAMA0 loglevel=3 panic=-1 oops=panic log_buf_len=4M cryptomgr.notests";

/// Every slab gets red zones and poison. Those behind `kmalloc` also record who allocated, which
/// is how the suites find leaks.
const DEBUGGING: &str = "slub_debug=ZP;FZPU,kmalloc-* kfence.sample_interval=100";

/// Boots the machine and waits until it has run the suite and powered off.
pub fn boot(suite: &Suite, stage: &Stage, kernel: &Kernel, root: &Path) -> Result<()> {
    let command = env::var("MMSENSOR_VM_COMMAND")
        .unwrap_or_else(|_| format!("/suite/bin/{} {}", suite.name, suite.machine));
    fs::write(stage.share.join("command"), command)?;
    let filter = env::var("MMSENSOR_VM_FILTER").unwrap_or_default();
    fs::write(stage.share.join("filter"), filter)?;

    let mut qemu = qemu(suite);
    qemu.arg("-kernel").arg(kernel.image());
    qemu.arg("-dtb").arg(device_tree(suite, stage)?);
    qemu.arg("-initrd").arg(initramfs(stage, kernel, root)?);
    let extra = env::var("MMSENSOR_VM_KERNEL_ARGUMENTS").unwrap_or_default();
    let debugging = if suite.is_benchmark { "" } else { DEBUGGING };
    qemu.args([
        "-append",
        &[KERNEL_ARGUMENTS, debugging, suite.kernel_arguments, &extra].join(" "),
    ]);
    for (tag, folder, read_only) in [
        ("root", root, "on"),
        ("modules", &kernel.root.join("lib/modules"), "on"),
        ("suite", &stage.share, "off"),
    ] {
        let path = folder.to_string_lossy().replace(',', ",,");
        qemu.arg("-fsdev").arg(format!(
            "local,id={tag},path={path},security_model=none,readonly={read_only}"
        ));
        qemu.arg("-device")
            .arg(format!("virtio-9p-device,fsdev={tag},mount_tag={tag}"));
    }

    let machine = qemu.stdout(Stdio::piped()).spawn();
    let mut machine = machine.context("cannot run qemu-system-aarch64")?;
    // Several machines run at once, so each line is printed whole, behind its machine's name.
    let console = BufReader::new(machine.stdout.take().context("QEMU has no console")?);
    let name = suite.full_name();
    let printer = thread::spawn(move || {
        for line in console.split(b'\n').map_while(Result::ok) {
            println!("{name:16} {}", String::from_utf8_lossy(&line).trim_end());
        }
    });
    let start = Instant::now();
    while start.elapsed() < suite.timeout {
        if let Some(status) = machine.try_wait()? {
            printer.join().ok();
            ensure!(status.success(), "QEMU failed: {status}");
            return Ok(());
        }
        thread::sleep(Duration::from_millis(200));
    }
    machine.kill()?;
    machine.wait()?;
    bail!("the machine was still running after {:?}", suite.timeout)
}

fn qemu(suite: &Suite) -> Command {
    let mut qemu = Command::new("qemu-system-aarch64");
    qemu.args(["-M", "virt", "-cpu", "cortex-a53", "-m", "1024"])
        .args(["-smp", &suite.cpus.to_string()])
        .args(["-nic", "none", "-display", "none", "-monitor", "none"])
        .args(["-serial", "stdio", "-no-reboot"])
        .stdin(Stdio::null());
    if suite.has_iommu {
        qemu.args(["-M", "iommu=smmuv3"]);
    }
    qemu
}

/// QEMU's own tree, with the suite's nodes after it.
fn device_tree(suite: &Suite, stage: &Stage) -> Result<PathBuf> {
    let in_stage = |mut command: Command, arguments: &[&str]| {
        tool::output(command.current_dir(&stage.folder).args(arguments))
    };
    in_stage(qemu(suite), &["-M", "dumpdtb=qemu.dtb"])?;
    let base = in_stage(Command::new("dtc"), &["-q", "-O", "dts", "qemu.dtb"])?;
    let nodes = tool::output(
        Command::new("aarch64-linux-gnu-gcc")
            .current_dir(tool::repository())
            .args(["-E", "-nostdinc", "-undef", "-x", "assembler-with-cpp"])
            .args(["-Itests/vm/board", suite.device_tree]),
    )?;
    let source = format!("{base}\ngic: &{{/intc@8000000}} {{}};\n{nodes}");
    fs::write(stage.folder.join("machine.dts"), source)?;
    let compile = ["-q", "-o", "machine.dtb", "machine.dts"];
    in_stage(Command::new("dtc"), &compile)?;
    Ok(stage.folder.join("machine.dtb"))
}

/// Busybox, the init script, and the modules that reach the host's folders.
fn initramfs(stage: &Stage, kernel: &Kernel, root: &Path) -> Result<PathBuf> {
    let folder = stage.folder.join("initramfs");
    cache::recreate(&folder)?;
    fs::copy(root.join("usr/bin/busybox"), folder.join("busybox"))?;
    let init = tool::repository().join("tests/vm/init.sh");
    fs::copy(init, folder.join("init"))?;

    let mut modprobe = Command::new("/sbin/modprobe");
    modprobe.arg("-d").arg(&kernel.root);
    modprobe.args(["-S", &kernel.version, "--show-depends", "--all"]);
    let plan = tool::output(modprobe.args(["virtio_mmio", "9pnet_virtio", "9p"]))?;
    let mut modules = Vec::new();
    for module in plan.lines().filter_map(|line| line.strip_prefix("insmod ")) {
        if !modules.contains(&module) {
            let unpacked = File::create(folder.join(format!("{:02}.ko", modules.len())))?;
            tool::run(Command::new("xzcat").arg(module.trim()).stdout(unpacked))?;
            modules.push(module);
        }
    }

    let pack = "ls | cpio --quiet -o -H newc > ../initramfs.cpio";
    tool::run(Command::new("sh").current_dir(&folder).args(["-c", pack]))?;
    Ok(stage.folder.join("initramfs.cpio"))
}
