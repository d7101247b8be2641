//! Each kind of finding, provoked by one change to a description that has none.
//!
//! Where a test gives a sensor's name, its figures are those of a fault in a shipped library.

use std::collections::BTreeSet;
use std::path::Path;

use mmsensor_check::{Code, Finding, Level, check};
use mmsensor_description::{Arena, CallbackError, Callbacks, Described, Driver, Filled, toml};
use sensor_lib::{Calculated, GainCode, Lines, Setting};

const SAMPLE: &str = include_str!("../../../tests/samples/v1/description.toml");
/// 24 MHz ÷ 2 × 80: over 2 × 10 for a 48 MHz pixel clock, and over 4 for 240 Mbit/s on a lane.
const PLL: &str = "[0x0305, 2], [0x0306, 0], [0x0307, 80], [0x0303, 2], [0x0301, 10], [0x030b, 4],";

/// Replacements in the sample's text. An empty pattern appends: with `@mode`, a copy of the mode
/// that begins with the writes after that word.
type Edits<'e> = &'e [(&'e str, &'e str)];

fn findings_with(edits: Edits<'_>, adapt: impl FnOnce(&mut Driver<'_>)) -> Vec<Finding> {
    let mut text = SAMPLE
        .replace("# two lanes", &format!("\n{PLL}"))
        .replace("version = 1", "version = 2");
    let mode = &SAMPLE[SAMPLE.find("[[modes]]").unwrap()..];
    for (right, wrong) in edits {
        assert!(text.contains(right), "the sample has no {right}");
        text = if let Some(writes) = wrong.strip_prefix("@mode") {
            text + &mode.replace("writes = [", &format!("writes = [{writes}"))
        } else if right.is_empty() {
            format!("{text}\n{wrong}")
        } else {
            text.replacen(right, wrong, 1)
        };
    }
    let arena = Arena::new();
    let mut driver = Driver::new(toml::parse(Path::new("edited"), &text, &arena).unwrap());
    adapt(&mut driver);
    check(&mut driver)
}

fn findings(edits: Edits<'_>) -> Vec<Finding> {
    findings_with(edits, |_| {})
}

#[track_caller]
fn expect(findings: &[Finding], code: Code, words: &str) {
    let found = findings
        .iter()
        .any(|it| it.code == code && it.message.contains(words) && !it.fix.is_empty());
    assert!(found, "no {code} that says \"{words}\" among {findings:#?}");
}

/// A test for each line: the code, words of its message, and the edits that provoke it.
macro_rules! faults {
    ($($name:ident: $code:ident, $words:literal, [$($right:literal => $wrong:literal),+];)+) => {
        const PROVOKED: &[Code] = &[$(Code::$code),+];
        $(#[test]
        fn $name() {
            expect(&findings(&[$(($right, $wrong)),+]), Code::$code, $words);
        })+
    };
}

