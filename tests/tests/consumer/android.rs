//! A process under a phone's own loader and C library, on an emulated CPU.

use std::collections::BTreeSet;
use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use mmsensor_tests::corpus;
use object::{Object, ObjectSymbol};
use tempfile::TempDir;

/// The `system` folder of Android 5.1.1 in the corpus.
pub const ANDROID_5: &str = "Andromax-Devices/smartfren_a16c3h_dump/system";
/// The `system` folder of Android 6.0.1.
pub const ANDROID_6: &str = "zlewdumps/bq_chaozu_dump/system";

const CALL: u32 = 0;
const READ: u32 = 1;
const WRITE: u32 = 2;
const RESUME: u32 = 3;
const RETURNED: u32 = 1;
const OPEN: u32 = 2;

/// What stands in for the kernel. Errors are negative numbers, as in a system call.
pub trait Devices {
    /// Opens a path under `/dev`.
    fn open(&mut self, path: &str) -> i32;
    /// Answers an ioctl.
    fn ioctl(&mut self, process: &mut Process, fd: u32, request: u32, argument: u32) -> i32;
}

/// No devices at all.
impl Devices for () {
    fn open(&mut self, _: &str) -> i32 {
        -2
    }

    fn ioctl(&mut self, _: &mut Process, _: u32, _: u32, _: u32) -> i32 {
        -25
    }
}

/// A phone's file system.
pub struct Root {
    folder: TempDir,
    system: PathBuf,
    missing_functions: BTreeSet<String>,
}

impl Root {
    /// A root with Android's `system` folder and an empty vendor partition.
    pub fn new(system: &str) -> Self {
        let (folder, system) = (TempDir::new().unwrap(), corpus().join(system));
        for path in ["system/bin", "vendor/lib", "vendor/etc/camera"] {
            fs::create_dir_all(folder.path().join(path)).unwrap();
        }
        symlink(system.join("lib"), folder.path().join("system/lib")).unwrap();
        let linker = folder.path().join("system/bin/linker");
        fs::copy(system.join("bin/linker"), &linker).unwrap();
        fs::set_permissions(linker, fs::Permissions::from_mode(0o755)).unwrap();
        Self {
            folder,
            system,
            missing_functions: BTreeSet::new(),
        }
    }

    /// A path within the vendor partition.
    pub fn vendor(&self, path: &str) -> PathBuf {
        self.folder.path().join("vendor").join(path)
    }

    /// Copies a library into the vendor partition.
    pub fn install(&self, library: &Path) {
        fs::copy(
            library,
            self.vendor("lib").join(library.file_name().unwrap()),
        )
        .unwrap();
    }

    /// Puts empty libraries in place of `names`, and a function that does nothing in place of each
    /// one that the installed libraries then lack.
    pub fn stand_in_for(&mut self, names: &[&str]) {
        for name in names {
            let mut command = compiler();
            run(command
                .args(["-shared", "-xc", "/dev/null", "-o"])
                .arg(self.vendor("lib").join(name)));
        }
        let installed = fs::read_dir(self.vendor("lib")).unwrap();
        let installed: Vec<_> = installed.map(|entry| entry.unwrap().path()).collect();
        let system = [
            "c", "c++", "cutils", "dl", "log", "m", "stdc++", "utils", "xml2", "z",
        ]
        .map(|name| self.system.join(format!("lib/lib{name}.so")));
        let defined: BTreeSet<_> = (installed.iter().chain(&system))
            .flat_map(|path| symbols(path, false))
            .collect();
        let wanted = installed.iter().flat_map(|path| symbols(path, true));
        self.missing_functions = wanted.filter(|name| !defined.contains(name)).collect();
    }

    /// Starts a process.
    pub fn start(self) -> Process {
        let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/consumer");
        let agent = self.folder.path().join("agent");
        let stand_ins = self.missing_functions.iter();
        run(compiler()
            .args([
                "-pie",
                "-rdynamic",
                "-Wl,--dynamic-linker=/system/bin/linker",
            ])
            .args([sources.join("agent.c"), sources.join("stand_ins.c")])
            .args(["libc.so", "libdl.so"].map(|name| self.system.join("lib").join(name)))
            .args(stand_ins.map(|name| format!("-Wl,--defsym={name}=nothing")))
            .arg("-o")
            .arg(&agent));
        let log = fs::File::create(self.folder.path().join("log")).unwrap();
        let child = Command::new("timeout")
            .args(["120", "qemu-arm", "-U", "LD_LIBRARY_PATH", "-L"])
            .args([self.folder.path(), &agent])
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .expect("qemu-arm runs: install qemu-user");
        let mut process = Process {
            child,
            root: self,
            loader: [0; 3],
            free: 0,
        };
        let [_, dlopen, dlsym, dlerror, arena] = process.report();
        (process.loader, process.free) = ([dlopen, dlsym, dlerror], arena);
        process
    }
}

