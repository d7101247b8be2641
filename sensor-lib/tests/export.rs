//! The exported entry, used as a daemon uses it.

use std::ffi::CStr;
use std::mem::zeroed;
use std::ptr::null_mut;

use mmsensor_ffi::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sensor_lib::*;

const SENSOR: Sensor = Sensor {
    name: "full",
    bus: Bus {
        address: Some(0x1a),
        ..Bus::DEFAULT
    },
    chip_id: Some(ChipId {
        bytes: 3,
        ..ChipId::new(0x300a, 0x5695)
    }),
    power_up: &[PowerStep::high(Signal::Reset).then_wait_us(1001)],
    exposure: Exposure {
        gain: Gain {
            rounding: Rounding::Down,
            ..Gain::new(GainLaw::Reciprocal { base: 512 }, 0, 448)
        },
        writes: &[
            Write::new(0x3500, 3, Source::Lines).shifted(4),
            Write::new(0x0204, 2, Source::Gain),
        ],
        ..Exposure::DEFAULT
    },
    module: Module {
        actuator: Some("dw9714"),
        ..Module::DEFAULT
    },
    mm_camera: MmCamera {
        video_hdr: Some(VideoHdr {
            red_register: 0x0b90,
            blue_register: 0x0b92,
            ..VideoHdr::DEFAULT
        }),
        scale_table: &[Size::new(640, 480), Size::new(320, 240)],
        ..MmCamera::DEFAULT
    },
    hold: Table::new(&regs![0x0104 => 1]),
    release: Table::new(&regs![0x0104 => 0]),
    modes: &[Mode {
        width: 640,
        height: 480,
        line_length: 800,
        frame_length: 500,
        pixel_rate: Hertz::mhz(12),
        link: Link::csi2(2, Hertz::mhz(60)),
        mm_camera: MmCameraMode {
            chromatix: &["common.so", "", "snapshot.so"],
            metadata: Some(Size::new(640, 2)),
            ..MmCameraMode::DEFAULT
        },
        ..Mode::DEFAULT
    }],
    ..Sensor::DEFAULT
};

export!(full, SENSOR);

// SAFETY: `export!` defines it with this signature, and it returns a static that nothing here changes.
unsafe extern "C" {
    safe fn full_open_lib() -> &'static sensor_lib_t;
}

fn at<T>(pointer: *const T) -> &'static T {
    // SAFETY: every pointer given here is NULL or comes from the library's static tables.
    unsafe { pointer.as_ref() }.unwrap()
}

fn calculate(gain: f32) -> sensor_exposure_info_t {
    let callback = at(full_open_lib().exposure_func_table)
        .sensor_calculate_exposure
        .unwrap();
    // SAFETY: zero is a value of the struct, and the callback gets a pointer to it.
    unsafe {
        let mut info = zeroed();
        assert_eq!(callback(gain, 100, &mut info), 0);
        info
    }
}

#[test]
fn the_tables_are_derived_from_the_description() {
    let library = full_open_lib();
    let slave = at(library.sensor_slave_info);
    let id = slave.sensor_id_info;
    assert_eq!(
        (slave.slave_addr, id.sensor_id_reg_addr, id.sensor_id),
        (0x34, 0x300b, 0x5695)
    );
    assert_eq!(at(slave.power_setting_array.power_setting).delay, 2);
    let mode = at(at(library.out_info_array).out_info);
    assert_eq!((mode.max_fps, mode.op_pixel_clk), (30.0, 24_000_000));
    assert_eq!(at(library.csi_lane_params).csi_lane_mask, 0x07);
    assert_eq!(at(library.csi_cid_params).dt, CSI_RAW10);
    assert_eq!(
        at(at(library.meta_data_out_info_array).meta_data_out_info).height,
        2
    );

    let tuning = at(at(library.chromatix_array).sensor_lib_chromatix);
    assert!(tuning.camera_preview_chromatix.is_null() && library.eeprom_name.is_null());
    // SAFETY: both are the library's own strings.
    let names = [library.actuator_name, tuning.camera_snapshot_chromatix]
        .map(|name| unsafe { CStr::from_ptr(name) });
    assert_eq!(names, [c"dw9714", c"snapshot.so"]);
}

#[test]
fn fill_uses_exactly_the_declared_room_and_refuses_null() {
    let library = full_open_lib();
    let fill = at(library.exposure_func_table)
        .sensor_fill_exposure_array
        .unwrap();
    let blank = msm_camera_i2c_reg_array {
        reg_addr: 0,
        reg_data: 0,
        delay: 0,
    };
    let mut entries = vec![blank; library.exposure_table_size.into()];
    let mut table = msm_camera_i2c_reg_setting {
        reg_setting: entries.as_mut_ptr(),
        size: 0,
        addr_type: 0,
        data_type: 0,
        delay: 0,
    };
    // SAFETY: the table points to as many entries as the library asks for.
    let results = unsafe {
        [
            fill(373, 0x1234, 500, 0, 0, &mut table),
            fill(0, 0, 0, 0, 0, null_mut()),
        ]
    };
    assert_eq!(
        (results, table.size, table.addr_type, table.data_type),
        ([0, -1], 7, 2, 1)
    );
    let writes: Vec<_> = entries
        .iter()
        .map(|entry| (entry.reg_addr, entry.reg_data))
        .collect();
    assert_eq!(
        writes,
        [
            (0x104, 1),
            (0x3500, 1),
            (0x3501, 0x23),
            (0x3502, 0x40),
            (0x204, 1),
            (0x205, 117),
            (0x104, 0)
        ]
    );
}

#[test]
fn the_video_hdr_and_scale_callbacks_fill_their_tables() {
    let library = full_open_lib();
    let hdr = at(library.video_hdr_awb_lsc_func_table);
    let blank = msm_camera_i2c_seq_reg_array {
        reg_addr: 0,
        reg_data: [0; 20],
        reg_data_size: 0,
    };
    let mut runs = vec![blank; hdr.awb_table_size.into()];
    let mut table = msm_camera_i2c_seq_reg_setting {
        reg_setting: runs.as_mut_ptr(),
        size: 0,
        addr_type: 0,
        delay: 0,
    };
    let mut sizes = vec![
        msm_sensor_dimension_t {
            width: 0,
            height: 0
        };
        library.scale_tbl_cnt.into()
    ];
    // SAFETY: each gets as many entries as the library asks for.
    let results = unsafe {
        [
            hdr.sensor_fill_awb_array.unwrap()(0x0123, 0x0245, &mut table),
            library.get_scale_tbl.unwrap()(sizes.as_mut_ptr()),
        ]
    };
    assert_eq!((results, table.size), ([0, 0], 2));
    assert_eq!(
        (runs[1].reg_addr, &runs[1].reg_data[..2]),
        (0x0b92, &[0x02, 0x45][..])
    );
    assert_eq!((sizes[1].width, sizes[1].height), (320, 240));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_isp_is_left_what_the_sensor_cannot_give(gain in 1.0f32..64.0) {
        let info = calculate(gain);
        prop_assert!(info.reg_gain <= 448);
        prop_assert!((info.sensor_real_gain * info.digital_gain / gain - 1.0).abs() < 1e-5);
    }
}
