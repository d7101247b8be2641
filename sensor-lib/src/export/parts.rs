//! The structs of a library that hold no pointer into the library itself.

use core::ptr::null_mut;

use mmsensor_ffi::*;

use crate::{Channel, LinkKind, Mode, PowerStep, Reg, Sensor, Table, Trim};

// The library points straight at the description's own lists of these.
const _: () = assert!(size_of::<Reg>() == size_of::<msm_camera_i2c_reg_array>());
const _: () = assert!(size_of::<Channel>() == size_of::<msm_camera_csid_vc_cfg>());

/// A table that has steps is only in the extension table. Here it is empty, which Qualcomm's
/// kernel refuses, so that no stock daemon sends a part of it for the whole.
pub(super) const fn table(table: &Table<'static>) -> msm_camera_i2c_reg_setting {
    let writes = if table.steps.is_empty() {
        table.writes
    } else {
        &[]
    };
    msm_camera_i2c_reg_setting {
        reg_setting: if writes.is_empty() {
            null_mut()
        } else {
            writes.as_ptr().cast_mut().cast()
        },
        size: writes.len() as u16,
        addr_type: table.address_width.bytes() as u32,
        data_type: table.value_width.bytes() as u32,
        delay: table.delay_ms,
    }
}

pub(super) const fn power_step(step: &PowerStep) -> msm_sensor_power_setting {
    let (seq_type, seq_val) = step.signal.to_abi();
    msm_sensor_power_setting {
        seq_type,
        seq_val,
        config_val: step.value.cast_signed() as _,
        delay: step.delay_us.div_ceil(1000) as u16,
        data: [null_mut(); 10],
    }
}

pub(super) const fn init_params(sensor: &Sensor<'_>) -> msm_sensor_init_params {
    msm_sensor_init_params {
        modes_supported: sensor.mm_camera.modes_supported.cast_signed(),
        position: sensor.module.position.to_abi(),
        sensor_mount_angle: sensor.module.mount_angle,
    }
}

pub(super) const fn output(mode: &Mode<'_>) -> sensor_output_t {
    let is_csi = matches!(mode.link.kind, LinkKind::Csi2);
    sensor_output_t {
        output_format: if mode.format.colours.is_yuv() {
            SENSOR_YCBCR
        } else {
            SENSOR_BAYER
        },
        connection_mode: if is_csi {
            SENSOR_MIPI_CSI
        } else {
            SENSOR_PARALLEL
        },
        raw_output: mode.format.bits.saturating_sub(8) as u32 / 2,
    }
}

pub(super) const fn output_registers(sensor: &Sensor<'_>) -> msm_sensor_output_reg_addr_t {
    let registers = sensor.abi_registers();
    msm_sensor_output_reg_addr_t {
        x_output: registers.width,
        y_output: registers.height,
        line_length_pclk: registers.line_length,
        frame_length_lines: registers.frame_length,
    }
}

pub(super) const fn exposure_registers(sensor: &Sensor<'_>) -> msm_sensor_exp_gain_info_t {
    msm_sensor_exp_gain_info_t {
        coarse_int_time_addr: sensor.abi_registers().exposure,
        global_gain_addr: sensor.abi_registers().gain,
        vert_offset: sensor.exposure.margin.0 as u16,
    }
}

pub(super) const fn lens(sensor: &Sensor<'_>) -> sensor_lens_info_t {
    let lens = sensor.module.lens;
    sensor_lens_info_t {
        focal_length: lens.focal_length,
        pix_size: sensor.pixel_size(),
        f_number: lens.f_number,
        total_f_dist: lens.focus_distance,
        hor_view_angle: lens.horizontal_angle,
        ver_view_angle: lens.vertical_angle,
    }
}

pub(super) const fn lanes(sensor: &Sensor<'_>) -> csi_lane_params_t {
    let wiring = sensor.wiring();
    csi_lane_params_t {
        csi_lane_assign: wiring.assign,
        csi_lane_mask: wiring.mask,
        csi_if: wiring.interface,
        csid_core: [wiring.csid_core, wiring.second_csid_core],
        csi_phy_sel: wiring.phy,
    }
}

pub(super) const fn out_info(mode: &Mode<'_>) -> sensor_lib_out_info_t {
    sensor_lib_out_info_t {
        x_output: mode.width,
        y_output: mode.height,
        line_length_pclk: mode.line_length,
        frame_length_lines: mode.frame_length,
        vt_pixel_clk: mode.told_pixel_rate() as u32,
        op_pixel_clk: mode.output_rate().0,
        binning_factor: mode.mm_camera.binning,
        min_fps: mode.min_fps(),
        max_fps: mode.max_fps(),
        mode: mode.mask(),
    }
}

pub(super) const fn crop(mode: &Mode<'_>) -> sensor_crop_parms_t {
    let Trim {
        top,
        bottom,
        left,
        right,
    } = mode.mm_camera.trim;
    sensor_crop_parms_t {
        top_crop: top,
        bottom_crop: bottom,
        left_crop: left,
        right_crop: right,
    }
}

/// `channels` is where the mode's channels are stored.
pub(super) const fn csi(mode: &Mode<'_>, channels: *const Channel) -> msm_camera_csi2_params {
    let csi = mode.mm_camera.csi;
    let mut lut_params = msm_camera_csid_lut_params {
        num_cid: 0,
        vc_cfg: [core::ptr::null(); MAX_CID],
    };
    while mode.channel(lut_params.num_cid as usize).is_some() {
        let index = lut_params.num_cid as usize;
        lut_params.vc_cfg[index] = channels.wrapping_add(index).cast();
        lut_params.num_cid += 1;
    }
    msm_camera_csi2_params {
        csid_params: msm_camera_csid_params {
            lane_cnt: mode.link.lanes,
            lane_assign: csi.lane_assign,
            phy_sel: csi.phy,
            lut_params,
        },
        csiphy_params: msm_camera_csiphy_params {
            lane_cnt: match csi.phy_lanes {
                Some(lanes) => lanes,
                None => mode.link.lanes,
            },
            settle_cnt: mode.settle_count(),
            lane_mask: csi.lane_mask,
            combo_mode: csi.combo_mode,
            csid_core: csi.csid_core,
        },
    }
}
