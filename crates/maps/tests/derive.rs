//! What is derived for invented vendors' sensors, and how each value is said to be known.

use mmsensor_description::Arena;
use mmsensor_maps::{derive, derive_figures};
use sensor_lib::Known::{Assumed, Confirmed, Derived};
use sensor_lib::*;

type Runs<'r> = &'r [(u16, &'r [u8])];

fn table<'a>(arena: &'a Arena, runs: Runs<'_>) -> Table<'a> {
    let bytes = runs.iter().flat_map(|&(first, bytes)| (first..).zip(bytes));
    let writes = bytes.map(|(address, &value)| Reg::new(address, value.into()));
    Table::new(arena.slice(&Vec::from_iter(writes)))
}

fn words(numbers: &[u16]) -> Vec<u8> {
    numbers.iter().flat_map(|it| it.to_be_bytes()).collect()
}

/// A mode of 30 frames a second at 120 MHz, whose vendor gives these clocks in megahertz.
fn mode<'a>(size: [u16; 2], clock: u32, output: u32, table: Table<'a>) -> Mode<'a> {
    Mode {
        width: size[0],
        height: size[1],
        line_length: 2500,
        frame_length: 1600,
        pixel_rate: Hertz::mhz(clock),
        link: Link::csi2(2, Hertz(0)),
        mm_camera: MmCameraMode {
            max_fps: Some(30.0),
            output_rate: Some(Hertz::mhz(output)),
            ..MmCameraMode::DEFAULT
        },
        table,
        ..Mode::DEFAULT
    }
}

/// Its timing PLL runs at 60 MHz, and a lane at 600 Mbit/s. `more` comes last in the mode's table.
fn sony<'a>(arena: &'a Arena, clock: u32, output: u32, more: Runs<'_>) -> Sensor<'a> {
    let pll = [0, 10, 0, 1, 0, 4, 0, 100, 0, 10, 0, 1, 0, 4, 0, 100, 0];
    let init = table(arena, &[(0x0114, &[1]), (0x0300, &pll)]);
    let frame = words(&[1600, 2500, 0, 0, 3999, 2999, 2000, 1500]);
    let runs = [&[(0x0340, &frame[..]), (0x0900, &[1, 0x22])], more].concat();
    Sensor {
        name: "phone_imx999_maker",
        chip_id: Some(ChipId::new(0x0016, 0x0999)),
        init: arena.slice(&[init]),
        modes: arena.slice(&[mode([2000, 1500], clock, output, table(arena, &runs))]),
        ..Sensor::DEFAULT
    }
}

/// A lane runs at 720 Mbit/s. The second mode is a quarter of the first, by the rows' increments.
fn omnivision<'a>(arena: &'a Arena, clock: u32) -> Sensor<'a> {
    let init: Runs<'_> = &[
        (0x0300, &[0, 0, 30, 0]),
        (0x4837, &[22]),
        (0x3820, &[0x00, 0x46]),
        (0x3841, &[0xff]),
    ];
    let sized = |size: [u16; 2], rows: &[u8]| {
        let frame = words(&[12, 12, 2019, 1519, size[0], size[1], 2500, 1600]);
        let runs = [(0x3800, &frame[..]), (0x3814, &[1, 1]), (0x382a, rows)];
        mode(size, clock, 144, table(arena, &runs))
    };
    Sensor {
        name: "ov8865_module",
        chip_id: Some(ChipId::new(0x300b, 0x8865)),
        init: arena.slice(&[table(arena, init)]),
        modes: arena.slice(&[sized([2000, 1500], &[1, 1]), sized([400, 300], &[5, 3])]),
        ..Sensor::DEFAULT
    }
}

fn known(sensor: &Sensor<'_>, key: &str) -> Option<Known> {
    sensor.fact(key).map(|fact| fact.known)
}

#[test]
fn a_link_frequency_needs_two_sources_or_is_an_estimate() {
    let arena = Arena::new();
    let link = |output, more| {
        let sensor = derive(&sony(&arena, 120, output, more), &arena);
        let megahertz = sensor.modes[0].link.frequency.0 / 1_000_000;
        (megahertz, known(&sensor, "modes[0].link.frequency"))
    };
    let stated = words(&[1200]);
    let stated: Runs<'_> = &[(0x0820, &stated)];
    assert_eq!(link(120, &[]), (300, Some(Confirmed)));
    assert_eq!(link(200, stated), (300, Some(Confirmed)));
    assert_eq!(link(200, &[]), (300, Some(Assumed)));
    assert_eq!(link(200, &[(0x0305, &[0])]), (500, Some(Assumed)));
    // No PHY has the rate that this vendor gives.
    assert_eq!(link(4000, &[(0x0305, &[0])]), (300, Some(Assumed)));
}

