//! Each map and clock tree, on the few registers that it reads.

use mmsensor_maps::{Chip, Decoded, IMX219, IMX290, IMX415, Map, OMNIVISION, Replay, SMIA};
use sensor_lib::{Bits, Bus, ChipId, Field, Hertz, Rect, Table, Width};

/// A chip after runs of bytes, each at consecutive registers.
fn replay(runs: &[(u16, &[u8])]) -> Replay<'static> {
    let mut replay = Replay::new(&Bus::DEFAULT);
    for &(first, bytes) in runs {
        for (address, &value) in (first..).zip(bytes) {
            replay.apply(Bits::all(address, value).into());
        }
    }
    replay
}

fn decode(map: &Map, id_register: u16, runs: &[(u16, &[u8])]) -> Decoded {
    let chip = Chip {
        clock: Some(Hertz::mhz(24)),
        id: Some(ChipId::new(id_register, 1)),
    };
    map.decode(&replay(runs), chip)
}

#[test]
fn sony_chooses_a_pll_and_states_the_rate_of_all_lanes() {
    let with_mode = |mode: u8| {
        let plls = [0, 5, 0, 2, 0, 4, 0, 200, 0, 10, 0, 1, 0, 2, 0, 125, mode];
        let runs: [(u16, &[u8]); 3] = [(0x0114, &[3]), (0x0300, &plls), (0x0820, &[0x17, 0x70])];
        decode(&SMIA, 0x0016, &runs)
    };
    assert_eq!(with_mode(1).timing_clock, Some(120e6));
    assert_eq!(with_mode(1).lane_rate.confirmed(None), Some(1500e6));
    assert_eq!(with_mode(0).lane_rate.certain(), Some(1200e6));
    assert_eq!(with_mode(0).lane_rate.confirmed(None), None);
}

#[test]
fn a_formula_for_a_few_chips_says_nothing_by_itself() {
    let one_pll = decode(&SMIA, 0, &[(0x0305, &[2]), (0x0307, &[60])]).lane_rate;
    let other = decode(&OMNIVISION, 0x300a, &[(0x30b3, &[90, 3])]).lane_rate;
    for rate in [one_pll, other] {
        assert_eq!((rate.likely(), rate.allows(500e6)), (None, true));
        assert_eq!(rate.confirmed(Some(721e6)), Some(720e6));
        assert_eq!(rate.confirmed(Some(500e6)), None);
    }
}

#[test]
fn older_sony_chips_have_their_multiplier_elsewhere() {
    let runs: [(u16, &[u8]); 2] = [(0x0301, &[5, 0, 1, 0, 3]), (0x030b, &[1, 0, 90])];
    let decoded = decode(&SMIA, 0x0016, &runs);
    assert_eq!(decoded.lane_rate.certain(), Some(720e6));
    assert_eq!(decoded.timing_clock, Some(144e6));
}

#[test]
fn a_c_phy_states_bits_and_runs_in_symbols() {
    let plls = [0, 5, 0, 2, 0, 4, 0, 200, 0, 8, 0, 2, 0, 4, 1, 94];
    let runs: [(u16, &[u8]); 3] = [
        (0x0111, &[3, 10, 10, 2]),
        (0x0300, &plls),
        (0x0820, &[0x1c, 0x20]),
    ];
    let decoded = decode(&SMIA, 0x0016, &runs);
    assert!(decoded.c_phy.unwrap().value);
    assert_eq!(decoded.lane_rate.certain(), Some(1050e6));
}

#[test]
fn samsung_may_double_its_output_pll() {
    let plls = [0, 4, 0, 1, 0, 6, 0, 100, 0, 8, 0, 1, 0, 4, 0, 80];
    let rate = decode(&SMIA, 0, &[(0x0300, &plls)]).lane_rate;
    assert_eq!((rate.certain(), rate.likely()), (None, Some(480e6)));
    assert_eq!(rate.confirmed(Some(955e6)), Some(960e6));
    assert!(rate.allows(480e6) && rate.allows(960e6) && !rate.allows(700e6));
}

#[test]
fn later_samsung_chips_divide_by_a_power_of_two() {
    let rate = decode(&SMIA, 0, &[(0x030c, &[0, 0, 0, 3, 0, 150, 0, 1])]).lane_rate;
    assert_eq!(rate.certain(), Some(1200e6));
}

#[test]
fn the_digital_crop_counts_in_binned_pixels() {
    let runs: [(u16, &[u8]); 3] = [
        (0x0344, &[0, 8, 0, 8, 0x0f, 0xa7, 0x07, 0xd7]),
        (0x0408, &[0, 40, 0, 0, 0x07, 0x80, 0x03, 0xe8]),
        (0x0900, &[1, 0x22]),
    ];
    let decoded = decode(&SMIA, 0x0016, &runs);
    assert_eq!(decoded.window, Some(Rect::new(8, 8, 4000, 2000)));
    assert_eq!(decoded.crop, Some(Rect::new(88, 8, 3840, 2000)));
    assert_eq!(decoded.reduction, Some([2.0; 2]));
}

