//! The bytes that a phone's daemon sees of one small sensor, for each bundled profile.
//!
//! After a deliberate change, run with `MMSENSOR_UPDATE_SNAPSHOTS=1` and review the difference.

use std::fs;
use std::path::Path;

use mmsensor_description::{Arena, toml};
use mmsensor_package::{BoardFacts, Library, Phone, Request};
use mmsensor_tests::repository;

pub fn assert_unchanged(profile: &str, phone: &Phone) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/abi/snapshots");
    let arena = Arena::new();
    let sensor = toml::read(
        &repository().join("tests/samples/v1/description.toml"),
        &arena,
    )
    .unwrap();
    let board = repository().join("tests/samples/v1/board.toml");
    let board = BoardFacts::read(&board, &arena, &mut Vec::new()).unwrap();
    let request = Request {
        board,
        ..Request::new(sensor)
    };
    let found = crate::elf::dump(&Library::build(&request, phone, &arena, &|_| {}).unwrap());

    let path = folder.join(format!("{profile}.txt"));
    if std::env::var_os("MMSENSOR_UPDATE_SNAPSHOTS").is_some() {
        fs::write(&path, &found).unwrap();
    }
    let expected = fs::read_to_string(&path).unwrap();
    crate::assert_same_lines(found.lines(), expected.lines(), &path.display().to_string());
}
