//! The default layout: the C structs of `mmsensor.h`, as the Fairphone 2 ships them.

use super::Argument::{FrameLength, Gain, GainCode, Lines, Output as Out, Zero};
use super::Fact::{Absent, Known};
use super::Kind::{F32, U8, U16, U32, U64};
use super::*;

impl Profile {
    /// The Fairphone 2's layout, which is the default on 32-bit targets.
    pub fn fairphone2() -> Self {
        Self::standard(4)
    }

    /// The default layout for pointers of `pointer_size` bytes (4 or 8), naturally aligned.
    pub fn standard(pointer_size: u32) -> Self {
        let wide = pointer_size == 8;
        let by = |narrow: u32, wide_offset: u32| if wide { wide_offset } else { narrow };
        let pointer = |narrow, wide| Known(Place::Pointer(by(narrow, wide)));
        let wrapper = |narrow, wide| Known(List::Wrapper(by(narrow, wide)));
        let counted = |at, count| Known(List::Pointer { at, count });
        let name = |at| Known(Text::Inline { at, capacity: 32 });
        let table = Table {
            size: Known(by(20, 24)),
            entries: counted(0, by(4, 8)),
            address_type: U32.at(by(8, 12)),
            data_type: U32.at(by(12, 16)),
            delay_ms: U16.at(by(16, 20)),
        };
        Self {
            unidentified_pointers: BTreeSet::new(),
            abi: Abi {
                family: Known(Family::B),
                pointer_size: Known(pointer_size),
                entry: Known(Entry::Named),
            },
            root: Root {
                size: Known(AtLeast(by(168, 304))),
                slave: pointer(0, 0),
                init_params: pointer(4, 8),
                actuator_name: Known(Text::Pointer(by(8, 16))),
                eeprom_name: Known(Text::Pointer(by(12, 24))),
                output: pointer(16, 32),
                output_registers: pointer(20, 40),
                exposure_registers: pointer(24, 48),
                aec: pointer(28, 56),
                snapshot_wait_frames: U16.at(by(32, 64)),
                frame_skip: U16.at(by(34, 66)),
                hdr_frame_skip: U16.at(by(36, 68)),
                pipeline_delay: U32.at(by(40, 72)),
                exposure_table_size: U16.at(by(44, 76)),
                lens: pointer(48, 80),
                lane_params: pointer(52, 88),
                channels: counted(by(56, 96), by(64, 112)),
                streams: wrapper(60, 104),
                init: wrapper(68, 120),
                start: pointer(72, 128),
                stop: pointer(76, 136),
                group_on: pointer(80, 144),
                group_off: pointer(84, 152),
                mode_sequence: wrapper(88, 160),
                mode_tables: wrapper(92, 168),
                modes: wrapper(96, 176),
                csi: wrapper(100, 184),
                crops: wrapper(104, 192),
                chromatix: wrapper(108, 200),
                metadata: wrapper(112, 208),
                callbacks: pointer(116, 216),
                sync_exposure_gain: U8.at(by(136, 240)),
                video_hdr: pointer(140, 248),
                scale_count: U8.at(by(144, 256)),
                scale_function: pointer(148, 264),
                scene_modes: pointer(152, 272),
                effect_modes: pointer(156, 280),
                immediate_delay: U32.at(by(160, 288)),
                ..Root::ABSENT
            },
            slave: Slave {
                size: Known(AtLeast(by(144, 160))),
                name: name(0),
                eeprom_name: name(32),
                actuator_name: name(64),
                camera_id: U32.at(96),
                address: U16.at(100),
                address_type: U32.at(104),
                id_register: U16.at(108),
                id_value: U16.at(110),
                power_up: counted(112, by(116, 120)),
                power_down: counted(by(120, 128), by(124, 136)),
                ..Slave::ABSENT
            },
            power_step: PowerStep {
                size: Known(by(56, 104)),
                kind: U32.at(0),
                id: U16.at(4),
                value: if wide { U64.at(8) } else { U32.at(8) },
                delay_ms: U16.at(by(12, 16)),
            },
            init_params: InitParams {
                modes: U32.at(0),
                position: U32.at(4),
                mount_angle: U32.at(8),
            },
            output: Output {
                format: U32.at(0),
                connection: U32.at(4),
                depth: U32.at(8),
                pattern: Absent,
            },
            exposure_registers: ExposureRegisters {
                lines: U16.at(0),
                gain: U16.at(2),
                margin: U16.at(4),
            },
            aec: Aec {
                max_gain: F32.at(28),
                max_lines: U32.at(32),
                ..Aec::ABSENT
            },
            table,
            short_table: table,
            register_entry: RegisterEntry {
                size: Known(8),
                address: U16.at(0),
                value: U16.at(2),
                delay_us: U32.at(4),
                ..RegisterEntry::ABSENT
            },
            mode: Mode {
                size: Known(32),
                width: U16.at(0),
                height: U16.at(2),
                line_length: U16.at(4),
                frame_length: U16.at(6),
                pixel_clock: U32.at(8),
                output_clock: U32.at(12),
                binning: U16.at(16),
                min_fps: F32.at(20),
                max_fps: F32.at(24),
                uses: U32.at(28),
                margin: Fact::Unknown,
            },
            csi: Csi {
                size: Known(by(84, 152)),
                lanes: U8.at(0),
                lane_assign: U16.at(2),
                phy: U8.at(4),
                channel_count: U8.at(8),
                channel_pointers: Known(by(12, 16)),
                phy_lanes: U8.at(by(76, 144)),
                settle_count: U8.at(by(77, 145)),
                lane_mask: U16.at(by(78, 146)),
                combo_mode: U8.at(by(80, 148)),
                csid_core: U8.at(by(81, 149)),
                ..Csi::ABSENT
            },
            channel: Channel {
                size: Known(3),
                id: U8.at(0),
                data_type: U8.at(1),
                decode_format: U8.at(2),
            },
            stream: Stream {
                size: Known(by(12, 24)),
                channels: counted(by(4, 8), 0),
                fourccs: pointer(8, 16),
                contents: Absent,
            },
            chromatix: Chromatix {
                size: Known(5 * pointer_size),
            },
            metadata: Metadata {
                size: Known(20),
                width: U32.at(0),
                height: U32.at(4),
            },
            calls: Calls {
                calculate: Known(Arguments::new(&[Gain, Lines, Out])),
                fill: Known(Arguments::new(&[
                    GainCode,
                    Lines,
                    FrameLength,
                    Zero,
                    Zero,
                    Out,
                ])),
                fill_offset: Known(pointer_size),
                entries: Known(Entries::Registers),
                hold: Known(Holder::Fill),
            },
            exposure_info: ExposureInfo {
                size: Known(AtLeast(16)),
                gain_code: U16.at(0),
                lines: U16.at(2),
                digital_gain_code: Absent,
                isp_gain: F32.at(4),
                analogue_gain: F32.at(8),
                digital_gain: F32.at(12),
                max_analogue_gain: Fact::Unknown,
            },
            fill_table: table,
            sequence_entry: SequenceEntry::ABSENT,
        }
    }
}