#[test]
fn binning_multiplies_skipping_only_on_sonys_chips() {
    let down = |id_register, even: u8| {
        let runs: [(u16, &[u8]); 2] = [(0x0385, &[even, 0, 3]), (0x0900, &[1, 0x12])];
        decode(&SMIA, id_register, &runs).reduction.unwrap()[1]
    };
    assert_eq!(
        [down(0x0016, 1), down(0x0016, 3), down(0, 1)],
        [4.0, 3.0, 2.0]
    );
}

#[test]
fn omnivision_needs_its_period_register_to_be_sure() {
    let with_period = |period: u8| {
        let runs: [(u16, &[u8]); 4] = [
            (0x0300, &[4, 0, 105, 0]),
            (0x030d, &[30, 0, 4]),
            (0x3018, &[0x32]),
            (0x4837, &[period]),
        ];
        decode(&OMNIVISION, 0x300a, &runs)
    };
    let decoded = with_period(19);
    assert_eq!(decoded.lane_rate.certain(), Some(840e6));
    assert!(!decoded.lane_rate.allows(420e6));
    assert_eq!(decoded.timing_clock, Some(144e6));
    assert_eq!(decoded.lanes.unwrap().value, 2);
    // A further divider gives itself away.
    assert_eq!(with_period(38).lane_rate.confirmed(None), Some(420e6));
    assert_eq!(with_period(60).lane_rate.confirmed(None), None);
}

#[test]
fn older_omnivision_chips_have_one_pll() {
    let rate = decode(&OMNIVISION, 0x300a, &[(0x3035, &[0x21, 105, 3])]).lane_rate;
    assert_eq!(rate.likely(), Some(420e6));
}

#[test]
fn a_bare_starvis_list_gives_its_own_clock() {
    let replay = replay(&[
        (0x3018, &[0x65, 0x04]),
        (0x301c, &[0x98, 0x08]),
        (0x305c, &[0x18, 3, 0x20]),
        (0x3405, &[0x10]),
        (0x3443, &[3, 0x20, 0x25]),
    ]);
    let map = Map::recognise(&replay).unwrap();
    let decoded = map.decode(&replay, Chip::default());
    assert_eq!(map, &IMX290);
    assert_eq!(decoded.frame_length.unwrap().value, 1125);
    assert_eq!(decoded.pixel_rate(), Some(148.5e6));
    assert_eq!(decoded.lane_rate.certain(), Some(445.5e6));
}

#[test]
fn a_list_is_recognised_only_by_a_believable_frame() {
    let recognised = |runs: &[(u16, &[u8])]| Map::recognise(&replay(runs));
    assert_eq!(recognised(&[(0x0340, &[4, 0, 8, 0])]), Some(&SMIA));
    assert_eq!(recognised(&[(0x0160, &[4, 0, 8, 0])]), Some(&IMX219));
    assert_eq!(recognised(&[(0x3808, &[5, 0, 3, 0])]), Some(&OMNIVISION));
    assert_eq!(recognised(&[(0x3024, &[0, 9, 0, 0, 0, 4])]), Some(&IMX415));
    assert_eq!(recognised(&[(0x0340, &[0, 1, 8, 0])]), None);
    let both: [(u16, &[u8]); 2] = [(0x0340, &[4, 0, 8, 0]), (0x0160, &[4, 0, 8, 0])];
    assert_eq!(recognised(&both), None);
}

#[test]
fn a_reset_forgets_and_a_mask_keeps() {
    let mut replay = replay(&[(0x0340, &[4]), (0x0103, &[1]), (0x0101, &[0x81])]);
    replay.apply(Bits::new(0x0101, 3, 2).into());
    replay.apply(Bits::new(0x0102, 3, 2).into());
    let bytes = [0x0340, 0x0101, 0x0102].map(|address| replay.byte(address));
    assert_eq!(bytes, [None, Some(0x82), None]);
}

#[test]
fn steps_of_every_kind_are_replayed() {
    let mut replay = replay(&[]);
    replay.send(&Table::of(&[
        Field::new(0x3018, 3).low_byte_first().set(0x01_0465),
        Field::byte(0x3018).poll(0, 1000),
        Field::byte(0x3019).set(9).on_device(0x50, Width::Word),
        Field::byte(0x4000).burst(&[1, 2, 3]),
    ]));
    assert_eq!(replay.value(IMX290.frame_length), Some(0x01_0465));
    assert_eq!(replay.byte(0x4000), Some(3));
    assert_eq!(replay.iter().count(), 4);
}

#[test]
fn an_8_bit_address_can_hold_a_word() {
    let mut replay = replay(&[]);
    replay.send(&Table {
        address_width: Width::Byte,
        ..Table::of(&[
            Field::word(0x04).set(0x02f0),
            Field::word(0x05).set(0x005e),
            Field::word(0x04).bit(0).on(),
            Field::word(0x05).bit(9).on(),
        ])
    });
    let words = [0x04, 0x05].map(|address| replay.value(Field::word(address)));
    assert_eq!(words, [Some(0x02f1), Some(0x025e)]);
}
