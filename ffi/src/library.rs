//! The root of a sensor library.

use core::ffi::{c_char, c_void};

use crate::*;

/// What `<name>_open_lib()` returns a pointer to. The daemon writes to it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_t {
    /// Identity and power.
    pub sensor_slave_info: *mut msm_camera_sensor_slave_info,
    /// How the camera is mounted.
    pub sensor_init_params: *const msm_sensor_init_params,
    /// The focus driver, or NULL.
    pub actuator_name: *const c_char,
    /// The calibration memory, or NULL.
    pub eeprom_name: *const c_char,
    /// What the sensor sends.
    pub sensor_output: *const sensor_output_t,
    /// Where sizes are set.
    pub output_reg_addr: *const msm_sensor_output_reg_addr_t,
    /// Where exposure is set.
    pub exp_gain_info: *const msm_sensor_exp_gain_info_t,
    /// Limits for auto-exposure.
    pub aec_info: *const sensor_aec_data_t,
    /// Frames to wait for a snapshot's exposure.
    pub snapshot_exp_wait_frames: u16,
    /// Frames to drop after the stream starts.
    pub sensor_num_frame_skip: u16,
    /// Frames to drop after an HDR stream starts.
    pub sensor_num_hdr_frame_skip: u16,
    /// The longest that a setting takes to show, in frames.
    pub sensor_max_pipeline_frame_delay: u32,
    /// The entries that the caller of *fill* must allocate.
    pub exposure_table_size: u16,
    /// Optical figures.
    pub default_lens_info: *const sensor_lens_info_t,
    /// How the lanes reach the receiver.
    pub csi_lane_params: *const csi_lane_params_t,
    /// The kinds of packet on the link.
    pub csi_cid_params: *const msm_camera_csid_vc_cfg,
    /// The streams on the link.
    pub sensor_stream_info_array: *const sensor_stream_info_array_t,
    /// How many `csi_cid_params` there are.
    pub csi_cid_params_size: u16,
    /// The tables that are sent once after power-up.
    pub init_settings_array: *const sensor_lib_reg_settings_array,
    /// Starts the stream.
    pub start_settings: *const msm_camera_i2c_reg_setting,
    /// Stops the stream.
    pub stop_settings: *const msm_camera_i2c_reg_setting,
    /// Starts a group hold.
    pub groupon_settings: *const msm_camera_i2c_reg_setting,
    /// Ends a group hold.
    pub groupoff_settings: *const msm_camera_i2c_reg_setting,
    /// The steps of a mode change.
    pub sensor_res_cfg_table: *const sensor_res_cfg_table_t,
    /// Each mode's table.
    pub res_settings_array: *const sensor_lib_reg_settings_array,
    /// Each mode's size and timing.
    pub out_info_array: *const sensor_lib_out_info_array,
    /// Each mode's receiver settings.
    pub csi_params_array: *const sensor_lib_csi_params_array,
    /// Each mode's edges.
    pub crop_params_array: *const sensor_lib_crop_params_array,
    /// Each mode's tuning libraries.
    pub chromatix_array: *const sensor_lib_chromatix_array,
    /// Metadata sizes, or NULL.
    pub meta_data_out_info_array: *const sensor_lib_meta_data_info_array,
    /// The exposure callbacks, or NULL for a sensor that exposes by itself.
    pub exposure_func_table: *const sensor_exposure_table_t,
    /// The daemon's scratch space. Leave it zero.
    pub exposure_info: sensor_exposure_info_t,
    /// If 1, the daemon writes each gain one frame after its exposure.
    pub sync_exp_gain: u8,
    /// White balance feedback, or NULL.
    pub video_hdr_awb_lsc_func_table: *const sensor_video_hdr_table_t,
    /// How many sizes the sensor's own scaler offers.
    pub scale_tbl_cnt: u8,
    /// Writes those sizes and returns 0.
    pub get_scale_tbl: Option<unsafe extern "C" fn(out: *mut msm_sensor_dimension_t) -> i32>,
    /// A mask of scene modes, or NULL.
    pub sensor_supported_scene_mode: *const u32,
    /// A mask of effects, or NULL.
    pub sensor_supported_effect_mode: *const u32,
    /// The delay of settings that are applied at once, in frames.
    pub sensor_max_immediate_frame_delay: u32,
    /// The library's own.
    pub data: *mut c_void,
}
