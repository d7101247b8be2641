//! The CSI-2 receiver's settings.

/// The most channels that the decoder takes.
pub const MAX_CID: usize = 16;
/// A CSI-2 data type: embedded data.
pub const CSI_EMBED_DATA: u8 = 0x12;
/// A CSI-2 data type: 8-bit YUV 4:2:2.
pub const CSI_YUV422_8: u8 = 0x1e;
/// A CSI-2 data type: 8-bit raw.
pub const CSI_RAW8: u8 = 0x2a;
/// A CSI-2 data type: 10-bit raw.
pub const CSI_RAW10: u8 = 0x2b;
/// A CSI-2 data type: 12-bit raw.
pub const CSI_RAW12: u8 = 0x2c;
/// A CSI-2 data type: 14-bit raw.
pub const CSI_RAW14: u8 = 0x2d;
/// A `decode_format`: 8 bits.
pub const CSI_DECODE_8BIT: u8 = 1;
/// A `decode_format`: 10 bits.
pub const CSI_DECODE_10BIT: u8 = 2;
/// A `decode_format`: 12 bits.
pub const CSI_DECODE_12BIT: u8 = 3;

/// How the lanes reach the receiver.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct csi_lane_params_t {
    /// For each sensor lane, four bits that name the receiver's lane.
    pub csi_lane_assign: u16,
    /// The receiver's lanes in use. Bit 1 is the clock.
    pub csi_lane_mask: u8,
    /// Unused.
    pub csi_if: u8,
    /// The decoders.
    pub csid_core: [u8; 2],
    /// The PHY.
    pub csi_phy_sel: u8,
}

/// A kind of packet on the link.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_csid_vc_cfg {
    /// Four times the virtual channel, plus a slot from 0 to 3.
    pub cid: u8,
    /// The CSI-2 data type.
    pub dt: u8,
    /// How it is unpacked.
    pub decode_format: u8,
}

/// A pixel format.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_pix_fmt_info_t {
    /// Its V4L2 code.
    pub fourcc: u32,
}

/// Channels that go to one port of the ISP.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_stream_info_t {
    /// How many channels there are.
    pub vc_cfg_size: u16,
    /// The channels.
    pub vc_cfg: *const msm_camera_csid_vc_cfg,
    /// The format of each.
    pub pix_fmt_fourcc: *const sensor_pix_fmt_info_t,
}

/// The packets that the decoder takes.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_csid_lut_params {
    /// How many of the pointers count.
    pub num_cid: u8,
    /// One pointer for each kind.
    pub vc_cfg: [*const msm_camera_csid_vc_cfg; MAX_CID],
}

/// The decoder's settings.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_csid_params {
    /// Data lanes.
    pub lane_cnt: u8,
    /// Replaced by the daemon with `csi_lane_assign`.
    pub lane_assign: u16,
    /// Replaced by the daemon with `csi_phy_sel`.
    pub phy_sel: u8,
    /// The packets to take.
    pub lut_params: msm_camera_csid_lut_params,
}

/// The PHY's settings.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_csiphy_params {
    /// Data lanes.
    pub lane_cnt: u8,
    /// How long to wait for a lane to settle, in the PHY's clocks.
    pub settle_cnt: u8,
    /// Replaced by the daemon with `csi_lane_mask`.
    pub lane_mask: u16,
    /// Two sensors share the PHY.
    pub combo_mode: u8,
    /// Replaced by the daemon.
    pub csid_core: u8,
}

/// A mode's receiver settings. The daemon writes to them.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct msm_camera_csi2_params {
    /// For the decoder.
    pub csid_params: msm_camera_csid_params,
    /// For the PHY.
    pub csiphy_params: msm_camera_csiphy_params,
}

/// The streams on the link.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_stream_info_array_t {
    /// The first.
    pub sensor_stream_info: *const sensor_stream_info_t,
    /// How many there are.
    pub size: u16,
}

/// A pointer to each mode's receiver settings.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct sensor_lib_csi_params_array {
    /// The first.
    pub csi2_params: *const *mut msm_camera_csi2_params,
    /// How many there are.
    pub size: u16,
}
