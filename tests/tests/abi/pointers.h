/* SPDX-License-Identifier: GPL-2.0-only */
/* Families B, C and D, in which sensor_lib_t is mostly pointers. */

#define LIST_OF(type) struct { type *items; uint16_t count; }

struct slave {
#if FAMILY == 'B'
	char names[3][32];
#else
	char names[5][32];
#endif
	uint32_t camera_id;
	uint16_t address;
#if FAMILY != 'B'
	uint32_t i2c_speed;
#endif
	uint32_t address_type;
	uint16_t id[2];
	struct {
#if FAMILY != 'B'
		struct step unused[12];
#endif
		struct step *steps;
		uint16_t count;
	} up, down;
	uint8_t init_params_valid;
	struct init_params init_params;
};

struct exposure_info {
	uint16_t gain_code, lines;
	float isp_gain, analogue_gain, digital_gain;
};

struct callbacks {
	int32_t (*calculate)(float gain, uint16_t lines, struct exposure_info *info);
	int32_t (*fill)(uint16_t code, uint32_t lines, uint32_t frame_length, int32_t luma,
			uint32_t hdr, struct setting *setting);
};

struct aec {
	uint32_t unused[7];
	float max_gain;
	uint32_t max_lines;
};

struct library {
	struct slave *slave;
	struct init_params *init_params;
	char *actuator, *eeprom;
	struct output *output;
#if FAMILY == 'D'
	void *statistics_parser;
#endif
	uint16_t *output_registers, *exposure_registers;
#if FAMILY != 'B'
	void *manual_exposure;
#endif
	struct aec *aec;
	uint16_t snapshot_wait, frame_skip, hdr_frame_skip;
	uint32_t pipeline_delay;
	uint16_t exposure_table_size;
	float *lens;
#if FAMILY != 'B'
	uint32_t unidentified;
#endif
	void *lane_params, *channels, *streams;
	uint16_t channel_count;
	LIST_OF(struct setting) *init;
	struct setting *start, *stop, *group_on, *group_off;
	LIST_OF(uint32_t) *mode_sequence;
	LIST_OF(struct setting) *mode_tables;
	LIST_OF(struct out_info) *modes;
	LIST_OF(struct csi *) *csi;
	void *crops, *chromatix, *metadata;
	struct callbacks *callbacks;
};

AT(library, streams, FAMILY == 'B' ? 60 : FAMILY == 'C' ? 68 : 72);
AT(library, callbacks, FAMILY == 'B' ? 116 : FAMILY == 'C' ? 124 : 128);
AT(slave, init_params, FAMILY == 'B' ? 132 : 1544);

static void print_library(struct library *library)
{
	struct slave *slave = library->slave;
	uint16_t *exposure = library->exposure_registers;

	/* Consumers write to these, so this faults if they are read-only. */
	slave->init_params = *library->init_params;
	library->init_params->mount_angle = 90;
	library->csi->items[0]->lane_mask = 0x1f;
	library->frame_skip = 1;

	print_slave(slave->address, slave->address_type, slave->id);
	print_steps("up", slave->up.steps, slave->up.count);
	print_steps("down", slave->down.steps, slave->down.count);
	print_output(library->output, library->output_registers);
	print_limits(exposure[0], exposure[1], exposure[2], library->aec->max_gain,
		     library->aec->max_lines);
	print_setting("start", library->start);
	print_setting("stop", library->stop);
	print_setting("hold", library->group_on);
	print_setting("release", library->group_off);
	for (int i = 0; i < library->init->count; i++)
		print_setting("init", &library->init->items[i]);
	for (int i = 0; i < library->modes->count; i++) {
		struct csi *csi = library->csi->items[i];

		print_mode(&library->modes->items[i], csi->lanes, csi->settle_count,
			   csi->lut.pointers[0]);
		print_setting("mode", &library->mode_tables->items[i]);
	}
}

static unsigned int exposure_capacity(struct library *library)
{
	return library->exposure_table_size;
}

static int calculate(struct library *library, float gain, int lines, struct exposure_info *info)
{
	return library->callbacks->calculate(gain, lines, info);
}

static int fill(struct library *library, struct exposure_info *info, int frame_length,
		struct setting *setting)
{
	return library->callbacks->fill(info->gain_code, info->lines, frame_length, 0, 0, setting);
}
