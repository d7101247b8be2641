/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The ioctls of /dev/mmsensor-<slot>. Every struct is flat, has no padding and
 * is the same for 32-bit and 64-bit callers. Unused fields must be zero.
 */
#ifndef _UAPI_MMSENSOR_SHIM_H
#define _UAPI_MMSENSOR_SHIM_H

#include <linux/ioctl.h>
#include <linux/types.h>

/* Rises when something is added. What an earlier version offers stays. */
#define MMSENSOR_SHIM_VERSION		2

#define MMSENSOR_SHIM_MAX_ADDRESSES	8
#define MMSENSOR_SHIM_MAX_STEPS		64
#define MMSENSOR_SHIM_MAX_OPS		16384
#define MMSENSOR_SHIM_MAX_DATA		524288
#define MMSENSOR_SHIM_MAX_STOP_OPS	256
#define MMSENSOR_SHIM_MAX_STOP_DATA	8192
#define MMSENSOR_SHIM_MAX_MESSAGE	256
/* For one delay or poll, and for all those of a sequence or table. */
#define MMSENSOR_SHIM_MAX_DELAY_US	1000000
#define MMSENSOR_SHIM_MAX_TOTAL_US	5000000
/* How far a clock 0 that can be set may be from the rate that a step asks for. */
#define MMSENSOR_SHIM_CLOCK_PERCENT	1

struct mmsensor_shim_info {
	__u32 version;
	__u32 powered;
	__u32 supplies;		/* a bit for each supply that the board has */
	__u32 gpios;		/* likewise */
	__u32 clock_hz;		/* of clock 0, or 0 if the board has none */
	__u32 clock_fixed;	/* 1 if that rate cannot be changed */
	__u16 max_write;	/* bytes in a message, the register's included */
	__u16 max_read;
	__u32 address_count;
	__u16 addresses[MMSENSOR_SHIM_MAX_ADDRESSES];
};

/*
 * Supplies: vdig, vio, vana, vaf, custom1, custom2.
 * GPIOs: reset, standby, af-pwdm, vio, vana, vdig, vaf, flash-enable, flash-now,
 * flash-reset, custom1, custom2.
 */
#define MMSENSOR_SHIM_SUPPLIES		6
#define MMSENSOR_SHIM_GPIOS		12
#define MMSENSOR_SHIM_CLOCKS		2

#define MMSENSOR_SHIM_STEP_SUPPLY	1	/* value: 1 on, 0 off */
#define MMSENSOR_SHIM_STEP_GPIO		2	/* value: the level on the wire */
#define MMSENSOR_SHIM_STEP_CLOCK	3	/* value: set hertz and start all; 0 stops all */
#define MMSENSOR_SHIM_STEP_DELAY	4

/* A step for something that the board lacks only waits. */
struct mmsensor_shim_step {
	__u16 kind;
	__u16 index;
	__u32 value;
	__u32 delay_us;		/* after the step */
};

struct mmsensor_shim_power {
	__u32 done;		/* out: up steps completed, so the index of one that failed */
	__u16 up_count;
	__u16 down_count;
	struct mmsensor_shim_step up[MMSENSOR_SHIM_MAX_STEPS];
	struct mmsensor_shim_step down[MMSENSOR_SHIM_MAX_STEPS];
};

#define MMSENSOR_SHIM_OP_WRITE		1	/* the next length bytes of data */
#define MMSENSOR_SHIM_OP_READ		2	/* into the next length bytes of data */
#define MMSENSOR_SHIM_OP_UPDATE		3	/* replace the bits in mask with value */
#define MMSENSOR_SHIM_OP_POLL		4	/* until the bits in mask equal value */
#define MMSENSOR_SHIM_OP_DELAY		5	/* nothing but the delay */

/*
 * Registers and words go most significant byte first. A write or read too long
 * for the adapter is cut into whole words, each piece at its advanced register.
 */
struct mmsensor_shim_op {
	__u8 kind;
	__u8 reg_bytes;		/* up to 3; 0 for a chip without registers */
	__u16 length;		/* 1 or 2 for an update or a poll */
	__u32 reg;
	__u16 value;
	__u16 mask;
	__u32 timeout_us;	/* for a poll */
	__u32 delay_us;		/* after the op */
};

/* Followed in memory by op_count ops, and then by data_size bytes of data. */
struct mmsensor_shim_table {
	__u32 done;		/* out: ops completed, so the index of one that failed */
	__u32 address;		/* 7-bit, and listed in the device tree */
	__u32 op_count;
	__u32 data_size;
};

#define MMSENSOR_SHIM_IOC_MAGIC		0xb9
#define MMSENSOR_SHIM_NR_INFO		0x00
#define MMSENSOR_SHIM_NR_POWER_UP	0x01
#define MMSENSOR_SHIM_NR_POWER_DOWN	0x02
#define MMSENSOR_SHIM_NR_RUN		0x03
#define MMSENSOR_SHIM_NR_SET_STOP	0x04
#define MMSENSOR_SHIM_NR_ROUND_CLOCK	0x05

#define MMSENSOR_SHIM_INFO \
	_IOR(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_INFO, struct mmsensor_shim_info)
/* Runs the up steps and keeps the down steps. A failure undoes what was done. */
#define MMSENSOR_SHIM_POWER_UP \
	_IOWR(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_POWER_UP, struct mmsensor_shim_power)
/* Runs and forgets the stop table, runs the down steps, and switches off the rest. */
#define MMSENSOR_SHIM_POWER_DOWN \
	_IO(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_POWER_DOWN)
/* Checks a whole table, then runs it up to the first failure. */
#define MMSENSOR_SHIM_RUN \
	_IOWR(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_RUN, struct mmsensor_shim_table)
/* Keeps a table for POWER_DOWN, which close, unbind, suspend and shutdown also do. */
#define MMSENSOR_SHIM_SET_STOP \
	_IOW(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_SET_STOP, struct mmsensor_shim_table)
/* Replaces a rate in hertz by the nearest that clock 0 offers, or 0 if there is none. Version 2. */
#define MMSENSOR_SHIM_ROUND_CLOCK \
	_IOWR(MMSENSOR_SHIM_IOC_MAGIC, MMSENSOR_SHIM_NR_ROUND_CLOCK, __u32)

#endif
