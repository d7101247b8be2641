// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads a sensor library as a phone's daemon would, calls its callbacks, and prints what it finds.
 *
 * Build with -DFAMILY="'B'" and so on. Usage: reader LIBRARY ENTRY [GAIN LINES FRAME_LENGTH]...
 */
#include <assert.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common.h"
#if FAMILY == 'E' || FAMILY == 'F'
#include "embedded.h"
#else
#include "pointers.h"
#endif

#define CANARY 0xa5a5

static void print_slave(unsigned int address, unsigned int type, const uint16_t *id)
{
	printf("slave %u %u %u %u\n", address, type, id[0], id[1]);
}

static void print_steps(const char *name, const struct step *steps, unsigned int count)
{
	for (const struct step *step = steps; count--; step++)
		printf("%s %u %u %ld %u\n", name, step->type, step->id, step->value,
		       step->delay_ms);
}

static void print_output(const struct output *output, const uint16_t *registers)
{
	printf("output %u %u %u\n", output->format, output->connection, output->depth);
	printf("registers %u %u %u %u\n", registers[0], registers[1], registers[2], registers[3]);
}

static void print_limits(unsigned int lines, unsigned int gain, unsigned int margin,
			 float max_gain, unsigned int max_lines)
{
	printf("limits %u %u %u %.3f %u\n", lines, gain, margin, max_gain, max_lines);
}

static void print_setting(const char *name, const struct setting *setting)
{
	printf("%s %u %u %u", name, setting->address_type, setting->data_type, setting->delay_ms);
	for (int i = 0; i < setting->count; i++) {
		const struct entry *entry = &setting->entries[i];

		printf(" %x=%x/%u", entry->address, entry->value, entry->delay_us);
	}
	printf("\n");
}

static void print_mode(const struct out_info *info, unsigned int lanes, unsigned int settle_count,
		       const struct channel *channel)
{
	printf("size %u %u %u %u\n", info->width, info->height, info->line_length,
	       info->frame_length);
	printf("rate %u %u %.3f %.3f %u\n", info->vt_clock, info->op_clock, info->min_fps,
	       info->max_fps, info->mask);
	printf("link %u %u %u %u %u\n", lanes, settle_count, channel->cid, channel->data_type,
	       channel->decode_format);
}

static void print_exposure(struct library *library, float gain, int lines, int frame_length)
{
	unsigned int capacity = exposure_capacity(library);
	struct setting setting = { .entries = calloc(capacity + 1, sizeof(struct entry)) };
	struct exposure_info info[2] = { [1].lines = CANARY };

	setting.entries[capacity].address = CANARY;
	assert(calculate(library, gain, lines, NULL) == -1);
	assert(calculate(library, gain, lines, info) == 0);
	assert(fill(library, info, frame_length, NULL) == -1);
	assert(fill(library, info, frame_length, &setting) == 0);
	assert(!info[1].gain_code && info[1].lines == CANARY);
	assert(setting.count <= capacity && setting.entries[capacity].address == CANARY);

	printf("calculate %u %u %.3f %.3f\n", info->gain_code, info->lines, info->analogue_gain,
	       info->digital_gain * info->isp_gain);
	print_setting("fill", &setting);
	free(setting.entries);
}

int main(int argc, char **argv)
{
	void *handle = dlopen(argv[1], RTLD_NOW);
	struct library *(*open_library)(void) = handle ? dlsym(handle, argv[2]) : NULL;

	if (!open_library) {
		fprintf(stderr, "%s\n", dlerror());
		return 1;
	}
	print_library(open_library());
	for (int i = 3; i + 2 < argc; i += 3)
		print_exposure(open_library(), atof(argv[i]), atoi(argv[i + 1]), atoi(argv[i + 2]));
	return 0;
}
