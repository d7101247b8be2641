//! What only Qualcomm's daemon needs to know.
//!
//! A sensor crate can leave all of it out: the methods here derive each value from the rest of the
//! description. The fields exist so that a vendor's library can be stated exactly.

use mmsensor_ffi as ffi;

use crate::{Format, Hertz, LaneWiring, Mode, PixelArray, Sensor, Size};

describe! { __mm_camera:
    /// Settings for the whole sensor.
    record MmCamera<'a> {
        /// The order of the steps of a mode change.
        1 => res_cfg: &'a [ResStep] = ResStep::USUAL,
        /// Frames to drop after the stream starts.
        2 => frame_skip: u16 = 1,
        /// Frames to drop after an HDR stream starts.
        3 => hdr_frame_skip: u16 = 2,
        /// Frames to wait for a snapshot's exposure.
        4 => snapshot_wait_frames: u16 = 1,
        /// The longest that a setting takes to show, in frames.
        5 => pipeline_delay: Option<u32> = None,
        /// The same for settings that are applied at once.
        6 => immediate_delay: Option<u32> = None,
        /// The entries that the daemon allocates for an exposure update.
        7 => exposure_table_size: Option<u16> = None,
        /// The daemon writes each gain one frame after its exposure.
        8 => sync_exp_gain: Option<bool> = None,
        /// The most gain that auto-exposure may ask for.
        9 => max_gain: Option<f32> = None,
        /// The streams on the link. By default there is one, in the first mode's format.
        10 => streams: &'a [Stream<'a>] = &[],
        /// White balance feedback for a sensor that merges HDR itself.
        11 => video_hdr: Option<VideoHdr> = None,
        /// The sizes that the sensor's own scaler offers.
        12 => scale_table: &'a [Size] = &[],
        /// A mask of the scene modes of a sensor that has its own ISP.
        13 => scene_modes: Option<u32> = None,
        /// A mask of its effects.
        14 => effect_modes: Option<u32> = None,
        /// A mask: 1 for 2D, 2 for 3D.
        15 => modes_supported: u32 = 1,
        /// The pixel array that the phone is told of, where the vendor's is not the true one.
        20 => array: Option<PixelArray> = None,
    }

    /// Settings for one mode.
    record MmCameraMode<'a> {
        /// The declared highest frame rate.
        1 => max_fps: Option<f32> = None,
        /// The declared lowest frame rate.
        2 => min_fps: Option<f32> = None,
        /// Pixels a second on the link, from which the daemon chooses the ISP's clock.
        3 => output_rate: Option<Hertz> = None,
        /// 1 where binning averages; the factor where it sums.
        4 => binning: u16 = 1,
        /// What the mode is for: 1 default, 2 high frame rate, 4 HDR.
        5 => mask: Option<u32> = None,
        /// Edges that the ISP is to cut off.
        6 => trim: Trim = Trim { top: 0, bottom: 0, left: 0, right: 0 },
        /// The receiver's settings.
        7 => csi: Csi<'a> = Csi::DEFAULT,
        /// Tuning libraries: common, preview, snapshot, camcorder, liveshot. Empty means none.
        8 => chromatix: &'a [&'a str] = &[],
        /// The size of the metadata that goes with each frame.
        9 => metadata: Option<Size> = None,
        /// The pixel clock that the phone is told, where the vendor's figure is not the true one.
        10 => pixel_rate: Option<Hertz> = None,
    }

    /// A step of a mode change.
    choice ResStep {
        /// Stop the stream.
        1 => Stop,
        /// Start the stream.
        2 => Start,
        /// Send the mode's table.
        3 => NewResolution,
        /// Tell the rest of the pipeline.
        4 => SendEvent,
        /// Set up the receiver's PHY.
        5 => Csiphy,
        /// Set up the receiver's decoder.
        6 => Csid,
        /// Load the mode's tuning.
        7 => LoadChromatix,
    }

    /// Pixels at each edge.
    plain Trim {
        /// At the top.
        top: u16,
        /// At the bottom.
        bottom: u16,
        /// At the left.
        left: u16,
        /// At the right.
        right: u16,
    }

    /// mm-camera's `csi2_params`, besides the lane count.
    record Csi<'a> {
        /// How long the PHY waits for a lane to settle, in its own clocks.
        1 => settle_count: Option<u8> = None,
        /// The packets to decode. By default, the mode's format on a virtual channel per exposure, and its `streams`.
        2 => channels: &'a [Channel] = &[],
        /// The PHY's lane count, where it is not the link's.
        3 => phy_lanes: Option<u8> = None,
        /// The decoder's lane assignment. Daemons replace it with the module's.
        4 => lane_assign: u16 = 0,
        /// The decoder's PHY. Daemons replace it with the module's.
        5 => phy: u8 = 0,
        /// The PHY's lane mask. Daemons replace it with the module's.
        6 => lane_mask: u16 = 0,
        /// Two sensors share the PHY.
        7 => combo_mode: u8 = 0,
        /// The PHY's decoder. Daemons replace it with the module's.
        8 => csid_core: u8 = 0,
        /// The decoder's clock, or 0 for the kernel's own.
        9 => csid_clock: Hertz = Hertz(0),
        /// The PHY's clock, or 0 for the kernel's own.
        10 => phy_clock: Hertz = Hertz(0),
    }

    /// A kind of packet on the link. It has the layout of mm-camera's `vc_cfg`.
    plain Channel {
        /// Four times the virtual channel, plus a slot from 0 to 3.
        cid: u8,
        /// The CSI-2 data type.
        data_type: u8,
        /// How it is unpacked: 1 for 8 bits, 2 for 10, 3 for 12.
        decode_format: u8,
    }

    /// Channels that go to one port of the ISP.
    plain Stream<'a> {
        /// The channels.
        channels: &'a [Channel],
        /// The V4L2 code of each.
        fourccs: &'a [u32],
    }

    /// Where the daemon's white balance gains are written.
    record VideoHdr {
        /// The first of two registers for the red gain, or 0 if unknown.
        1 => red_register: u16 = 0,
        /// The same for blue.
        2 => blue_register: u16 = 0,
        /// mm-camera's capability mask.
        3 => capabilities: u32 = 0x100,
    }
}

