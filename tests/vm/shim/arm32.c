// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 32-bit caller. It uses every ioctl on an imx219, prints what it read, and
 * exits with the sensor streaming, for the kernel to stop.
 */

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include <uapi/mmsensor-shim.h>

#define STEP(_kind, _index, _value, _delay_us) \
	{ MMSENSOR_SHIM_STEP_##_kind, _index, _value, _delay_us }

struct one_op {
	struct mmsensor_shim_table header;
	struct mmsensor_shim_op op;
	__u8 data[2];
};

static struct mmsensor_shim_power power = {
	.up_count = 5,
	.up = {
		STEP(SUPPLY, 2, 1, 0), STEP(SUPPLY, 0, 1, 0), STEP(SUPPLY, 1, 1, 0),
		STEP(CLOCK, 0, 24000000, 0), STEP(GPIO, 0, 1, 7000),
	},
	.down_count = 1,
	.down = { STEP(GPIO, 0, 0, 0) },
};

static struct one_op table(__u8 kind, __u32 reg, __u16 length, __u8 byte)
{
	return (struct one_op){
		.header = { .address = 0x10, .op_count = 1, .data_size = length },
		.op = { .kind = kind, .reg_bytes = 2, .reg = reg, .length = length },
		.data = { byte },
	};
}

int main(int argc, char **argv)
{
	struct one_op id = table(MMSENSOR_SHIM_OP_READ, 0x0000, 2, 0);
	struct one_op start = table(MMSENSOR_SHIM_OP_WRITE, 0x0100, 1, 1);
	struct one_op stop = table(MMSENSOR_SHIM_OP_WRITE, 0x0100, 1, 0);
	struct mmsensor_shim_info info;
	int shim = open(argv[argc - 1], O_RDWR);

	if (shim < 0 ||
	    ioctl(shim, MMSENSOR_SHIM_POWER_UP, &power) ||
	    ioctl(shim, MMSENSOR_SHIM_POWER_DOWN) ||
	    ioctl(shim, MMSENSOR_SHIM_POWER_UP, &power) ||
	    ioctl(shim, MMSENSOR_SHIM_INFO, &info) ||
	    ioctl(shim, MMSENSOR_SHIM_RUN, &id) ||
	    ioctl(shim, MMSENSOR_SHIM_SET_STOP, &stop) ||
	    ioctl(shim, MMSENSOR_SHIM_RUN, &start))
		err(1, "%s", argv[argc - 1]);

	printf("%zu-bit: version %u, powered %u, %u Hz, id %02x%02x\n", 8 * sizeof(long),
	       info.version, info.powered, info.clock_hz, id.data[0], id.data[1]);
	return 0;
}