fn compiler() -> Command {
    let mut command = Command::new("arm-linux-gnueabihf-gcc");
    command
        .args([
            "-O1",
            "-Wall",
            "-Werror",
            "-ffreestanding",
            "-fno-stack-protector",
            "-fPIC",
        ])
        .args(["-mfloat-abi=softfp", "-nostdlib"])
        .arg("-Wl,--hash-style=both,--allow-shlib-undefined");
    command
}

fn run(command: &mut Command) {
    let output = command
        .output()
        .expect("the compiler runs: install gcc-arm-linux-gnueabihf");
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}

fn symbols(library: &Path, undefined: bool) -> Vec<String> {
    let bytes = fs::read(library).unwrap();
    (object::File::parse(&*bytes).unwrap().dynamic_symbols())
        .filter(|symbol| symbol.is_undefined() == undefined && !(undefined && symbol.is_weak()))
        .map(|symbol| symbol.name().unwrap().to_owned())
        .filter(|name| !name.is_empty())
        .collect()
}

/// The little-endian bytes of `words`.
pub fn bytes_of(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// `agent.c`, running.
pub struct Process {
    child: Child,
    root: Root,
    loader: [u32; 3],
    free: u32,
}

impl Process {
    /// Loads a library by name, or returns the loader's complaint.
    pub fn dlopen(&mut self, name: &str) -> Result<u32, String> {
        let name = self.allocate(name.as_bytes());
        match self.call(&mut (), self.loader[0], &[name, 0]) {
            0 => {
                let message = self.call(&mut (), self.loader[2], &[]);
                Err(self.text(message))
            }
            library => Ok(library),
        }
    }

    /// The address of a library's symbol.
    pub fn dlsym(&mut self, library: u32, name: &str) -> u32 {
        let text = self.allocate(name.as_bytes());
        let address = self.call(&mut (), self.loader[1], &[library, text]);
        assert_ne!(address, 0, "no symbol {name}");
        address
    }

    /// Calls a function, with `devices` answering whatever it asks of the kernel.
    pub fn call(&mut self, devices: &mut dyn Devices, function: u32, arguments: &[u32]) -> u32 {
        self.order(CALL, function, arguments);
        loop {
            let result = match self.report() {
                [RETURNED, value, ..] => return value,
                [OPEN, path, ..] => devices.open(&self.text(path)),
                [_, fd, request, argument, _] => devices.ioctl(self, fd, request, argument),
            };
            self.order(RESUME, result.cast_unsigned(), &[]);
        }
    }

    /// Memory that starts with `bytes` and goes on with enough zeros for any small struct.
    pub fn allocate(&mut self, bytes: &[u8]) -> u32 {
        let address = self.free;
        self.free += (bytes.len() as u32 + 4096).next_multiple_of(8);
        self.write(address, bytes);
        address
    }

    /// Writes memory.
    pub fn write(&mut self, address: u32, bytes: &[u8]) {
        self.order(WRITE, address, &[bytes.len() as u32]);
        self.send(bytes);
    }

    /// Reads memory.
    pub fn read(&mut self, address: u32, size: u32) -> Vec<u8> {
        self.order(READ, address, &[size]);
        self.receive(size as usize)
    }

    /// Reads a `uint8_t`.
    pub fn byte(&mut self, address: u32) -> u8 {
        self.read(address, 1)[0]
    }

    /// Reads a `uint16_t`.
    pub fn half(&mut self, address: u32) -> u16 {
        u16::from_le_bytes(self.read(address, 2).try_into().unwrap())
    }

    /// Reads a `uint32_t` or a pointer.
    pub fn word(&mut self, address: u32) -> u32 {
        u32::from_le_bytes(self.read(address, 4).try_into().unwrap())
    }

    /// Reads a C string.
    pub fn text(&mut self, address: u32) -> String {
        let bytes = (address..)
            .map(|at| self.byte(at))
            .take_while(|&byte| byte != 0);
        bytes.map(char::from).collect()
    }

    /// What the loader and the libraries have logged so far.
    pub fn log(&self) -> String {
        let bytes = fs::read(self.root.folder.path().join("log")).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    fn order(&mut self, kind: u32, subject: u32, arguments: &[u32]) {
        let mut words = [&[kind, subject], arguments].concat();
        words.resize(10, 0);
        self.send(&bytes_of(&words));
    }

    fn report(&mut self) -> [u32; 5] {
        let bytes = self.receive(20);
        std::array::from_fn(|index| u32::from_le_bytes(bytes.as_chunks().0[index]))
    }

    fn send(&mut self, bytes: &[u8]) {
        let pipe = self.child.stdin.as_mut().unwrap();
        pipe.write_all(bytes).expect("the process is alive");
    }

    fn receive(&mut self, size: usize) -> Vec<u8> {
        let mut bytes = vec![0; size];
        let pipe = self.child.stdout.as_mut().unwrap();
        pipe.read_exact(&mut bytes).expect("the process is alive");
        bytes
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Waiting closes the agent's input, on which it exits.
        let status = self.child.wait();
        if std::thread::panicking() {
            eprintln!("{}\n{status:?}", self.log());
        }
    }
}