faults! {
    a_reserved_address: AddressReserved, "0x78", ["address = 0x10" => "address = 0x78"];
    no_address: AddressMissing, "`bus.address`", ["address = 0x10" => ""];
    a_bus_speed_in_kilohertz: BusSpeed, "400 Hz", ["address = 0x10" => "address = 0x10\nspeed = 400"];
    a_second_device_at_a_reserved_address: AddressReserved, "0x03", ["[0x0114, 0x01]," => "[0x0114, 0x01], { write = 1, value = 1, device = 3 },"];
    a_blank_id: ChipIdBlank, "0xffff", ["0x5a3c" => "0xffff"];
    a_long_id: ChipIdTooWide, "0x530441", ["0x5a3c" => "0x530441"];
    imx179_with_a_tenth_of_its_clock: ClockRate, "2400000 Hz", ["24_000_000" => "2_400_000"];
    one_for_high: PinLevel, "to 1", ["value = 2, delay" => "value = 1, delay"];
    reset_polarity_inverted: ResetHeld, "low", ["value = 2, delay" => "value = 0, delay"];
    reset_before_the_core_supply: ResetEarly, "Vdig", ["10_000 }," => "10_000 }, { signal = 'vdig' },"];
    first_read_too_soon_after_reset: NoStartupWait, "power_up[5]", [", delay_us = 10_000" => ""];
    a_supply_left_on: LeftPowered, "Vana", ["start =" => "power_down = [{ signal = 'vio' }]\nstart ="];

    no_start: TableEmpty, "`start`", ["[[0x0100, 0x01]]" => "[]"];
    stop_copied_from_start: StartIsStop, "same", ["[[0x0100, 0x00]]" => "[[0x0100, 0x01]]"];
    no_release: HoldUnreleased, "`release`", ["[[0x0104, 0x00]]" => "[]"];
    a_word_in_a_byte_table: EntryTooWide, "0xa0a to 0x0112", ["[0x0112, 0x0a]" => "[0x0112, 0x0a0a]"];
    a_table_with_narrow_addresses: AddressWidth, "`hold` sends 8-bit", ["[[0x0104, 0x01]]" => "[[0x04, 0x01]], address_width = 'byte'"];
    a_variant_for_the_default_board: VariantUnused, "24 MHz, 2 lanes", ["" => "[[variants]]\nlanes = 2"];
    a_mode_change_without_start: StepMissing, "`start`", ["" => "[mm_camera]\nres_cfg = ['stop', 'new_resolution']"];
    start_before_the_receiver: StepOrder, "no `csid` before `start`", ["" => "[mm_camera]\nres_cfg = ['stop', 'new_resolution', 'csiphy', 'start', 'csid']"];

    binning_left_by_another_mode: RegisterLeft, "after mode 1, the chip keeps that mode's values in 0x0900", ["" => "@mode [0x0900, 0],"];
    an_init_value_changed_by_another_mode: RegisterLeft, "0x0112", ["" => "@mode [0x0112, 0x0c],"];
    some_bits_left_by_another_mode: RegisterLeft, "0x3000", ["" => "@mode [0x3000, 0x81],", "[0x034e, 0x02]," => "[0x034e, 0x02], { write = 0x3000, mask = 1, value = 0 },"];
    a_reset_in_the_mode_table: WritesLost, "0x0112, 0x0113", ["[0x0340, 0x03]," => "[0x0103, 1], [0x0340, 0x03],"];
    a_page_left_selected: PageLeft, "`hflip` leaves page 3 selected and `init` page 0", ["address = 0x10" => "address = 0x10\npage_register = 0xfe", "" => "[controls]\nhflip = { on = [{ address = 0xfe, mask = 0xff, value = 3 }, { address = 1, mask = 1, value = 1 }], off = [{ address = 0xfe, mask = 0xff, value = 3 }, { address = 1, mask = 1, value = 0 }] }"];
    start_and_stop_exchanged: StreamSwitch, "after `start`", ["[[0x0100, 0x00]]" => "[[0x0100, 1]]", "[[0x0100, 0x01]]" => "[[0x0100, 0]]"];
    stream_on_left_in_a_mode: StreamLeftOn, "the mode's table", ["[0x034f, 0xd0]," => "[0x034f, 0xd0], [0x0100, 1],"];
    stream_on_left_in_init: StreamLeftOn, "`init`", ["[0x0114, 0x01]," => "[0x0114, 0x01], [0x0100, 1],"];
    a_hold_left_in_a_mode: HoldLeftOn, "0x0104", ["[0x0340, 0x03]," => "[0x0104, 1], [0x0340, 0x03],"];
    a_release_that_holds: HoldLeftOn, "the same", ["[[0x0104, 0x00]]" => "[[0x0104, 0x01]]"];
    colour_bars_left_in_a_table: PatternLeftOn, "pattern 2", ["[0x0114, 0x01]," => "[0x0114, 0x01], [0x0600, 0], [0x0601, 2],"];
    gain_written_over_the_exposure: WritesOverlap, "0x0203 twice", ["0x0204, count = 2" => "0x0203, count = 2"];
    flips_that_write_the_whole_register: WritesOverlap, "`hflip` writes bits 0x02 of register 0x0101, which `vflip` sets", ["" => "[controls]\nhflip = { on = [{ address = 0x0101, mask = 0xff, value = 1 }], off = [{ address = 0x0101, mask = 0xff, value = 0 }] }\nvflip = { on = [{ address = 0x0101, mask = 2, value = 2 }], off = [{ address = 0x0101, mask = 2, value = 0 }] }"];
    a_switch_in_the_gains_register: WritesOverlap, "which `trigger` sets", ["" => "[[controls.switches]]\nname = 'trigger'\non = [{ write = 0x0204, mask = 0x80, value = 0x80 }]\noff = [{ write = 0x0204, mask = 0x80, value = 0 }]"];
    a_masked_write_clears_its_neighbours: BitsWiped, "bits 0x02", ["\"gain\" }," => "'gain' }, { register = 0x3009, source = 'gain', shift = -4, mask = 0x10 },", "[0x0340, 0x03]," => "[0x3009, 2], [0x0340, 0x03],"];
    a_constant_that_suits_only_one_mode: BitsWiped, "write 0x00 to register 0x3009", ["\"gain\" }," => "'gain' }, { register = 0x3009, constant = 2 },", "[0x0340, 0x03]," => "[0x3009, 2], [0x0340, 0x03],", "" => "@mode [0x3009, 0],"];
    a_switch_clears_the_binning: BitsWiped, "`trigger` overwrites bits 0x01", ["[0x0340, 0x03]," => "[0x3820, 1], [0x0340, 0x03],", "" => "[[controls.switches]]\nname = 'trigger'\non = [[0x3820, 6]]\noff = [[0x3820, 0]]"];
    a_value_outside_its_mask: ControlInert, "`vflip`", ["" => "[controls]\nvflip = { on = [{ address = 0x0101, mask = 2, value = 1 }], off = [{ address = 0x0101, mask = 2, value = 0 }] }"];
    a_switch_that_stays_on: ControlSticks, "0x3001", ["" => "[[controls.switches]]\nname = 'trigger'\non = [[0x3000, 1], [0x3001, 1]]\noff = [[0x3000, 0]]"];
    flips_exchanged: ControlRegister, "`hflip` does not change bits 0x01", ["" => "[controls]\nhflip = { on = [{ address = 0x0101, mask = 2, value = 2 }], off = [{ address = 0x0101, mask = 2, value = 0 }] }"];

    a_pixel_rate_in_megahertz: ModeTooSlow, "48 Hz", ["48_000_000" => "48"];
    tables_for_another_input_clock: InputClock, "19199219 Hz", ["[0x0114, 0x01]," => "[0x0114, 0x01], [0x0136, 0x13], [0x0137, 0x33],"];
    a_window_narrower_than_the_picture: Window, "width of 1024", ["[0x0340, 0x03]," => "{ write = 0x0344, bytes = 4, value = 0 }, { write = 0x0348, bytes = 4, value = 0x03ff02cf }, [0x0340, 0x03],"];
    a_crop_beside_the_window: Window, "1280 from 8", ["[0x0340, 0x03]," => "{ write = 0x0344, bytes = 4, value = 0 }, { write = 0x0348, bytes = 4, value = 0x04ff02cf }, [0x0340, 0x03],", "link =" => "crop = { left = 8, top = 0, width = 1280, height = 720 }\nlink ="];
    lines_that_the_chip_adds: TimingMismatch, "to which the chip adds 2", ["margin = 4" => "margin = 4\nadded_lines = 2"];
    no_line_length: ModeIncomplete, "`line_length`", ["line_length = 1600" => ""];
    a_mode_switched_off: ModeBlanked, "are 0", ["width = 1280\nheight = 720" => "mm_camera.max_fps = 0"];
    ov5648_declares_less_than_it_sends: SizeMismatch, "1280, but the tables write 1296", ["[0x034d, 0x00]" => "[0x034d, 0x10]"];
    s5k3l1yx_declares_another_line_length: TimingMismatch, "6980, but the tables write 4480", ["= 1600" => "= 6980", "0x06], [0x0343, 0x40]" => "0x11], [0x0343, 0x80]"];
    gc2355_has_a_frame_shorter_than_its_picture: FrameTooShort, "833 is less than the height of 1200", ["= 720" => "= 1200", "frame_length = 1000" => "frame_length = 833"];
    imx214_is_four_per_cent_fast: FrameRate, "is 60, but 398400000 Hz / (5008 x 1276) gives 62.35", ["= 1600" => "= 5008", "frame_length = 1000" => "frame_length = 1276", "48_000_000" => "398_400_000\nmm_camera.max_fps = 60"];
    ov12830_runs_at_half_its_rate: FrameRate, "gives 30.77", ["= 1600" => "= 4432", "frame_length = 1000" => "frame_length = 1188", "48_000_000" => "162_000_000\nmm_camera.max_fps = 60"];
    another_multiplier: PixelRate, "give 42000000 Hz", ["[0x0307, 80]" => "[0x0307, 70]"];
    a_crop_past_the_array: CropOutside, "ends at 1288", ["link =" => "crop = { left = 8, top = 0, width = 1280, height = 720 }\nlink =", "" => "[array]\nsize = { width = 1280, height = 720 }"];
    trim_given_as_positions: CropOutside, "1279 pixels", ["link =" => "mm_camera.trim = { top = 0, bottom = 1279, left = 0, right = 0 }\nlink ="];
    binning_code_confused_with_factor: FieldOfView, "2560, but 1280 pixels reduced by 1", ["link =" => "crop = { left = 0, top = 0, width = 2560, height = 1440 }\nlink =", "[0x0340, 0x03]" => "[0x0900, 1], [0x0901, 0x02], [0x0340, 0x03]"];

    no_lanes: LaneCount, "0 lanes", ["lanes = 2, " => ""];
    board_wired_for_fewer_lanes: LaneMask, "needs 2 lanes, but the lane mask 0x03", ["" => "[module.wiring]\nmask = 0x03"];
    lanes_against_the_sony_register: LaneRegister, "0x0114 selects 4", ["[0x0114, 0x01]" => "[0x0114, 0x03]"];
    link_frequency_given_as_the_bit_rate: LinkDoubled, "twice the 120000000 Hz", ["120_000_000" => "240_000_000"];
    four_trios: LaneCount, "1 to 3", ["lanes = 2" => "phy = 'c', lanes = 4"];
    tables_for_a_c_phy: PhyMismatch, "selects a C-PHY", ["[0x0114, 0x01]," => "[0x0114, 0x01], [0x0111, 3],"];
    a_gated_clock_declared_continuous: ClockMode, "0x4040 the clock stops", ["0x5a3c" => "0x0258", "[0x0114, 0x01]," => "[0x0114, 0x01], [0x4040, 1],"];
    no_link_frequency: LinkFrequencyMissing, "not given", [", frequency = 120_000_000" => ""];
    a_stream_like_the_picture: StreamClash, "0x2b on virtual channel 0", ["link =" => "streams = [{ data_type = 0x2b }]\nlink ="];
    embedded_lines_outgrow_the_frame: FrameTooShort, "1020 lines", ["link =" => "streams = [{ height = 300 }]\nlink ="];
    a_stream_too_large_for_the_link: LinkTooSlow, "`streams`", ["link =" => "streams = [{ kind = 'other', height = 720 }]\nlink ="];
    another_link_frequency: LinkFrequency, "give 120000000 Hz", ["120_000_000" => "150_000_000"];
    link_too_slow_for_the_mode: LinkTooSlow, "take 35.56 us", ["120_000_000" => "90_000_000"];
    pll_too_slow_for_the_mode: LinkTight, "120000000 bit/s", [", frequency = 120_000_000" => "", "[0x030b, 4]" => "[0x030b, 8]"];
    output_rate_too_low: LinkTight, "30000000 Hz", [", frequency = 120_000_000 }" => "}\nmm_camera.output_rate = 30_000_000", "[0x030b, 4]," => ""];
    raw8_decoded_for_raw10: DataType, "0x2b, but the receiver decodes 0x2a", ["link =" => "mm_camera.csi.channels = [{ cid = 0, data_type = 0x2a, decode_format = 1 }]\nlink ="];
    raw8_sent_for_raw10: DepthRegister, "selects 8", ["[0x0113, 0x0a]" => "[0x0113, 0x08]"];

    a_margin_longer_than_the_frame: ExposureRange, "frame of 1000", ["margin = 4" => "margin = 1000"];
    exposure_as_long_as_the_frame: ExposureMargin, "margin is 0", ["margin = 4" => "margin = 0"];
    longest_exposure_too_close_to_the_frame: ExposureMargin, "65535 lines", ["margin = 4" => "margin = 4\nmax_lines = 65535"];
    exposure_wraps_round: ExposureOverflow, "65531 lines", ["\"lines\"," => "'lines', mask = 0xfff,"];
    a_hole_in_the_exposure: ExposureOverflow, "bit 7", ["\"lines\"," => "'lines', mask = 0xff7f,"];
    the_frame_wraps_round: FrameOverflow, "bit 10", ["\"frame_length\"" => "'frame_length', mask = 0x3ff"];
    the_frame_wraps_under_a_shutter_from_its_end: FrameOverflow, "bit 12", ["\"frame_length\"" => "'frame_length', mask = 0xfff", "\"lines\"" => "'blanking'"];
    the_frame_stops_growing: FrameOverflow, "stops growing", ["\"frame_length\"" => "'frame_length', curve = [{ rise = 1 }, { from = 4000, value = 4000 }]"];
    the_frame_is_never_written: NotWritten, "any frame length", ["source = \"frame_length\"" => "constant = 1000"];
    the_frame_is_written_halved: UpdateRegister, "frame length at 1120, register 0x0340 holds 560", ["\"frame_length\"" => "'frame_length', shift = -1"];
    the_exposure_has_its_bytes_swapped: UpdateRegister, "register 0x0202 holds 8194", ["\"lines\"," => "'lines', low_first = true,"];
    start_overwrites_the_gain: UpdateRegister, "register 0x0204 holds 32", ["[[0x0100, 0x01]]" => "[[0x0205, 32], [0x0100, 0x01]]"];
    the_gain_goes_elsewhere: UpdateRegister, "`registers.gain` is 0x0204", ["0x0204, count = 2" => "0x020e, count = 2"];
    tables_expose_past_the_frame: ExposureOverFrame, "4096 lines", ["[0x0114, 0x01]," => "[0x0114, 0x01], [0x0202, 0x10], [0x0203, 0],"];
    a_frame_between_steps: FrameRange, "can count is 1008", ["margin = 4" => "margin = 4\nframe_step = 16"];
    a_frame_beyond_the_longest: FrameRange, "to 900", ["margin = 4" => "margin = 4\nmax_frame_length = 900"];
    digital_gain_wraps_round: SettingOverflow, "digital gain of up to 4095", ["" => "[exposure.digital]\nmax = 0xfff\nwrites = [{ register = 0x020e, count = 2, source = 'digital_gain', mask = 0x3ff }]"];
    a_colour_without_its_gain: NotWritten, "no red gain", ["" => "[exposure.digital]\nwrites = [{ register = 0x020e, count = 2, source = 'green_gain' }, { register = 0x0212, count = 2, source = 'blue_gain' }]"];
    a_shorter_exposure_in_another_form: WritesUnlike, "0x0204 and 0x0216", ["" => "[[exposure.shorter]]\nwrites = [{ register = 0x0216, count = 2, source = 'gain', shift = 1 }]"];
    patterns_that_depend_on_the_one_before: ControlSticks, "bits 0x04", ["" => "[controls]\ntest_patterns = [{ name = 'off', bits = [{ address = 0x5000, mask = 7, value = 0 }] }, { name = 'a', bits = [{ address = 0x5000, mask = 3, value = 1 }] }, { name = 'b', bits = [{ address = 0x5000, mask = 7, value = 5 }] }]"];
    the_line_length_wraps_round: SettingOverflow, "line length", ["" => "[exposure.line_length]\nwrites = [{ register = 0x0342, count = 2, source = 'line_length', mask = 0xfff }]"];
    a_default_gain_below_the_range: DefaultRange, "`exposure.gain.default` is 16", ["min = 32" => "min = 32\ndefault = 16"];
    a_mode_with_a_gain_past_its_registers: GainOverflow, "code 1024", ["\"gain\" }" => "'gain', mask = 0x3ff }", "link =" => "exposure.max_gain = 1024\nlink ="];
    t4k35_overruns_its_table: ExposureOverrun, "8 entries, but `exposure_table_size` is 7", ["" => "[mm_camera]\nexposure_table_size = 7"];
    a_code_at_the_laws_pole: GainLaw, "inf", ["\"linear\", unity = 32" => "'reciprocal', base = 512"];
    an_unsorted_gain_table: GainLaw, "step 1", ["\"linear\", unity = 32" => "'table', steps = [{ gain = 2, code = 64 }, { gain = 1, code = 32 }]"];
    gain_code_overflows_its_field: GainOverflow, "code 512", ["0x0204, count = 2" => "0x0205, count = 1"];
    gain_never_written: NotWritten, "any gain", ["source = \"gain\"" => "constant = 32"];
}