#[test]
fn the_pll_decides_between_the_vendors_clock_and_frame_rate() {
    let arena = Arena::new();
    let rate = |clock, more| {
        let sensor = derive(&sony(&arena, clock, 120, more), &arena);
        let mode = sensor.modes[0];
        let megahertz = [mode.pixels_per_second(), mode.told_pixel_rate()].map(|it| it / 1e6);
        (megahertz, known(&sensor, "modes[0].pixel_rate").unwrap())
    };
    assert_eq!(rate(120, &[]), ([120.0, 120.0], Confirmed));
    assert_eq!(rate(0, &[]), ([120.0, 120.0], Confirmed));
    assert_eq!(rate(240, &[]), ([120.0, 240.0], Confirmed));
    assert_eq!(rate(135, &[]), ([120.0, 135.0], Confirmed));
    assert_eq!(rate(135, &[(0x0301, &[0])]), ([135.0, 135.0], Assumed));
    // Either figure could be the PLL's.
    assert_eq!(rate(60, &[]), ([120.0, 60.0], Assumed));
}

#[test]
fn a_clock_that_one_mode_cannot_carry_is_wrong_in_all() {
    let arena = Arena::new();
    let sensor = derive(&omnivision(&arena, 240), &arena);
    for mode in sensor.modes {
        assert_eq!(mode.link.frequency, Hertz::mhz(360));
        assert_eq!(mode.pixel_rate, Hertz::mhz(120));
        assert_eq!(mode.mm_camera.pixel_rate, Some(Hertz::mhz(240)));
    }
    assert_eq!(known(&sensor, "modes.pixel_rate"), Some(Derived));
}

#[test]
fn a_crop_follows_window_binning_and_digital_crop() {
    let arena = Arena::new();
    let crop = |more| {
        let sensor = derive(&sony(&arena, 120, 120, more), &arena);
        sensor.modes[0].crop.zip(known(&sensor, "modes[0].crop"))
    };
    assert_eq!(crop(&[]), Some((Rect::new(0, 0, 4000, 3000), Confirmed)));
    let (wide, digital) = (words(&[4399]), words(&[150, 0, 2000, 1500]));
    let cut: Runs<'_> = &[(0x0348, &wide), (0x0408, &digital)];
    assert_eq!(crop(cut), Some((Rect::new(300, 0, 4000, 3000), Confirmed)));
    let unbinned = Rect::new(1000, 750, 2000, 1500);
    assert_eq!(crop(&[(0x0900, &[0])]), Some((unbinned, Assumed)));
    let resized = words(&[1000]);
    let resized: Runs<'_> = &[(0x034c, &resized)];
    assert_eq!(crop(resized), None);

    let sensor = derive(&omnivision(&arena, 120), &arena);
    let crops = [
        Rect::new(16, 16, 2000, 1500),
        Rect::new(216, 166, 1600, 1200),
    ];
    assert_eq!([0, 1].map(|at| sensor.modes[at].crop), crops.map(Some));
    let array = sensor.array.unwrap();
    assert_eq!(
        (array.size, array.active),
        (Size::new(2032, 1532), crops[0])
    );
    assert_eq!(known(&sensor, "array.black_level"), Some(Assumed));
}

#[test]
fn the_vendors_array_stays_where_it_holds_the_crops_and_is_kept_for_the_phone_otherwise() {
    let arena = Arena::new();
    let arrays = |active| {
        let vendors = PixelArray {
            size: Size::new(4016, 3016),
            active,
            black_level: 1024,
            ..PixelArray::DEFAULT
        };
        let mut sensor = sony(&arena, 120, 120, &[]);
        sensor.array = Some(vendors);
        let sensor = derive(&sensor, &arena);
        assert_eq!(sensor.mm_camera.array.or(sensor.array), Some(vendors));
        sensor.array.map(|array| (array.active, array.black_level))
    };
    let (whole, all) = (Rect::new(0, 0, 4000, 3000), Rect::new(0, 0, 4016, 3016));
    assert_eq!(arrays(all), Some((all, 1024)));
    assert_eq!(arrays(Rect::new(8, 8, 4000, 3000)), Some((whole, 1024)));
}

#[test]
fn a_flip_is_off_in_the_state_that_the_tables_leave() {
    let arena = Arena::new();
    let states = |sensor: Sensor<'_>| {
        let controls = derive(&sensor, &arena).controls;
        let both = controls.hflip.zip(controls.vflip);
        both.map(|(h, v)| [h.off, h.on, v.off, v.on].map(|it| (it[0].address, it[0].value)))
    };
    let smia = |values: [u8; 4]| Some(values.map(|value| (0x0101, value)));
    let sony = |more| sony(&arena, 120, 120, more);
    assert_eq!(states(sony(&[])), smia([0, 1, 0, 2]));
    assert_eq!(states(sony(&[(0x0101, &[3])])), smia([1, 0, 2, 0]));
    let pairs = [(0x3821, 6), (0x3821, 0), (0x3820, 0), (0x3820, 6)];
    assert_eq!(states(omnivision(&arena, 120)), Some(pairs));

    let modes = [sony(&[]).modes[0], sony(&[(0x0101, &[1])]).modes[0]];
    let modes = arena.slice(&modes);
    assert_eq!(states(Sensor { modes, ..sony(&[]) }), None);
    let stranger = Sensor {
        name: "ar0000",
        chip_id: None,
        ..sony(&[])
    };
    assert_eq!(states(stranger), None);
}

