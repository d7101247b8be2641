/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the families share. These headers are written out from the kernels' headers and the shipped
 * libraries, and use nothing of ours: neither mmsensor.h nor a profile.
 */
#include <stddef.h>
#include <stdint.h>

#define AT(type, field, offset) \
	_Static_assert(sizeof(void *) == 8 || offsetof(struct type, field) == (offset), #field)

struct entry {
	uint16_t address, value;
	uint32_t delay_us;
};

struct setting {
	struct entry *entries;
	uint16_t count;
	uint32_t address_type, data_type;
	uint16_t delay_ms;
#if FAMILY == 'D'
	uint32_t batch;
#endif
};

struct step {
	uint32_t type;
	uint16_t id;
	long value;
	uint16_t delay_ms;
#if FAMILY != 'F'
	void *scratch[10];
#endif
};

struct init_params {
	uint32_t modes, position, mount_angle;
};

struct output {
	uint32_t format, connection, depth;
};

struct out_info {
	uint16_t width, height, line_length, frame_length;
	uint32_t vt_clock, op_clock;
	uint16_t binning;
#if FAMILY == 'F'
	double min_fps, max_fps;
#else
	float min_fps, max_fps;
#endif
	uint32_t mask;
#if FAMILY == 'C'
	uint32_t unidentified[3];
#elif FAMILY == 'D'
	uint32_t unidentified[1];
#elif FAMILY == 'E'
	uint32_t unidentified[6];
#elif FAMILY == 'F'
	uint32_t unidentified[5];
#endif
};

struct channel {
	uint8_t cid, data_type, decode_format;
#if FAMILY == 'F'
	uint8_t unidentified[13];
#endif
};

struct csi {
	uint8_t lanes;
	uint16_t lane_assign;
	uint8_t phy;
#if FAMILY != 'B'
	uint32_t clock;
#endif
	struct {
		uint8_t count;
#if FAMILY != 'B'
		struct channel array[16];
#endif
		struct channel *pointers[16];
	} lut;
	uint8_t phy_lanes, settle_count;
	uint16_t lane_mask;
	uint8_t combo_mode, csid_core;
#if FAMILY != 'B'
	uint32_t phy_clock;
#endif
};

static void print_slave(unsigned int address, unsigned int type, const uint16_t *id);
static void print_steps(const char *name, const struct step *steps, unsigned int count);
static void print_output(const struct output *output, const uint16_t *registers);
static void print_limits(unsigned int lines, unsigned int gain, unsigned int margin,
			 float max_gain, unsigned int max_lines);
static void print_setting(const char *name, const struct setting *setting);
static void print_mode(const struct out_info *info, unsigned int lanes, unsigned int settle_count,
		       const struct channel *channel);