#[test]
fn the_sample_has_no_findings() {
    assert_eq!(findings(&[]), []);
}

#[test]
fn sound_uses_of_the_same_forms_have_none() {
    let sound: [Edits<'_>; 6] = [
        &[
            (
                "\"gain\" },",
                "'gain' }, { register = 0x3009, source = 'gain', shift = -4, mask = 0x10, keep_others = true },",
            ),
            ("[0x0340, 0x03],", "[0x3009, 2], [0x0340, 0x03],"),
        ],
        // The other mode writes what init did, or what every update does.
        &[
            ("", "@mode [0x0112, 0x0a], [0x0205, 64],"),
            ("margin = 4", "margin = 4\ndefault_lines = 500"),
        ],
        // Reading a chip's own memory takes a short stream.
        &[(
            "[0x0114, 0x01],",
            "[0x0114, 0x01], [0x0100, 1], { poll = 0x0a01, value = 1, timeout_us = 9000 }, [0x0100, 0],",
        )],
        &[
            (
                "margin = 4",
                "margin = 4\nshift_above = 65535\nmax_frame_length = 8388480",
            ),
            (
                "\"gain\" },",
                "'gain' }, { register = 0x3100, source = 'long_shift' },",
            ),
        ],
        &[
            ("margin = 4", "margin = 4\nadded_lines = 2\nline_step = 2"),
            ("[0x0341, 0xe8]", "[0x0341, 0xe6]"),
        ],
        &[(
            "[0x0114, 0x01],",
            "[0x0114, 0x01], { write = 0x0114, value = 3, device = 0x50 },",
        )],
    ];
    for edits in sound {
        assert_eq!(findings(edits), [], "{edits:?}");
    }
}

