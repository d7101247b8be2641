//! A `sensor_lib_t` and all that it points to, in one self-referring static.

use core::ffi::c_char;
use core::mem::{offset_of, zeroed};
use core::ptr::{null, null_mut};

use mmsensor_ffi::*;

use super::{Described, parts, standard};
use crate::{Channel, Sensor};

/// The root comes first, so a pointer to this is a pointer to it.
#[repr(C)]
pub struct Library<
    const MODES: usize,
    const INITS: usize,
    const POWER: usize,
    const STEPS: usize,
    const STREAMS: usize,
    const TEXT: usize,
> {
    root: sensor_lib_t,
    /// Some daemons know a longer root; zeros there mean "absent".
    spare: [usize; 32],
    slave: msm_camera_sensor_slave_info,
    power: [msm_sensor_power_setting; POWER],
    init_params: msm_sensor_init_params,
    output: sensor_output_t,
    output_registers: msm_sensor_output_reg_addr_t,
    exposure_registers: msm_sensor_exp_gain_info_t,
    aec: sensor_aec_data_t,
    lens: sensor_lens_info_t,
    lanes: csi_lane_params_t,
    switches: [msm_camera_i2c_reg_setting; 4],
    init: Listed<sensor_lib_reg_settings_array, msm_camera_i2c_reg_setting, INITS>,
    steps: Listed<sensor_res_cfg_table_t, u32, STEPS>,
    streams: Listed<sensor_stream_info_array_t, sensor_stream_info_t, STREAMS>,
    tables: Listed<sensor_lib_reg_settings_array, msm_camera_i2c_reg_setting, MODES>,
    out_info: Listed<sensor_lib_out_info_array, sensor_lib_out_info_t, MODES>,
    csi_pointers: Listed<sensor_lib_csi_params_array, *mut msm_camera_csi2_params, MODES>,
    crops: Listed<sensor_lib_crop_params_array, sensor_crop_parms_t, MODES>,
    chromatix: Listed<sensor_lib_chromatix_array, sensor_lib_chromatix_t, MODES>,
    metadata: Listed<sensor_lib_meta_data_info_array, msm_sensor_dimension_t, MODES>,
    csi: [msm_camera_csi2_params; MODES],
    channels: [[Channel; MAX_CID]; MODES],
    fourcc: u32,
    scene_modes: u32,
    effect_modes: u32,
    callbacks: sensor_exposure_table_t,
    /// One daemon reads an optional third callback.
    no_third_callback: usize,
    video_hdr: sensor_video_hdr_table_t,
    text: [u8; TEXT],
    text_length: usize,
}

/// One of mm-camera's pointer-and-count wrappers, and what it points to.
#[repr(C)]
struct Listed<Head, Item, const COUNT: usize> {
    head: Head,
    items: [Item; COUNT],
}

/// The address that a field has in the static at `$this`.
macro_rules! at {
    ($this:ident . $($field:ident).+) => {
        $this.wrapping_byte_add(offset_of!(Self, $($field).+)).cast()
    };
}

/// Points a [`Listed`]'s head at `$count` of its items, and gives the head's address.
macro_rules! list {
    ($self:ident, $this:ident . $list:ident . $pointer:ident, $count:expr) => {{
        $self.$list.head.$pointer = at!($this.$list.items);
        $self.$list.head.size = $count as u16;
        at!($this.$list.head)
    }};
}

/// The bytes that a library's names take, terminators included.
pub const fn text_size(sensor: &Sensor<'_>) -> usize {
    let mut size = 0;
    let names = [sensor.module.actuator, sensor.module.eeprom];
    each!(name in names.as_slice() => if let Some(name) = name { size += name.len() + 1 });
    each!(mode in sensor.modes => each!(name in mode.mm_camera.chromatix => size += name.len() + 1));
    size
}

impl<
    const MODES: usize,
    const INITS: usize,
    const POWER: usize,
    const STEPS: usize,
    const STREAMS: usize,
    const TEXT: usize,
