//! The sensor's identity and power sequences.

use core::ffi::{c_char, c_long, c_void};

/// The room for a name, its terminator included.
pub const MAX_SENSOR_NAME: usize = 32;
/// A `seq_type`: a clock.
pub const SENSOR_CLK: u32 = 0;
/// A `seq_type`: a pin.
pub const SENSOR_GPIO: u32 = 1;
/// A `seq_type`: a supply.
pub const SENSOR_VREG: u32 = 2;
/// A `seq_type`: the I2C multiplexer.
pub const SENSOR_I2C_MUX: u32 = 3;
/// A `seq_val` for clocks: the input clock.
pub const SENSOR_CAM_MCLK: u16 = 0;
/// A `seq_val` for pins: reset.
pub const SENSOR_GPIO_RESET: u16 = 0;
/// A `seq_val` for pins: standby.
pub const SENSOR_GPIO_STANDBY: u16 = 1;
/// A `seq_val` for supplies: the core.
pub const CAM_VDIG: u16 = 0;
/// A `seq_val` for supplies: the interface.
pub const CAM_VIO: u16 = 1;
/// A `seq_val` for supplies: the analogue part.
pub const CAM_VANA: u16 = 2;
/// A `seq_val` for supplies: the focus driver.
pub const CAM_VAF: u16 = 3;
/// A `config_val` for pins: low.
pub const GPIO_OUT_LOW: u32 = 0;
/// A `config_val` for pins: high.
pub const GPIO_OUT_HIGH: u32 = 2;

/// What the probe reads.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_id_info_t {
    /// The first of two registers.
    pub sensor_id_reg_addr: u16,
    /// What they must hold.
    pub sensor_id: u16,
}

/// A step of a power sequence.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_power_setting {
    /// The kind of thing that is switched.
    pub seq_type: u32,
    /// Which one of that kind.
    pub seq_val: u16,
    /// A clock's rate in hertz, or a pin's level.
    pub config_val: c_long,
    /// The wait afterwards, in milliseconds.
    pub delay: u16,
    /// The kernel's scratch space. Leave it zero.
    pub data: [*mut c_void; 10],
}

/// Both power sequences.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_power_setting_array {
    /// The power-up steps.
    pub power_setting: *mut msm_sensor_power_setting,
    /// How many there are.
    pub size: u16,
    /// The power-down steps, or NULL to undo power-up in reverse.
    pub power_down_setting: *mut msm_sensor_power_setting,
    /// How many there are.
    pub size_down: u16,
}

/// How the camera is mounted.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_sensor_init_params {
    /// A mask: 1 for 2D, 2 for 3D.
    pub modes_supported: i32,
    /// 0 back, 1 front.
    pub position: u32,
    /// Degrees. 360 leaves it to the kernel.
    pub sensor_mount_angle: u32,
}

/// What the kernel needs to probe the sensor. The daemon writes to it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_sensor_slave_info {
    /// Filled in by the daemon.
    pub sensor_name: [c_char; MAX_SENSOR_NAME],
    /// Filled in by the daemon.
    pub eeprom_name: [c_char; MAX_SENSOR_NAME],
    /// Filled in by the daemon.
    pub actuator_name: [c_char; MAX_SENSOR_NAME],
    /// The slot: 0 to 3.
    pub camera_id: u32,
    /// The I2C address in its 8-bit form.
    pub slave_addr: u16,
    /// The width of the id register's address.
    pub addr_type: u32,
    /// What the probe reads.
    pub sensor_id_info: msm_sensor_id_info_t,
    /// The power sequences.
    pub power_setting_array: msm_sensor_power_setting_array,
    /// Set by the daemon.
    pub is_init_params_valid: u8,
    /// Filled in by the daemon.
    pub sensor_init_params: msm_sensor_init_params,
}