#[test]
fn a_code_that_packs_another_gain_does_not_overflow() {
    let steps = "'table', steps = [{ gain = 1, code = 0x10000 }, { gain = 2, code = 0x10080 }, { gain = 8, code = 0x100e0 }]";
    let packed = [
        ("\"linear\", unity = 32", steps),
        ("min = 32\nmax = 512", "min = 0x10000\nmax = 0x100e0"),
    ];
    assert_eq!(findings(&packed), []);
}

#[test]
fn byte_order_comes_from_the_writes() {
    let low_first = |table| {
        findings(&[
            (
                "line_length = 0x0342\nframe_length = 0x0340",
                "frame_length = 0x3100",
            ),
            (
                "0x0340, count = 2,",
                "0x3100, source = 'frame_length' }, { register = 0x3101, shift = -8,",
            ),
            ("[0x0340, 0x03], [0x0341, 0xe8]", table),
            ("width = 0x034c\nheight = 0x034e", ""),
        ])
    };
    assert_eq!(low_first("[0x3100, 0xe8], [0x3101, 0x03]"), []);
    let swapped = low_first("[0x3100, 0x03], [0x3101, 0xe8]");
    expect(&swapped, Code::TimingMismatch, "write 59395");
}

#[test]
fn every_variant_and_revision_is_checked() {
    let found = findings(&[
        (
            "",
            "[[variants]]\nclock = 12_000_000\ninit = [{ writes = [[0x0305, 1]] }]",
        ),
        ("", "[[variants]]\nlanes = 4"),
        ("", "[[revisions]]\ninit = [{ writes = [[0x0113, 8]] }]"),
    ]);
    let heads = found.iter().map(|it| it.to_string());
    let heads: Vec<_> = heads
        .map(|text| text.split(": the ").next().unwrap().to_owned())
        .collect();
    assert_eq!(
        heads,
        [
            "error[lane-register]: variants[1]: mode 0",
            "warning[depth-register]: revisions[0]: mode 0",
        ]
    );
    assert_eq!(found[0].unusable_modes(), [0; 0]);
}

