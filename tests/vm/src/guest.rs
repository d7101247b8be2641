//! Commands, modules and devices of the guest.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nix::errno::Errno;

/// How long anything may take before it counts as hung, on a busy host with an emulated CPU.
pub const HANG_TIMEOUT: Duration = Duration::from_secs(120);

/// Runs a shell command that must succeed, and returns its standard output.
pub fn sh(command: &str) -> Result<String> {
    let output = Command::new("sh").args(["-c", command]).output()?;
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    ensure!(
        output.status.success(),
        "`{command}` failed: {}\n{text}{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(text)
}

/// Loads one of the suite's own modules. Those of the kernel that it needs must be loaded first.
pub fn insmod(module: &str) -> Result<()> {
    sh(&format!("insmod /suite/modules/{module}.ko")).map(drop)
}

/// Loads modules of the kernel, named with spaces between, and those that they need.
pub fn modprobe(modules: &str) -> Result<()> {
    sh(&format!("modprobe -a {modules}")).map(drop)
}

/// Unloads a module.
pub fn rmmod(module: &str) -> Result<()> {
    sh(&format!("rmmod {module}")).map(drop)
}

/// Binds `device` to a driver, such as `i2c/drivers/mmsensor-shim`.
pub fn bind(driver: &str, device: &str) -> Result<()> {
    fs::write(format!("/sys/bus/{driver}/bind"), device).with_context(|| format!("bind {device}"))
}

/// Undoes [`bind`].
pub fn unbind(driver: &str, device: &str) -> Result<()> {
    let path = format!("/sys/bus/{driver}/unbind");
    fs::write(path, device).with_context(|| format!("unbind {device}"))
}

/// What the kernel logs about [`suspend_and_resume`].
pub const SUSPEND_VETOED: [&str; 3] = [
    "dpm_run_callback",
    "failed to suspend",
    "Some devices failed to suspend",
];

/// The test board turns the system back once the devices that use it are suspended.
pub fn suspend_and_resume() -> Result<()> {
    let outcome = fs::write("/sys/power/state", "freeze").map_err(|error| error.raw_os_error());
    ensure!(outcome == Err(Some(Errno::ECANCELED as i32)), "{outcome:?}");
    Ok(())
}

/// Polls `condition` until it holds, for at most [`HANG_TIMEOUT`].
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) -> Result<()> {
    let start = Instant::now();
    while !condition() {
        ensure!(
            start.elapsed() < HANG_TIMEOUT,
            "gave up waiting until {what}"
        );
        thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}

/// How many live `kmalloc` objects have a frame of `module` in the stack that allocated them.
pub fn allocations(module: &str) -> Result<u64> {
    let frame = format!("[{module}]");
    let mut total = 0;
    for cache in fs::read_dir("/sys/kernel/debug/slab")? {
        let cache = cache?;
        // KASAN keeps freed objects in quarantine, until their cache is shrunk.
        let controls = Path::new("/sys/kernel/slab").join(cache.file_name());
        fs::write(controls.join("shrink"), "1")?;
        let traces = fs::read_to_string(cache.path().join("alloc_traces"))?;
        for trace in traces.split("\n\n").filter(|trace| trace.contains(&frame)) {
            let count = trace.split_whitespace().next().unwrap_or_default();
            total += count.parse::<u64>().with_context(|| trace.to_owned())?;
        }
    }
    Ok(total + fenced_allocations(&frame)?)
}

/// KFENCE serves a random few allocations from its own pool, and the slabs do not list those.
fn fenced_allocations(frame: &str) -> Result<u64> {
    /// How much of a stack the slabs record. KFENCE records more.
    const DEPTH: usize = 16;
    let objects = fs::read_to_string("/sys/kernel/debug/kfence/objects")?;
    let live = objects.split("kfence-#").filter(|object| {
        let stack = object.lines().filter(|line| line.starts_with(' '));
        object.contains("cache=kmalloc-")
            && !object.contains("freed by")
            && stack.take(DEPTH).any(|line| line.contains(frame))
    });
    Ok(live.count() as u64)
}
