/* SPDX-License-Identifier: GPL-2.0-only */
/* Family E as on the Nexus 6P and family F as on the Lenovo TB-8704X: structs inline. */

struct exposure_info {
	uint32_t gain_code, lines, digital_code;
#if FAMILY == 'F'
	uint32_t unidentified;
#endif
	float analogue_gain, digital_gain, isp_gain;
};

struct callbacks {
	int32_t (*calculate)(float gain, uint32_t lines, struct exposure_info *info);
	int32_t (*fill)(uint32_t code, uint32_t digital_code, uint32_t lines, uint32_t frame_length,
			int32_t luma, uint32_t hdr, struct setting *setting);
};

struct steps {
	struct step steps[12];
	uint16_t count;
};

#if FAMILY == 'E'
struct library {
	char names[5][32];
	uint32_t camera_id;
	uint16_t address;
	uint32_t i2c_speed, address_type;
	uint16_t id[4];
	struct {
		struct step steps[12];
		void *unused;
		uint16_t count;
	} up, down;
	uint8_t init_params_valid;
	struct init_params init_params;
	uint8_t has_flash;
	struct output output;
	uint32_t pattern;
	uint16_t output_registers[4];
	uint16_t lines_register, gain_register, margin;
	float min_gain, max_gain, max_analogue_gain;
	uint32_t max_lines;
	uint8_t optics_and_streams[300];
	struct setting start, stop, group_on, group_off;
	uint8_t other_tables[768];
	struct setting init[10];
	uint16_t init_count;
	struct setting mode_tables[10];
	uint16_t mode_table_count;
	uint32_t mode_sequence[8];
	struct out_info modes[10];
	uint16_t mode_count;
	struct csi csi[10];
	uint16_t csi_count;
	uint8_t crops_and_chromatix[570];
	struct callbacks callbacks;
};

AT(library, output_registers, 1580);
AT(library, start, 1912);
AT(library, init, 2760);
AT(library, modes, 3200);
AT(library, callbacks, 5736);

#define print_table	print_setting
#define print_link(library, i) \
	print_mode(&(library)->modes[i], (library)->csi[i].lanes, (library)->csi[i].settle_count, \
		   (library)->csi[i].lut.array)
#else
#define TABLE_OF(capacity) struct { \
	struct entry entries[capacity]; \
	uint16_t count; \
	uint32_t address_type, data_type; \
	uint16_t delay_ms; \
}

struct library {
	char name[32];
	uint16_t address;
	uint32_t i2c_speed, address_type, data_type;
	uint16_t id[4];
	struct steps up, down;
	uint32_t unidentified;
	struct output output;
	uint32_t pattern;
	uint16_t output_registers[4];
	uint16_t lines_register, short_lines_register, gain_register, other_registers[5];
	uint16_t margin;
	float min_gain, max_gain, max_analogue_gain, other_gains[4];
	uint32_t max_lines;
	uint8_t optics_and_streams[596];
	TABLE_OF(100) start, stop, group_on, group_off;
	uint8_t other_tables[11476];
	TABLE_OF(2048) init[14];
	uint16_t init_count;
	TABLE_OF(2048) mode_tables[14];
	uint16_t mode_table_count;
	struct out_info modes[14];
	uint16_t mode_count;
	uint32_t padding;
	uint8_t lanes, settle_count, is_three_phase;
	struct {
		uint32_t count;
		struct channel channels[16];
	} csid[14];
	uint16_t csid_count;
	uint8_t crops[126];
	struct callbacks callbacks;
};

AT(library, output_registers, 468);
AT(library, start, 1124);
AT(library, init, 15864);
AT(library, modes, 475072);
AT(library, callbacks, 479748);

/* The consumer counts entries up to the first that is all zero, and stores the count. */
static uint16_t count_entries(const struct entry *entries)
{
	uint16_t count = 0;

	while (entries[count].address || entries[count].value || entries[count].delay_us)
		count++;
	return count;
}

#define print_table(name, table) \
	print_setting(name, &(struct setting){ \
		(table)->entries, (table)->count = count_entries((table)->entries), \
		(table)->address_type, (table)->data_type, (table)->delay_ms })
#define print_link(library, i) \
	print_mode(&(library)->modes[i], (library)->lanes, (library)->settle_count, \
		   (library)->csid[i].channels)
#endif

static void print_library(struct library *library)
{
	/* Consumers write to it, so this faults if it is read-only. */
	library->pattern = 0;

	print_slave(library->address, library->address_type, library->id);
	print_steps("up", library->up.steps, library->up.count);
	print_steps("down", library->down.steps, library->down.count);
	print_output(&library->output, library->output_registers);
	print_limits(library->lines_register, library->gain_register, library->margin,
		     library->max_gain, library->max_lines);
	print_table("start", &library->start);
	print_table("stop", &library->stop);
	print_table("hold", &library->group_on);
	print_table("release", &library->group_off);
	for (int i = 0; i < library->init_count; i++)
		print_table("init", &library->init[i]);
	for (int i = 0; i < library->mode_count; i++) {
		print_link(library, i);
		print_table("mode", &library->mode_tables[i]);
	}
}

static unsigned int exposure_capacity(struct library *library)
{
	return 64;
}

static int calculate(struct library *library, float gain, int lines, struct exposure_info *info)
{
	return library->callbacks.calculate(gain, lines, info);
}

static int fill(struct library *library, struct exposure_info *info, int frame_length,
		struct setting *setting)
{
	return library->callbacks.fill(info->gain_code, info->digital_code, info->lines,
				       frame_length, 0, 0, setting);
}