#[test]
fn extreme_limits_are_reported_and_overflow_nothing() {
    for key in [
        "margin",
        "min_lines",
        "max_lines",
        "default_lines",
        "max_frame_length",
        "added_lines",
    ] {
        let found = [0, u32::MAX].map(|value| {
            let table = "[0x0114, 0x01], [0x0202, 1], [0x0203, 0],";
            findings(&[
                ("margin = 4", &format!("{key} = {value}")),
                ("[0x0114, 0x01],", table),
            ])
        });
        assert!(found.iter().all(|found| !found.is_empty()), "{key}");
    }
}

#[test]
fn missing_parts_are_named() {
    expect(
        &findings_with(&[], |driver| driver.sensor.modes = &[]),
        Code::NoModes,
        "`modes`",
    );
    expect(
        &findings_with(&[], |driver| driver.sensor.power_up = &[]),
        Code::PowerMissing,
        "`power_up`",
    );
    expect(
        &findings_with(&[], |driver| driver.callbacks = None),
        Code::ExposureMissing,
        "raw",
    );
}

#[test]
fn ov16825_has_more_tables_than_modes() {
    let found = findings_with(&[], |driver| driver.odd_counts.push(("mode tables", 6)));
    expect(&found, Code::TableCount, "mode tables is 6");
}

