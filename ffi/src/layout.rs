//! Sizes and offsets, checked at compile time.
//!
//! Each pair is for 32 bits, as observed in the Fairphone 2's libraries, then for 64 bits.

use core::mem::offset_of;

use crate::*;

const fn here(narrow: usize, wide: usize) -> usize {
    if size_of::<usize>() == 4 {
        narrow
    } else {
        wide
    }
}

macro_rules! layout {
    ($($type:ident $size:tt { $($field:ident $offset:tt),* })+) => {$(
        const _: () = {
            assert!(size_of::<$type>() == here $size);
            $(assert!(offset_of!($type, $field) == here $offset);)*
        };
    )+};
}

layout! {
    sensor_lib_t (168, 304) {
        sensor_init_params (4, 8), actuator_name (8, 16), eeprom_name (12, 24),
        sensor_output (16, 32), output_reg_addr (20, 40), exp_gain_info (24, 48), aec_info (28, 56),
        snapshot_exp_wait_frames (32, 64), sensor_num_frame_skip (34, 66),
        sensor_num_hdr_frame_skip (36, 68), sensor_max_pipeline_frame_delay (40, 72),
        exposure_table_size (44, 76), default_lens_info (48, 80), csi_lane_params (52, 88),
        csi_cid_params (56, 96), sensor_stream_info_array (60, 104), csi_cid_params_size (64, 112),
        init_settings_array (68, 120), start_settings (72, 128), stop_settings (76, 136),
        groupon_settings (80, 144), groupoff_settings (84, 152), sensor_res_cfg_table (88, 160),
        res_settings_array (92, 168), out_info_array (96, 176), csi_params_array (100, 184),
        crop_params_array (104, 192), chromatix_array (108, 200),
        meta_data_out_info_array (112, 208), exposure_func_table (116, 216),
        exposure_info (120, 224), sync_exp_gain (136, 240), video_hdr_awb_lsc_func_table (140, 248),
        scale_tbl_cnt (144, 256), get_scale_tbl (148, 264), sensor_supported_scene_mode (152, 272),
        sensor_supported_effect_mode (156, 280), sensor_max_immediate_frame_delay (160, 288),
        data (164, 296)
    }
    msm_camera_sensor_slave_info (144, 160) {
        camera_id (96, 96), slave_addr (100, 100), addr_type (104, 104), sensor_id_info (108, 108),
        power_setting_array (112, 112), is_init_params_valid (128, 144), sensor_init_params (132, 148)
    }
    msm_sensor_power_setting (56, 104) { seq_val (4, 4), config_val (8, 8), delay (12, 16), data (16, 24) }
    msm_sensor_power_setting_array (16, 32) { size (4, 8), power_down_setting (8, 16), size_down (12, 24) }
    msm_sensor_init_params (12, 12) {}
    msm_camera_i2c_reg_array (8, 8) { reg_data (2, 2), delay (4, 4) }
    msm_camera_i2c_reg_setting (20, 24) { size (4, 8), addr_type (8, 12), data_type (12, 16), delay (16, 20) }
    msm_camera_i2c_seq_reg_array (24, 24) { reg_data (2, 2), reg_data_size (22, 22) }
    msm_camera_i2c_seq_reg_setting (16, 24) { size (4, 8), addr_type (8, 12), delay (12, 16) }
    sensor_lib_reg_settings_array (8, 16) { size (4, 8) }
    sensor_output_t (12, 12) {}
    msm_sensor_output_reg_addr_t (8, 8) {}
    sensor_lib_out_info_t (32, 32) {
        vt_pixel_clk (8, 8), op_pixel_clk (12, 12), binning_factor (16, 16), min_fps (20, 20),
        max_fps (24, 24), mode (28, 28)
    }
    sensor_crop_parms_t (8, 8) {}
    sensor_lib_chromatix_t (20, 40) {}
    sensor_lens_info_t (24, 24) {}
    csi_lane_params_t (8, 8) { csi_lane_mask (2, 2), csid_core (4, 4), csi_phy_sel (6, 6) }
    msm_camera_csid_vc_cfg (3, 3) {}
    sensor_stream_info_t (12, 24) { vc_cfg (4, 8), pix_fmt_fourcc (8, 16) }
    msm_camera_csid_params (76, 144) { lane_assign (2, 2), phy_sel (4, 4), lut_params (8, 8) }
    msm_camera_csiphy_params (6, 6) { settle_cnt (1, 1), lane_mask (2, 2), combo_mode (4, 4), csid_core (5, 5) }
    msm_camera_csi2_params (84, 152) { csiphy_params (76, 144) }
    msm_sensor_exp_gain_info_t (6, 6) {}
    sensor_aec_data_t (36, 36) { max_gain (28, 28), max_linecount (32, 32) }
    sensor_exposure_info_t (16, 16) { line_count (2, 2), digital_gain (4, 4) }
    sensor_exposure_table_t (8, 16) {}
    sensor_video_hdr_table_t (12, 16) { awb_table_size (4, 8), video_hdr_capability (8, 12) }
}
