//! What Android's loader and a phone's daemon need of the file itself.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use mmsensor_package::{Architecture, Library};
use mmsensor_tests::succeeds;
use object::{Object, ObjectSection};

/// Checks the file at `path`, as binutils sees it.
pub fn assert_loadable(path: &Path, library: &Library<'_>, architecture: Architecture) {
    let readelf = |flag| succeeds(Command::new("readelf").args(["--wide", flag]).arg(path));
    let dynamic = readelf("--dynamic");
    for wanted in [
        "(HASH)",
        "(GNU_HASH)",
        &format!("Library soname: [{}]", library.file),
    ] {
        assert!(dynamic.contains(wanted), "no {wanted} in {dynamic}");
    }
    for unwanted in ["NEEDED", "TEXTREL", "INIT", "RELR", "ANDROID", "VERNEED"] {
        assert!(!dynamic.contains(unwanted), "{unwanted} in {dynamic}");
    }
    let symbols = readelf("--dyn-syms");
    let names: Vec<_> = symbols
        .lines()
        .skip(3)
        .filter_map(|line| line.split_whitespace().nth(7))
        .collect();
    assert_eq!(names, [&library.entry]);
    assert!(!readelf("--segments").contains("RWE"));
    if architecture == Architecture::Arm {
        assert!(readelf("--file-header").contains("Version5 EABI, soft-float ABI"));
    }
}

/// Every word of the library's data that is not zero, with pointers as offsets into that data.
pub fn dump(library: &Library<'_>) -> String {
    let file = object::File::parse(&*library.bytes).unwrap();
    let section = file.section_by_name(".data").unwrap();
    let (start, data) = (section.address(), section.data().unwrap());
    let pointers: BTreeMap<_, _> = file.dynamic_relocations().unwrap().collect();
    let mut text = format!(
        "{} exports {}, {} bytes\n",
        library.file,
        library.entry,
        data.len()
    );
    for (at, word) in (start..).step_by(4).zip(data.as_chunks().0) {
        let word = u64::from(u32::from_le_bytes(*word));
        let target = pointers
            .get(&at)
            .map(|relocation| word + relocation.addend().cast_unsigned());
        match target.map(|target| target.checked_sub(start)) {
            Some(Some(offset)) => writeln!(text, "{} -> {offset}", at - start).unwrap(),
            Some(None) => writeln!(text, "{} -> code", at - start).unwrap(),
            None if word != 0 => writeln!(text, "{} = {word:#x}", at - start).unwrap(),
            None => {}
        }
    }
    text
}