impl ResStep {
    /// The order that nearly all shipped libraries use.
    pub const USUAL: &'static [Self] = &[
        Self::Stop,
        Self::NewResolution,
        Self::Csiphy,
        Self::Csid,
        Self::LoadChromatix,
        Self::SendEvent,
        Self::Start,
    ];

    /// mm-camera's number.
    pub const fn to_abi(self) -> u32 {
        match self {
            Self::Stop => ffi::SENSOR_SET_STOP_STREAM,
            Self::Start => ffi::SENSOR_SET_START_STREAM,
            Self::NewResolution => ffi::SENSOR_SET_NEW_RESOLUTION,
            Self::SendEvent => ffi::SENSOR_SEND_EVENT,
            Self::Csiphy => ffi::SENSOR_SET_CSIPHY_CFG,
            Self::Csid => ffi::SENSOR_SET_CSID_CFG,
            Self::LoadChromatix => ffi::SENSOR_LOAD_CHROMATIX,
        }
    }

    /// The step that has this number.
    pub fn from_abi(code: u32) -> Option<Self> {
        Self::USUAL
            .iter()
            .copied()
            .find(|step| step.to_abi() == code)
    }
}

impl Channel {
    /// Pixels of `format` on a virtual channel.
    pub const fn carrying(format: Format, virtual_channel: u8) -> Self {
        Self {
            cid: (virtual_channel % 4) * 4,
            data_type: format.data_type(),
            decode_format: format.bits.saturating_sub(6) / 2,
        }
    }
}

macro_rules! declared_or {
    ($declared:expr, $derived:expr) => {
        match $declared {
            Some(declared) => declared,
            None => $derived,
        }
    };
}

