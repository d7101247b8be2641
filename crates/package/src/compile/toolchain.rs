//! Finds a Rust compiler that can target Android, and keeps what it builds for every library.

use std::env;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use tempfile::TempDir;

use crate::tools::output_of;
use crate::{Architecture, Error, Progress, sdk, sha256};

/// Where Debian's `rustc-web` is, beside a rustup toolchain that comes first on the path.
const SYSTEM_COMPILER: &str = "/usr/bin/rustc";

/// A compiler, and the libraries that every drop-in is built from.
pub(crate) struct Toolchain {
    compiler: Compiler,
    architecture: Architecture,
    /// A sysroot with `sensor_lib`, and with `core` unless the compiler has its own.
    sysroot: PathBuf,
    /// The folder of all that this compiler has built for this target, for any version of ours.
    cache: PathBuf,
}

struct Compiler {
    rustc: PathBuf,
    version: String,
    /// The standard library's source, if `core` has to be built from it.
    source: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Artifact {
    filenames: Vec<PathBuf>,
}

impl Compiler {
    fn find(target: &str) -> Option<Self> {
        let chosen = env::var_os("RUSTC").map_or_else(|| "rustc".into(), PathBuf::from);
        let mut found: Vec<_> = [chosen, SYSTEM_COMPILER.into()]
            .iter()
            .filter_map(|rustc| Self::examine(rustc, target))
            .collect();
        found.sort_by_key(|compiler| compiler.source.is_some());
        found.into_iter().next()
    }

    fn examine(rustc: &Path, target: &str) -> Option<Self> {
        let ask = |question: &str| output_of(Command::new(rustc).arg(question), "").ok();
        let sysroot = PathBuf::from(ask("--print=sysroot")?.trim());
        let source = sysroot.join("lib/rustlib/src/rust/library");
        let source = match sysroot
            .join("lib/rustlib")
            .join(target)
            .join("lib")
            .is_dir()
        {
            true => None,
            false if source.join("core").is_dir() => Some(source),
            false => return None,
        };
        let version = ask("--version")?.trim().to_owned();
        let minor = |version: &str| version.split('.').nth(1)?.parse::<u32>().ok();
        let is_recent = minor(&version)? >= minor(env!("CARGO_PKG_RUST_VERSION"))?;
        // The sysroot's own compiler does not change with the folder that it is run in.
        is_recent.then(|| Self {
            rustc: sysroot.join("bin/rustc"),
            version,
            source,
        })
    }
}

impl Toolchain {
    /// Finds a compiler. The first use of one builds the shared libraries.
    pub(crate) fn prepare(
        architecture: Architecture,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let target = architecture.target();
        let compiler = Compiler::find(target).ok_or(Error::NoCompiler { target })?;
        let sources = sdk::files().map(|(path, text)| format!("{path}\n{text}"));
        let key = |text: &str| sha256(text.as_bytes())[..16].to_owned();
        let cache = cache_folder().join(format!("{target}-{}", key(&compiler.version)));
        let sysroot = cache.join(key(&sources.collect::<String>()));
        let toolchain = Self {
            compiler,
            architecture,
            sysroot,
            cache,
        };
        if !toolchain.libraries().is_dir() {
            progress(&format!("preparing the Rust libraries for {target}, once"));
            toolchain.fill_cache()?;
        }
        Ok(toolchain)
    }

    /// The compiler's version, as it states it.
    pub(crate) fn version(&self) -> &str {
        &self.compiler.version
    }

    /// A compiler command that finds `sensor_lib`.
    pub(super) fn rustc(&self) -> Command {
        let mut command = Command::new(&self.compiler.rustc);
        command.args([
            "--target",
            self.architecture.target(),
            "--extern=sensor_lib",
            "-L",
        ]);
        command.arg(self.libraries());
        if self.compiler.source.is_some() {
            command.arg("--sysroot").arg(&self.sysroot);
        }
        command
    }