#[test]
fn test_patterns_come_from_the_map_or_the_chip() {
    let arena = Arena::new();
    let entry = |sensor: Sensor<'_>, index| {
        let (_, mut steps) = derive(&sensor, &arena).test_patterns().nth(index)?;
        let last = steps.next()?.changes().last()?;
        Some((last.address, last.value))
    };
    assert_eq!(entry(sony(&arena, 120, 120, &[]), 2), Some((0x0601, 2)));
    assert_eq!(entry(sony(&arena, 120, 120, &[(0x0601, &[2])]), 0), None);
    assert_eq!(entry(omnivision(&arena, 120), 1), Some((0x5e00, 0x80)));
}

#[test]
fn the_chips_name_is_found_among_other_words_and_by_sonys_id() {
    let arena = Arena::new();
    for (name, id, chip, how) in [
        ("phone_imx999_maker", Some(0x0999), "imx999", Confirmed),
        ("imx224", Some(0x0214), "imx214", Assumed),
        ("main", Some(0x0214), "imx214", Derived),
        ("p4901_sunny_OV13B10_ii", None, "ov13b10", Derived),
        ("s5kgm1sp", None, "s5kgm1sp", Derived),
        ("high_sparrow_sonyimx135pv", None, "imx135", Derived),
        ("rear", Some(0x0a5e), "rear", Assumed),
    ] {
        let sensor = Sensor {
            name,
            chip_id: id.map(|id| ChipId::new(0x0016, id)),
            ..Sensor::DEFAULT
        };
        let sensor = derive(&sensor, &arena);
        assert_eq!(
            (sensor.chip_name(), known(&sensor, "chip")),
            (chip, Some(how))
        );
    }
}

#[test]
fn each_rail_is_one_supply_under_the_shims_name() {
    let arena = Arena::new();
    let power_up = &[
        PowerStep::low(Signal::VdigEnable),
        PowerStep::high(Signal::VioEnable),
        PowerStep::switch(Signal::Vio),
        PowerStep::switch(Signal::Other { kind: 2, id: 4 }),
        PowerStep::high(Signal::Reset),
    ];
    let sensor = Sensor {
        power_up,
        ..Sensor::DEFAULT
    };
    let supplies = derive(&sensor, &arena).supplies.iter();
    assert_eq!(
        Vec::from_iter(supplies.map(|it| it.name)),
        ["vio", "custom1"]
    );
}

#[test]
fn what_is_stated_stays_and_deriving_twice_changes_nothing() {
    let arena = Arena::new();
    let once = derive(&omnivision(&arena, 240), &arena);
    assert_eq!(derive(&once, &arena), once);
    let mut mode = once.modes[0];
    (mode.pixel_rate, mode.link.frequency) = (Hertz::mhz(99), Hertz::mhz(98));
    let edited = Sensor {
        modes: &[mode],
        ..once
    };
    assert_eq!(derive(&edited, &arena), edited);
}

#[test]
fn a_host_takes_only_figures_and_no_estimated_link() {
    let arena = Arena::new();
    let sensor = derive_figures(&sony(&arena, 120, 200, &[]), &arena);
    assert_eq!((sensor.chip, sensor.controls), ("", Controls::DEFAULT));
    assert_eq!(sensor.modes[0].link.frequency, Hertz(0));
    assert!(sensor.modes[0].crop.is_some());
}

#[test]
fn any_register_values_give_a_description_that_fits() {
    let mut seed = 1_u64;
    let mut bytes = |count| {
        let byte = |_| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            [0, 1, 0xff, (seed >> 32) as u8][(seed >> 62) as usize]
        };
        Vec::from_iter((0..count).map(byte))
    };
    for round in 0..2000 {
        let arena = Arena::new();
        let mut sensor = match round % 2 {
            0 => sony(&arena, 120, 120, &[]),
            _ => omnivision(&arena, 120),
        };
        let places = [0x0300, 0x0340, 0x0380, 0x0400, 0x0900, 0x3800, 0x3810];
        let (place, noise) = (places[round % 7] + (round % 5) as u16, bytes(round % 17));
        sensor.start = table(&arena, &[(place, &noise)]);
        let sensor = derive(&sensor, &arena);
        for crop in sensor.modes.iter().filter_map(|mode| mode.crop) {
            let size = sensor.array.unwrap().size;
            assert!(crop.left + crop.width <= size.width && crop.top + crop.height <= size.height);
        }
    }
}