> Library<MODES, INITS, POWER, STEPS, STREAMS, TEXT>
{
    /// The contents of the static at `this`.
    pub const fn new<S: Described>(this: *mut Self) -> Self {
        // SAFETY: every field is made of integers, floats, raw pointers and optional function
        // pointers, for all of which zero is a value.
        let mut library: Self = unsafe { zeroed() };
        library.identity(this, &S::SENSOR);
        library.sequences(this, &S::SENSOR);
        library.modes(this, &S::SENSOR);
        library.link(this, &S::SENSOR);
        library.exposure::<S>(this);
        library.extras::<S>(this);
        library
    }

    const fn identity(&mut self, this: *mut Self, sensor: &Sensor<'static>) {
        self.slave.camera_id = sensor.module.camera_id;
        self.slave.addr_type = sensor.bus.address_width.bytes() as u32;
        if let Some(id) = sensor.chip_id {
            let (sensor_id_reg_addr, sensor_id) = id.as_word();
            self.slave.sensor_id_info = msm_sensor_id_info_t {
                sensor_id_reg_addr,
                sensor_id,
            };
        }
        if let Some(address) = sensor.bus.address {
            self.slave.slave_addr = address as u16 * 2;
            self.root.sensor_slave_info = at!(this.slave);
        }
        self.init_params = parts::init_params(sensor);
        self.root.sensor_init_params = at!(this.init_params);
        if let Some(name) = sensor.module.actuator {
            self.root.actuator_name = self.text(this, name);
        }
        if let Some(name) = sensor.module.eeprom {
            self.root.eeprom_name = self.text(this, name);
        }
        self.lens = parts::lens(sensor);
        self.root.default_lens_info = at!(this.lens);
    }

    const fn sequences(&mut self, this: *mut Self, sensor: &Sensor<'static>) {
        let lists = [sensor.power_up, sensor.power_down];
        let mut index = 0;
        each!(list in lists.as_slice() => each!(step in *list => {
            self.power[index] = parts::power_step(step);
            index += 1;
        }));
        let power: *mut msm_sensor_power_setting = at!(this.power);
        let (up, down) = (sensor.power_up.len(), sensor.power_down.len());
        self.slave.power_setting_array = msm_sensor_power_setting_array {
            power_setting: if up == 0 { null_mut() } else { power },
            size: up as u16,
            power_down_setting: if down == 0 {
                null_mut()
            } else {
                power.wrapping_add(up)
            },
            size_down: down as u16,
        };

        index = 0;
        each!(table in sensor.init => {
            self.init.items[index] = parts::table(table);
            index += 1;
        });
        self.root.init_settings_array = list!(self, this.init.reg_settings, INITS);

        self.switches = [
            parts::table(&sensor.start),
            parts::table(&sensor.stop),
            parts::table(&sensor.hold),
            parts::table(&sensor.release),
        ];
        let switches: *const msm_camera_i2c_reg_setting = at!(this.switches);
        self.root.start_settings = switches;
        self.root.stop_settings = switches.wrapping_add(1);
        self.root.groupon_settings = switches.wrapping_add(2);
        self.root.groupoff_settings = switches.wrapping_add(3);

        index = 0;
        each!(step in sensor.mm_camera.res_cfg => {
            self.steps.items[index] = step.to_abi();
            index += 1;
        });
        self.root.sensor_res_cfg_table = list!(self, this.steps.res_cfg_type, STEPS);
    }

    const fn modes(&mut self, this: *mut Self, sensor: &Sensor<'static>) {
        let (mut index, mut with_metadata) = (0, 0);
        each!(mode in sensor.modes => {
            self.tables.items[index] = parts::table(&mode.table);
            self.out_info.items[index] = parts::out_info(mode);
            self.crops.items[index] = parts::crop(mode);
            self.chromatix.items[index] = self.chromatix(this, mode.mm_camera.chromatix);
            if let Some(size) = mode.mm_camera.metadata {
                self.metadata.items[index] = msm_sensor_dimension_t { width: size.width, height: size.height };
                with_metadata = index + 1;
            }
            index += 1;
        });
        self.root.res_settings_array = list!(self, this.tables.reg_settings, MODES);
        self.root.out_info_array = list!(self, this.out_info.out_info, MODES);
        self.root.crop_params_array = list!(self, this.crops.crop_params, MODES);
        self.root.chromatix_array = list!(self, this.chromatix.sensor_lib_chromatix, MODES);
        if with_metadata > 0 {
            self.root.meta_data_out_info_array =
                list!(self, this.metadata.meta_data_out_info, with_metadata);
        }
        self.output_registers = parts::output_registers(sensor);
        self.root.output_reg_addr = at!(this.output_registers);
        self.root.snapshot_exp_wait_frames = sensor.mm_camera.snapshot_wait_frames;
        self.root.sensor_num_frame_skip = sensor.mm_camera.frame_skip;
        self.root.sensor_num_hdr_frame_skip = sensor.mm_camera.hdr_frame_skip;
    }

    const fn link(&mut self, this: *mut Self, sensor: &Sensor<'static>) {
        let all_channels: *const [Channel; MAX_CID] = at!(this.channels);
        let all_csi: *mut msm_camera_csi2_params = at!(this.csi);
        let mut index = 0;
        each!(mode in sensor.modes => {
            let mut count = 0;
            while let Some(channel) = mode.channel(count) {
                self.channels[index][count] = channel;
                count += 1;
            }
            self.csi[index] = parts::csi(mode, all_channels.wrapping_add(index).cast());
            self.csi_pointers.items[index] = all_csi.wrapping_add(index);
            index += 1;
        });
        self.root.csi_params_array = list!(self, this.csi_pointers.csi2_params, MODES);
        self.root.csi_cid_params = all_channels.cast();
        self.root.csi_cid_params_size = self.csi[0].csid_params.lut_params.num_cid as u16;

        self.fourcc = sensor.modes[0].format.fourcc();
        self.streams.items[0] = sensor_stream_info_t {
            vc_cfg_size: 1,
            vc_cfg: all_channels.cast(),
            pix_fmt_fourcc: at!(this.fourcc),
        };
        index = 0;
        each!(stream in sensor.mm_camera.streams => {
            self.streams.items[index] = sensor_stream_info_t {
                vc_cfg_size: stream.channels.len() as u16,
                vc_cfg: stream.channels.as_ptr().cast(),
                pix_fmt_fourcc: stream.fourccs.as_ptr().cast(),
            };
            index += 1;
        });
        let streams = if index == 0 { 1 } else { index };
        self.root.sensor_stream_info_array = list!(self, this.streams.sensor_stream_info, streams);

        self.output = parts::output(&sensor.modes[0]);
        self.root.sensor_output = at!(this.output);
        self.lanes = parts::lanes(sensor);
        self.root.csi_lane_params = at!(this.lanes);
    }

    const fn exposure<S: Described>(&mut self, this: *mut Self) {
        let sensor = &S::SENSOR;
        self.exposure_registers = parts::exposure_registers(sensor);
        self.root.exp_gain_info = at!(this.exposure_registers);
        self.aec.max_gain = sensor.max_gain();
        self.aec.max_linecount = sensor.exposure.longest().0;
        self.root.aec_info = at!(this.aec);
        self.root.sensor_max_pipeline_frame_delay = sensor.pipeline_delay();
        self.root.sensor_max_immediate_frame_delay = sensor.immediate_delay();
        if !sensor.exposure.writes.is_empty() {
            self.callbacks.sensor_calculate_exposure = Some(standard::calculate::<S>);
            self.callbacks.sensor_fill_exposure_array = Some(standard::fill::<S>);
            self.root.exposure_func_table = at!(this.callbacks);
            self.root.exposure_table_size = sensor.exposure_table_size();
            self.root.sync_exp_gain = sensor.sync_exp_gain() as u8;
        }
    }

    const fn extras<S: Described>(&mut self, this: *mut Self) {
        let settings = &S::SENSOR.mm_camera;
        if let Some(hdr) = settings.video_hdr {
            self.video_hdr = sensor_video_hdr_table_t {
                sensor_fill_awb_array: Some(standard::fill_white_balance::<S>),
                awb_table_size: 2,
                video_hdr_capability: hdr.capabilities,
            };
            self.root.video_hdr_awb_lsc_func_table = at!(this.video_hdr);
        }
        if !settings.scale_table.is_empty() {
            self.root.scale_tbl_cnt = settings.scale_table.len() as u8;
            self.root.get_scale_tbl = Some(standard::scale_table::<S>);
        }
        if let Some(mask) = settings.scene_modes {
            self.scene_modes = mask;
            self.root.sensor_supported_scene_mode = at!(this.scene_modes);
        }
        if let Some(mask) = settings.effect_modes {
            self.effect_modes = mask;
            self.root.sensor_supported_effect_mode = at!(this.effect_modes);
        }
    }

    const fn chromatix(&mut self, this: *mut Self, names: &[&str]) -> sensor_lib_chromatix_t {
        let mut pointers = [null(); 5];
        let mut index = 0;
        while index < names.len() && index < pointers.len() {
            if !names[index].is_empty() {
                pointers[index] = self.text(this, names[index]);
            }
            index += 1;
        }
        sensor_lib_chromatix_t {
            common_chromatix: pointers[0],
            camera_preview_chromatix: pointers[1],
            camera_snapshot_chromatix: pointers[2],
            camcorder_chromatix: pointers[3],
            liveshot_chromatix: pointers[4],
        }
    }

    /// Stores `text` as a C string.
    const fn text(&mut self, this: *mut Self, text: &str) -> *const c_char {
        let pool: *const c_char = at!(this.text);
        let start = pool.wrapping_add(self.text_length);
        each!(byte in text.as_bytes() => {
            self.text[self.text_length] = *byte;
            self.text_length += 1;
        });
        self.text_length += 1;
        start
    }
}
