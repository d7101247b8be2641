//! The layout of each struct that a sensor library holds.

use serde::Deserialize;

use super::calls::{Arguments, Entries, Holder};
use super::fact::{Combine, Fact};
use super::shape::{AtLeast, Field, List, Place, Text, keywords};

keywords! {
    /// A generation of the ABI. Firmwares within one still differ in detail.
    Family {
        /// Pointers; no address, chip id, power sequence or names.
        A = "A",
        /// Pointers, as in the public description of mm-camera and the Fairphone 2.
        B = "B",
        /// B with manual-exposure limits and one more word.
        C = "C",
        /// C with a statistics parser.
        D = "D",
        /// Pointers, with a phone maker's own fields in the head.
        X = "X",
        /// Embedded structs, with register lists behind pointers.
        E = "E",
        /// One flat struct.
        F = "F",
    }
}

keywords! {
    /// The name of the function that returns the library's struct.
    Entry {
        /// `NAME_open_lib`, in `libmmcamera_NAME.so`.
        Named = "NAME_open_lib",
        /// `sensor_open_lib`, whatever the file is called.
        Fixed = "sensor_open_lib",
    }
}

/// Facts that can be listed and merged without knowing the struct.
pub(super) trait Section {
    /// Each fact's name and phrase.
    fn facts(&self) -> Vec<(&'static str, Fact<String>)>;

    /// Adds what `other` knows, or returns the name of the first fact on which they disagree.
    fn absorb(&mut self, other: &Self) -> Result<(), &'static str>;
}

macro_rules! sections {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name { $($(#[$field_doc])* pub $field: Fact<$type>,)+ }

        impl $name {
            /// The layout of a struct that the firmware does not have, or a base for one with few fields.
            pub const ABSENT: Self = Self { $($field: Fact::Absent,)+ };
        }

        impl Section for $name {
            fn facts(&self) -> Vec<(&'static str, Fact<String>)> {
                vec![$((stringify!($field), self.$field.map(|fact| fact.to_string())),)+]
            }

            fn absorb(&mut self, other: &Self) -> Result<(), &'static str> {
                $(self.$field = self.$field.combine(other.$field).ok_or(stringify!($field))?;)+
                Ok(())
            }
        }
    )+};
}

sections! {
    /// What holds for the whole file.
    Abi {
        /// The generation.
        family: Family,
        /// The size of a pointer: 4 or 8.
        pointer_size: u32,
        /// The entry function's name.
        entry: Entry,
    }

    /// `sensor_lib_t`, which the entry function returns.
    Root {
        /// The bytes that the consumer may read or write.
        size: AtLeast,
        /// A [`Slave`].
        slave: Place,
        /// An [`InitParams`].
        init_params: Place,
        /// The focus motor's driver.
        actuator_name: Text,
        /// The calibration EEPROM's driver.
        eeprom_name: Text,
        /// An [`Output`].
        output: Place,
        /// Four `u16` register addresses: width, height, line length, frame length.
        output_registers: Place,
        /// An [`ExposureRegisters`].
        exposure_registers: Place,
        /// Limits for manual exposure: `u64` least and most nanoseconds, `u32` least and most ISO.
        manual_exposure: Place,
        /// An [`Aec`].
        aec: Place,
        /// Frames to wait for a snapshot's exposure.
        snapshot_wait_frames: Field,
        /// Frames to drop after the stream starts.
        frame_skip: Field,
        /// Frames to drop after an HDR stream starts.
        hdr_frame_skip: Field,
        /// Frames before a setting takes effect.
        pipeline_delay: Field,
        /// Frames before an immediate setting takes effect.
        immediate_delay: Field,
        /// Entries that the consumer allocates for *fill*.
        exposure_table_size: Field,
        /// Whether the consumer delays gain by a frame.
        sync_exposure_gain: Field,
        /// Six `f32`: focal length, pixel size, f-number, focus distance and two view angles.
        lens: Place,
        /// The pixel size in micrometres, where there is no `lens`.
        pixel_size: Field,
        /// `u32` active width and height, then `u16` dummy pixels left, right, top and bottom.
        pixel_array: Place,
        /// `u16` white level, then four `u16` black levels.
        levels: Place,
        /// `u16` lane assignment; `u8` lane mask, interface, two CSID cores and PHY.
        lane_params: Place,
        /// The PHY's lane mask, where a phone maker has added the wiring to a family without it.
        lane_mask: Field,
        /// The same for the decoder's lane assignment.
        lane_assign: Field,
        /// The same for the decoder that the PHY feeds.
        csid_core: Field,
        /// The same for the PHY that feeds the decoder.
        phy: Field,
        /// Every [`Channel`] of the sensor.
        channels: List,
        /// Each [`Stream`].
        streams: List,
        /// Each `table` written after power-up.
        init: List,
        /// The `short_table` that starts the stream.
        start: Place,
        /// The `short_table` that stops the stream.
        stop: Place,
        /// Each `table` that starts the stream, where a library has several in place of `start`.
        start_tables: List,
        /// The same for `stop`.
        stop_tables: List,
        /// The `short_table` that begins a group hold.
        group_on: Place,
        /// The `short_table` that ends a group hold.
        group_off: Place,
        /// The steps of a mode change, each a `u32`.
        mode_sequence: List,
        /// A `table` for each mode.
        mode_tables: List,
        /// A [`Mode`] for each mode.
        modes: List,
        /// How often each of `init`, `mode_tables` and `modes` is repeated, where a library has
        /// room for several sets of them. Each copy begins where the one before ends.
        table_sets: u32,
        /// A [`Csi`] for each mode: pointers to them in a wrapper, else the structs themselves.
        /// Where all modes share `lanes`, it holds only their channels.
        csi: List,
        /// The lane count, where all modes share one.
        lanes: Field,
        /// The PHY's settle count, where all modes share one.
        settle_count: Field,
        /// Whether the link is C-PHY, whose `lanes` are trios of wires.
        c_phy: Field,
        /// Four `u16` for each mode: top, bottom, left and right.
        crops: List,
        /// A [`Chromatix`] for each mode.
        chromatix: List,
        /// The sizes of metadata streams, each a [`Metadata`].
        metadata: List,
        /// The pointer to *calculate*, and `calls.fill_offset` later the pointer to *fill*.
        callbacks: Place,
        /// A function pointer, a `u16` entry count and a `u32` capability mask.
        video_hdr: Place,
        /// How many sizes `scale_function` gives.
        scale_count: Field,
        /// The function that lists scaled sizes.
        scale_function: Place,
        /// A `u32` mask of scene modes.
        scene_modes: Place,
        /// A `u32` mask of effects.
        effect_modes: Place,
    }

    /// `slave_info`: how to power and find the chip.
    Slave {
        /// The bytes that the consumer may read or write.
        size: AtLeast,
        /// The sensor's name.
        name: Text,
        /// The calibration EEPROM's driver.
        eeprom_name: Text,
        /// The focus motor's driver.
        actuator_name: Text,
        /// The camera's slot.
        camera_id: Field,
        /// The I2C address, in its 8-bit form.
        address: Field,
        /// The I2C speed.
        i2c_speed: Field,
        /// The width of a register address.
        address_type: Field,
        /// The register that holds the chip id.
        id_register: Field,
        /// The chip id.
        id_value: Field,
        /// The bits of the chip id that count; 0 means all.
        id_mask: Field,
        /// Each [`PowerStep`] of power-up.
        power_up: List,
        /// Each [`PowerStep`] of power-down.
        power_down: List,
        /// The flag without which an embedded [`InitParams`] is ignored.
        init_params_valid: Field,
    }

    /// One step of a power sequence.
    PowerStep {
        /// The stride.
        size: u32,
        /// Clock, pin, supply or I2C multiplexer.
        kind: Field,
        /// Which one.
        id: Field,
        /// The frequency or level.
        value: Field,
        /// The wait afterwards.
        delay_ms: Field,
    }

    /// How the camera is mounted.
    InitParams {
        /// 1 for 2D.
        modes: Field,
        /// 0 at the back, 1 at the front.
        position: Field,
        /// Degrees; 360 means not given.
        mount_angle: Field,
    }

    /// What the sensor sends.
    Output {
        /// 0 for Bayer, 1 for YUV.
        format: Field,
        /// 0 for parallel, 1 for MIPI.
        connection: Field,
        /// 0, 1 or 2 for 8, 10 or 12 bits.
        depth: Field,
        /// 0 to 3 for BGGR, GBRG, GRBG and RGGB, where streams have no fourcc.
        pattern: Field,
    }

    /// Where exposure is set.
    ExposureRegisters {
        /// The exposure register.
        lines: Field,
        /// The analogue gain register.
        gain: Field,
        /// The lines by which the frame must outlast the exposure.
        margin: Field,
    }

    /// Limits for auto-exposure.
    Aec {
        /// The least gain.
        min_gain: Field,
        /// The most gain.
        max_gain: Field,
        /// The most analogue gain.
        max_analogue_gain: Field,
        /// The longest exposure.
        max_lines: Field,
    }

    /// A list of register writes.
    Table {
        /// The stride.
        size: u32,
        /// Each [`RegisterEntry`]. An inline list with a count of 0 ends at its first all-zero entry.
        entries: List,
        /// The width of a register address.
        address_type: Field,
        /// The width of a value.
        data_type: Field,
        /// The wait afterwards.
        delay_ms: Field,
    }

    /// One register write.
    RegisterEntry {
        /// The stride.
        size: u32,
        /// The register.
        address: Field,
        /// The value.
        value: Field,
        /// The wait afterwards.
        delay_us: Field,
        /// The width of this value, in a table whose `data_type` leaves that to its entries.
        data_type: Field,
        /// The bytes that go to the register in place of `value`, where the pointer is set.
        burst: List,
    }

    /// A run of bytes written from one register onwards.
    SequenceEntry {
        /// The stride.
        size: u32,
        /// The first register.
        address: Field,
        /// The bytes.
        bytes: List,
    }

    /// `out_info`: one mode's size and timing.
    Mode {
        /// The stride.
        size: u32,
        /// Pixels in a line.
        width: Field,
        /// Lines in a frame.
        height: Field,
        /// Pixel clocks in a line, blanking included.
        line_length: Field,
        /// Lines in a frame, blanking included.
        frame_length: Field,
        /// The clock that times lines, in hertz.
        pixel_clock: Field,
        /// The link's pixel rate, in hertz.
        output_clock: Field,
        /// The binning factor.
        binning: Field,
        /// The lowest frame rate.
        min_fps: Field,
        /// The highest frame rate.
        max_fps: Field,
        /// The mask of uses: 1 default, 2 high frame rate, 4 HDR.
        uses: Field,
        /// The mode's own copy of `exposure_registers.margin`. Only a camera module can show it.
        margin: Field,
    }

    /// One mode's receiver settings.
    Csi {
        /// The struct's size.
        size: u32,
        /// The decoder's lane count.
        lanes: Field,
        /// The decoder's lane assignment.
        lane_assign: Field,
        /// Which PHY feeds the decoder.
        phy: Field,
        /// The decoder's clock.
        clock: Field,
        /// How many channels there are.
        channel_count: Field,
        /// The offset of an array of [`Channel`]s.
        inline_channels: u32,
        /// The offset of 16 pointers, each to a [`Channel`].
        channel_pointers: u32,
        /// The PHY's lane count.
        phy_lanes: Field,
        /// The PHY's settle count.
        settle_count: Field,
        /// The PHY's lane mask.
        lane_mask: Field,
        /// Whether two sensors share the PHY.
        combo_mode: Field,
        /// Which decoder the PHY feeds.
        csid_core: Field,
    }

    /// `vc_cfg`: one kind of packet on the link.
    Channel {
        /// The stride.
        size: u32,
        /// The channel id.
        id: Field,
        /// The CSI-2 data type.
        data_type: Field,
        /// How the receiver unpacks it.
        decode_format: Field,
    }

    /// A group of channels with their pixel formats.
    Stream {
        /// The stride.
        size: u32,
        /// Each [`Channel`].
        channels: List,
        /// A `u32` fourcc for each channel.
        fourccs: Place,
        /// A `u32` for each channel, where there are no fourccs: 0 for the image, 3 for metadata.
        contents: Place,
    }

    /// One mode's tuning libraries: pointers to the names of the common, preview, snapshot,
    /// camcorder and liveshot files, then any others that the firmware has.
    Chromatix {
        /// The stride.
        size: u32,
    }

    /// The size of one metadata stream.
    Metadata {
        /// The stride.
        size: u32,
        /// Bytes in a line.
        width: Field,
        /// Lines.
        height: Field,
    }

    /// How the exposure callbacks are called.
    Calls {
        /// The arguments of *calculate*.
        calculate: Arguments,
        /// The arguments of *fill*.
        fill: Arguments,
        /// The distance from the pointer to *calculate* to the pointer to *fill*.
        fill_offset: u32,
        /// What *fill* writes.
        entries: Entries,
        /// Who sends the group hold.
        hold: Holder,
    }

    /// `exposure_info`, which *calculate* fills.
    ExposureInfo {
        /// The bytes that *calculate* may write.
        size: AtLeast,
        /// The analogue gain code.
        gain_code: Field,
        /// The exposure in lines.
        lines: Field,
        /// The digital gain code.
        digital_gain_code: Field,
        /// The gain left to the image processor.
        isp_gain: Field,
        /// The analogue gain that the code gives.
        analogue_gain: Field,
        /// The sensor's digital gain.
        digital_gain: Field,
        /// The most analogue gain, which a few modules put here before the call.
        max_analogue_gain: Field,
    }
}