/// The description's own callbacks, with another gain law.
struct Vendor<'a> {
    described: Described<'a>,
    code: fn(f32) -> Option<u32>,
    can_run: bool,
}

impl Callbacks for Vendor<'_> {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        let failed = CallbackError {
            callback: "calculate",
            problem: "returned -1".into(),
        };
        Ok(Calculated {
            code: GainCode((self.code)(gain).ok_or(failed)?),
            lines,
            ..Calculated::default()
        })
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        self.described.fill(setting, out)
    }

    fn can_run(&self) -> bool {
        self.can_run
    }
}

fn with_law(code: fn(f32) -> Option<u32>, can_run: bool) -> Vec<Finding> {
    findings_with(&[], |driver| {
        driver.callbacks = Some(Box::new(Vendor {
            described: Described(driver.sensor.filler()),
            code,
            can_run,
        }));
    })
}

/// The description's own callbacks, but for the last few frame lengths.
struct Refusing<'a>(Described<'a>);

impl Callbacks for Refusing<'_> {
    fn calculate(&mut self, gain: f32, lines: Lines) -> Result<Calculated, CallbackError> {
        self.0.calculate(gain, lines)
    }

    fn fill(&mut self, setting: &Setting, out: &mut Filled) -> Result<(), CallbackError> {
        if setting.frame_length > Lines(65531) {
            return Err(CallbackError {
                callback: "fill",
                problem: "returned -1".into(),
            });
        }
        self.0.fill(setting, out)
    }
}

