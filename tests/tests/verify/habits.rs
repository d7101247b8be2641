//! Camera modules with the habits of particular phones' own.

use std::fs;

use mmsensor_description::Arena;
use mmsensor_package::{Library, Request, Verification};
use mmsensor_profile::Kind;
use mmsensor_tests::{exits, succeeds};
use mmsensor_verify::{Error, Target};
use sensor_lib::{Mode, Phy, Sensor};

use crate::{BUILT, Desk, MODULE};

#[test]
fn a_module_with_an_older_kernel_or_other_habits_is_driven_from_the_probe_on() {
    for habit in ["OLDEST_KERNEL", "NEVER_STOPS", "FOLLOWS_NULL"] {
        let desk = Desk::with_c_library(habit);
        let outcome = desk.verify("vendor/lib/libmmcamera_fixture.so", "passes");
        assert_eq!(outcome["covered"][0], "the probe", "{habit}: {outcome:#}");
        let gaps = outcome["not_covered"].to_string();
        assert_eq!(gaps.contains("stop: no request"), habit == "NEVER_STOPS");
    }
}

#[test]
fn plain_callbacks_are_chosen_over_a_makers_commoner_ones() {
    let desk = Desk::with_c_library("MAKERS_PAIR_AT=120");
    for folder in ["more", "more/still"] {
        fs::create_dir_all(desk.path("vendor/lib").join(folder)).unwrap();
        let file = format!("{folder}/libmmcamera_fixture.so");
        desk.install("linked.c", "USES=1 MAKER_DATA BEFORE_CALLBACKS=2", &file);
    }
    let callbacks = |desk: &Desk| desk.module().profile().root.callbacks.to_string();
    assert_eq!(callbacks(&desk), "pointer at 116");
    fs::remove_file(desk.path("vendor/lib/libmmcamera_fixture.so")).unwrap();
    assert_eq!(callbacks(&desk), "pointer at 120");
}

#[test]
fn a_module_with_code_for_its_sensor_and_a_margin_in_each_mode_is_driven() {
    let desk = Desk::with_module("FAMILY='F' KNOWS=\"imx135\" MODE_MARGIN_AT=52");
    let bundled = mmsensor_tests::repository().join("crates/package/profiles/lenovo-tb8704x.toml");
    let profile = fs::read_to_string(bundled).unwrap();
    let profile = profile.replace("[mode]\n", "[mode]\nmargin = \"u16 at 52\"\n");
    fs::write(desk.path("own.toml"), profile).unwrap();
    let stock = desk.add_vendors("imx135", "imx258 --profile own.toml");
    let module = desk.module();
    assert_eq!(module.profile().mode.margin, Kind::U16.at(52));
    assert!(matches!(module.verify(&stock), Err(Error::Undriven(_))));

    assert!(desk.like().0.contains("passes under"));
    succeeds(&mut desk.run("package imx230 --profile lenovo-tb8704x -o out"));
    let outcome = desk.verify(BUILT, "fails");
    assert_eq!(outcome["failures"][0]["field"], "exposure_registers.margin");
}

#[test]
fn the_place_of_the_chip_ids_mask_is_found_where_no_stock_library_has_one() {
    let desk = Desk::with_module("FAMILY='F'");
    let stock = desk.add_vendors("imx135", "imx258 --profile lenovo-tb8704x");
    let own = mmsensor_import::read(&stock, &Arena::new())
        .unwrap()
        .profile;
    assert!(own.slave.id_mask.is_unknown());
    assert_eq!(desk.module().profile().slave.id_mask, Kind::U16.at(52));
}

#[test]
fn a_c_phy_is_carried_only_where_the_module_passes_it_on() {
    for (options, is_carried) in [("", true), ("NO_C_PHY", false)] {
        let (desk, arena) = (
            Desk::with_module(&format!("FAMILY='F' {options}")),
            Arena::new(),
        );
        desk.add_stock("imx135", "imx258 --profile lenovo-tb8704x");
        let sensor = mmsensor_sources::find("imx230")
            .unwrap()
            .sensor(&arena)
            .unwrap();
        let mut modes: [Mode<'_>; 2] = [sensor.modes[0], sensor.modes[1]];
        (modes[0].link.phy, modes[0].link.lanes) = (Phy::C, 3);
        let request = Request::new(Sensor {
            modes: &modes,
            ..sensor
        });
        let target = Target::like(&desk.path("vendor"), &|_| {}).unwrap();
        let mut library = Library::build(&request, &target.phone, &arena, &|_| {}).unwrap();
        target.verify(&mut library).unwrap();
        assert!(matches!(library.verification, Verification::Passes { .. }));
        assert_eq!(library.fitted.modes, [usize::from(!is_carried)]);

        fs::write(desk.path("built.so"), &library.bytes).unwrap();
        let read = mmsensor_import::read(&desk.path("built.so"), &arena).unwrap();
        assert_eq!(read.driver.sensor.modes[0].link.is_c_phy(), is_carried);
    }
}

#[test]
fn an_import_keeps_the_gain_delay_that_only_the_module_locates() {
    let desk = Desk::with_module("FAMILY='D'");
    let stock = desk.add_vendors("imx135", "imx258 --profile wiko");
    let imported = || {
        let output = exits(desk.run("import").arg(&stock), 0);
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(imported().contains("sync_exp_gain = true"));
    succeeds(desk.run("new copy --from").arg(&stock));
    let source = fs::read_to_string(desk.path("copy/src/lib.rs")).unwrap();
    assert!(source.contains("sync_exp_gain: Some(true)"));

    desk.install("module.c", "FAMILY='D' FAULTS -fno-strict-aliasing", MODULE);
    let text = imported();
    assert!(!text.contains("sync_exp_gain") && text.contains("read by its shape alone"));
}