    /// LLVM's linker: the copy that comes with a rustup toolchain, or else the system's.
    pub(super) fn linker(&self) -> Command {
        let bundled = |rustc: &Path| {
            let libraries = output_of(Command::new(rustc).arg("--print=target-libdir"), "").ok()?;
            Some(Path::new(libraries.trim()).with_file_name("bin/rust-lld"))
                .filter(|path| path.exists())
        };
        let path = bundled(&self.compiler.rustc).or_else(|| bundled(Path::new("rustc")));
        let mut command = Command::new(path.unwrap_or_else(|| "ld.lld".into()));
        command.args(["-flavor", "gnu"]);
        command
    }

    fn libraries(&self) -> PathBuf {
        self.sysroot
            .join("lib/rustlib")
            .join(self.architecture.target())
            .join("lib")
    }

    fn fill_cache(&self) -> Result<(), Error> {
        let failed = |error| Error::file(&self.cache, error);
        fs::create_dir_all(&self.cache).map_err(failed)?;
        let lock = File::create(self.cache.join("lock")).map_err(failed)?;
        lock.lock().map_err(failed)?;
        let libraries = self.libraries();
        if libraries.is_dir() {
            return Ok(());
        }
        let sources = TempDir::with_prefix_in("sources-", &self.cache).map_err(failed)?;
        for (path, text) in sdk::files() {
            crate::tree::write_file(&sources.path().join(path), text.as_bytes())?;
        }
        // Without this, cargo would look for a workspace in the folders above.
        let workspace = b"[workspace]\nresolver = \"3\"\nmembers = [\"sensor-lib\"]\n";
        crate::tree::write_file(&sources.path().join("Cargo.toml"), workspace)?;
        let messages = output_of(&mut self.cargo(sources.path()), "install cargo")?;
        let unfinished = sources.path().join("libraries");
        for folder in [&unfinished, libraries.parent().unwrap_or(&libraries)] {
            fs::create_dir_all(folder).map_err(failed)?;
        }
        let artifacts = messages
            .lines()
            .filter_map(|line| serde_json::from_str::<Artifact>(line).ok());
        for path in artifacts.flat_map(|artifact| artifact.filenames) {
            if let Some(name) = path
                .file_name()
                .filter(|_| path.extension() == Some("rlib".as_ref()))
            {
                let copy = unfinished.join(name);
                fs::hard_link(&path, &copy)
                    .or_else(|_| fs::copy(&path, &copy).map(drop))
                    .map_err(failed)?;
            }
        }
        fs::rename(unfinished, libraries).map_err(failed)
    }

    fn cargo(&self, sources: &Path) -> Command {
        let beside = self.compiler.rustc.with_file_name("cargo");
        let mut cargo = Command::new(if beside.exists() {
            beside
        } else {
            "cargo".into()
        });
        // The user's flags and profiles must not reach these libraries.
        for (name, _) in env::vars_os() {
            if name
                .to_str()
                .is_some_and(|name| name.starts_with("CARGO_") && name != "CARGO_HOME")
            {
                cargo.env_remove(name);
            }
        }
        cargo
            .current_dir(sources.join("sensor-lib"))
            .env("RUSTC", &self.compiler.rustc)
            .env("RUSTC_WRAPPER", "")
            .env("RUSTC_WORKSPACE_WRAPPER", "")
            .env(
                "CARGO_ENCODED_RUSTFLAGS",
                "-Cembed-bitcode=yes\x1f-Cpanic=abort",
            )
            .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s")
            .args([
                "build",
                "--release",
                "--quiet",
                "--message-format=json-render-diagnostics",
            ])
            .args(["--target", self.architecture.target(), "--target-dir"])
            .arg(self.cache.join("build"));
        if let Some(source) = &self.compiler.source {
            cargo.env("RUSTC_BOOTSTRAP", "1");
            cargo.args([
                "-Zbuild-std=core",
                "-Zbuild-std-features=compiler-builtins-mem",
            ]);
            let vendored = source.join("vendor");
            if vendored.is_dir() {
                cargo.args(["--offline", "--config=source.crates-io.replace-with='std'"]);
                cargo.arg(format!("--config=source.std.directory={vendored:?}"));
            }
        }
        cargo
    }
}

fn cache_folder() -> PathBuf {
    let variable = |name| {
        env::var_os(name)
            .map(PathBuf::from)
            .filter(|path| path.is_absolute())
    };
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    cache.unwrap_or_else(|| ".cache".into()).join("mmsensor")
}