#[test]
fn a_fill_that_refuses_only_the_longest_frames_is_not_broken() {
    let found = findings_with(&[], |driver| {
        driver.callbacks = Some(Box::new(Refusing(Described(driver.sensor.filler()))));
    });
    expect(&found, Code::FrameRange, "takes one of 65531");
    assert_eq!(found.len(), 1);
}

#[test]
fn a_code_that_falls_as_gain_rises() {
    expect(
        &with_law(|gain| Some((gain * 32.0) as u32 % 256), true),
        Code::GainFalls,
        "to 8, the code",
    );
    expect(
        &with_law(
            |gain| Some(((gain * 32.0) as u16).wrapping_sub(32).into()),
            true,
        ),
        Code::GainFalls,
        "gain of 0.5",
    );
}

#[test]
fn a_failing_callback_is_an_error_and_a_missing_emulator_is_not() {
    expect(
        &with_law(|_| None, true),
        Code::CallbackFails,
        "calculate callback returned -1",
    );
    assert_eq!(
        with_law(|_| None, false)
            .iter()
            .map(|it| (it.code, it.level))
            .collect::<Vec<_>>(),
        [(Code::CallbacksNotRun, Level::Warning)]
    );
}

#[test]
fn a_fault_of_several_modes_is_one_finding() {
    let found = findings(&[
        ("", &SAMPLE[SAMPLE.find("[[modes]]").unwrap()..]),
        ("[0x0114, 0x01]", "[0x0114, 0x03]"),
    ]);
    assert_eq!(found.len(), 1);
    assert!(
        found[0]
            .to_string()
            .starts_with("error[lane-register]: modes 0, 1: ")
    );
    assert_eq!(
        serde_json::json!(found[0].values),
        serde_json::json!({"lanes": 2, "written": 4, "register": 0x0114})
    );
}

#[test]
fn every_code_is_tested_and_in_the_manual() {
    use Code::{
        CallbackFails, CallbacksNotRun, ExposureMissing, GainFalls, NoModes, PowerMissing,
        TableCount,
    };
    let apart = [
        NoModes,
        PowerMissing,
        ExposureMissing,
        TableCount,
        GainFalls,
        CallbackFails,
        CallbacksNotRun,
    ];
    let tested: BTreeSet<_> = PROVOKED.iter().chain(&apart).collect();
    let manual = include_str!("../../../docs/check-codes.md");
    for (code, meaning) in Code::ALL {
        let row = format!("| `{code}` | {} | {meaning} |", code.level());
        assert!(tested.contains(code), "{code} has no test");
        assert!(
            manual.contains(&row),
            "docs/check-codes.md lacks the row\n{row}"
        );
    }
}