impl Mode<'_> {
    /// The highest frame rate, as declared or else by the clock.
    pub const fn max_fps(&self) -> f32 {
        declared_or!(self.mm_camera.max_fps, self.fps() as f32)
    }

    /// The lowest frame rate, as declared or else the 7.5 of most shipped libraries.
    pub const fn min_fps(&self) -> f32 {
        declared_or!(self.mm_camera.min_fps, self.max_fps().min(7.5))
    }

    /// The pixel clock that the phone is told: the vendor's figure, or else the true one.
    #[doc(hidden)]
    pub const fn told_pixel_rate(&self) -> f64 {
        match self.mm_camera.pixel_rate {
            Some(rate) => rate.0 as f64,
            None => self.pixels_per_second(),
        }
    }

    /// Pixels a second on the link, as declared or else by its capacity.
    pub const fn output_rate(&self) -> Hertz {
        declared_or!(self.mm_camera.output_rate, {
            match self
                .link
                .bits_per_second()
                .checked_div(self.format.bits_per_pixel() as u64)
            {
                None | Some(0) => self.pixel_rate,
                Some(rate) => Hertz(rate as u32),
            }
        })
    }

    /// What the mode is for, as declared or else by its exposures.
    pub const fn mask(&self) -> u32 {
        declared_or!(self.mm_camera.mask, {
            if self.exposures > 1 {
                ffi::SENSOR_HDR_MODE
            } else {
                ffi::SENSOR_DEFAULT_MODE
            }
        })
    }

    /// The PHY's settle count, as declared or else the middle of what D-PHY allows.
    ///
    /// T(HS-SETTLE) lies between 85 ns + 6 UI and 145 ns + 10 UI. Qualcomm's PHY counts it with a
    /// 200 MHz timer, as the mainline camss driver shows.
    pub const fn settle_count(&self) -> u8 {
        declared_or!(self.mm_camera.csi.settle_count, {
            let unit_interval_ns = 0.5e9 / (self.link.frequency.0 as f64).max(40e6);
            ((115.0 + 8.0 * unit_interval_ns) / 5.0 - 1.0) as u8
        })
    }

    /// The decoder's `index`th channel, as declared or else one for each exposure and stream.
    pub const fn channel(&self, index: usize) -> Option<Channel> {
        let declared = self.mm_camera.csi.channels;
        if index < declared.len() {
            Some(declared[index])
        } else if !declared.is_empty() {
            None
        } else if index < self.exposures as usize {
            Some(Channel::carrying(self.format, index as u8))
        } else {
            self.stream_channel(index - self.exposures as usize)
        }
    }

    /// A stream takes the first free slot of its virtual channel.
    const fn stream_channel(&self, index: usize) -> Option<Channel> {
        let Some((earlier, [stream, ..])) = self.streams.split_at_checked(index) else {
            return None;
        };
        let mut slot = (stream.virtual_channel < self.exposures) as usize;
        each!(other in earlier => slot += (other.virtual_channel == stream.virtual_channel) as usize);
        Some(Channel {
            cid: (stream.virtual_channel as usize * 4 + slot) as u8,
            data_type: stream.data_type,
            decode_format: stream.bits.saturating_sub(6) / 2,
        })
    }
}

impl Sensor<'_> {
    /// The longest that a setting takes to show, as declared or else by the exposure's delays.
    pub const fn pipeline_delay(&self) -> u32 {
        declared_or!(
            self.mm_camera.pipeline_delay,
            self.exposure.delays.longest() as u32
        )
    }

    /// The same for settings that are applied at once.
    pub const fn immediate_delay(&self) -> u32 {
        declared_or!(self.mm_camera.immediate_delay, self.pipeline_delay())
    }

    /// The entries to allocate for an exposure update, as declared or else as many as it has.
    pub const fn exposure_table_size(&self) -> u16 {
        declared_or!(
            self.mm_camera.exposure_table_size,
            self.filler().entries() as u16
        )
    }

    /// Whether gain is written a frame late, as declared or else where it would show too early.
    pub const fn sync_exp_gain(&self) -> bool {
        let delays = self.exposure.delays;
        declared_or!(self.mm_camera.sync_exp_gain, delays.gain < delays.exposure)
    }

    /// The most gain, as declared or else by the gain law.
    pub const fn max_gain(&self) -> f32 {
        declared_or!(
            self.mm_camera.max_gain,
            self.exposure.gain.of(self.exposure.gain.max)
        )
    }

    /// The lanes' wiring, as declared or else in order for the widest mode.
    pub const fn wiring(&self) -> LaneWiring {
        let mut lanes = 0;
        each!(mode in self.modes => if mode.link.lanes > lanes { lanes = mode.link.lanes });
        declared_or!(self.module.wiring, LaneWiring::in_order(lanes))
    }

    /// The pixel pitch in micrometres, from the lens's figures or else the pixel array.
    pub const fn pixel_size(&self) -> f32 {
        match self.array {
            Some(array) if self.module.lens.pixel_size == 0.0 => array.pitch_nm as f32 / 1000.0,
            _ => self.module.lens.pixel_size,
        }
    }
}
