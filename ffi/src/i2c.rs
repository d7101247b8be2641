//! Register tables.

/// An `addr_type`: 8-bit register addresses.
pub const MSM_CAMERA_I2C_BYTE_ADDR: u32 = 1;
/// An `addr_type`: 16-bit register addresses.
pub const MSM_CAMERA_I2C_WORD_ADDR: u32 = 2;
/// An `addr_type`: 24-bit register addresses.
pub const MSM_CAMERA_I2C_3B_ADDR: u32 = 3;
/// A `data_type`: 8-bit values.
pub const MSM_CAMERA_I2C_BYTE_DATA: u32 = 1;
/// A `data_type`: 16-bit values. Higher numbers differ between kernels.
pub const MSM_CAMERA_I2C_WORD_DATA: u32 = 2;
/// The bytes in a sequence entry.
pub const I2C_SEQ_REG_DATA_MAX: usize = 20;

/// One write.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_i2c_reg_array {
    /// The register.
    pub reg_addr: u16,
    /// The value.
    pub reg_data: u16,
    /// The wait afterwards, in microseconds.
    pub delay: u32,
}

/// A table of writes.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_i2c_reg_setting {
    /// The writes. Only the table given to *fill* is written through this.
    pub reg_setting: *mut msm_camera_i2c_reg_array,
    /// How many there are.
    pub size: u16,
    /// The width of the addresses.
    pub addr_type: u32,
    /// The width of the values.
    pub data_type: u32,
    /// The wait after the table, in milliseconds.
    pub delay: u16,
}

/// A write to consecutive registers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_i2c_seq_reg_array {
    /// The first register.
    pub reg_addr: u16,
    /// The values.
    pub reg_data: [u8; I2C_SEQ_REG_DATA_MAX],
    /// How many of them count.
    pub reg_data_size: u16,
}

/// A table of writes to consecutive registers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_i2c_seq_reg_setting {
    /// The writes.
    pub reg_setting: *mut msm_camera_i2c_seq_reg_array,
    /// How many there are.
    pub size: u16,
    /// The width of the addresses.
    pub addr_type: u32,
    /// The wait after the table, in milliseconds.
    pub delay: u16,
}

/// Tables: one for each mode, or those of the init sequence.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_reg_settings_array {
    /// The first.
    pub reg_settings: *const msm_camera_i2c_reg_setting,
    /// How many there are.
    pub size: u16,
}
