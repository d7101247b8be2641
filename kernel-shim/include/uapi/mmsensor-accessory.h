/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * /dev/mmsensor-accessory-*: the pins, PWMs, supply and I2C address of one
 * lens motor, flash, iris or filter, and the V4L2 sub-devices that stand for it.
 *
 * One process owns a device at a time. When it closes the device or dies, when
 * a program fails, and on suspend, shutdown and unbind, the kernel applies the
 * safe state: the stored safe list, then every pin, PWM and the supply off.
 *
 * The structs hold no pointer and no implicit padding, so 32-bit callers use
 * the same layout. Reserved fields must be zero.
 */
#ifndef _UAPI_MMSENSOR_ACCESSORY_H
#define _UAPI_MMSENSOR_ACCESSORY_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define MMSENSOR_ACCESSORY_VERSION		1

#define MMSENSOR_ACCESSORY_MAX_LINES		4	/* pins, and PWMs */
#define MMSENSOR_ACCESSORY_MAX_UNITS		2
#define MMSENSOR_ACCESSORY_MAX_CONTROLS		12
#define MMSENSOR_ACCESSORY_MAX_STEPS		2000
#define MMSENSOR_ACCESSORY_MAX_BYTES		4	/* in one I2C message */
#define MMSENSOR_ACCESSORY_NAME_SIZE		16

/* The most that a program, and the safe list, may spend waiting. */
#define MMSENSOR_ACCESSORY_MAX_PROGRAM_US	120000000
#define MMSENSOR_ACCESSORY_MAX_SAFE_US		500000
/* The least that repeated steps wait, for each step. */
#define MMSENSOR_ACCESSORY_MIN_REPEAT_US	20
/* How long an application's V4L2 call waits for the owner. */
#define MMSENSOR_ACCESSORY_REPLY_MS		3000

#define MMSENSOR_ACCESSORY_HAS_I2C		0x1
#define MMSENSOR_ACCESSORY_ROCKCHIP		0x2

/**
 * struct mmsensor_accessory_info - what the device tree wires up
 * @version: MMSENSOR_ACCESSORY_VERSION
 * @flags: MMSENSOR_ACCESSORY_HAS_I2C, MMSENSOR_ACCESSORY_ROCKCHIP
 * @units: how many sub-devices the board expects
 * @address: the 7-bit I2C address
 * @pins: the pins' names, by index; unused entries are empty
 * @pwms: the PWMs' names, likewise
 */
struct mmsensor_accessory_info {
	__u32 version;
	__u32 flags;
	__u32 units;
	__u32 address;
	__u8 pins[MMSENSOR_ACCESSORY_MAX_LINES][MMSENSOR_ACCESSORY_NAME_SIZE];
	__u8 pwms[MMSENSOR_ACCESSORY_MAX_LINES][MMSENSOR_ACCESSORY_NAME_SIZE];
};

/* Switch the supply, if there is one, on (value 1) or off (0). */
#define MMSENSOR_ACCESSORY_OP_SUPPLY		1
/* Make pin "index" active (value 1) or inactive (0). */
#define MMSENSOR_ACCESSORY_OP_PIN		2
/* Give PWM "index" a duty of "value" parts per million. */
#define MMSENSOR_ACCESSORY_OP_PWM		3
/* Send the low "index" bytes of "value", most significant first. */
#define MMSENSOR_ACCESSORY_OP_WRITE		4
/* Wait at least "value" microseconds. */
#define MMSENSOR_ACCESSORY_OP_WAIT		5
/*
 * Wait until "value" microseconds after the last wait was due to end. No more
 * than an eighth of the period is made up, so a late beat never hurries a motor.
 */
#define MMSENSOR_ACCESSORY_OP_BEAT		6
/* Run the "index" steps before this one "value" more times. Does not nest. */
#define MMSENSOR_ACCESSORY_OP_REPEAT		7

#define MMSENSOR_ACCESSORY_FULL_DUTY		1000000

struct mmsensor_accessory_step {
	__u8 op;
	__u8 index;
	__u16 reserved;
	__u32 value;
};

/* Only the first "count" steps are read. */
struct mmsensor_accessory_program {
	__u32 count;
	__u32 reserved;
	struct mmsensor_accessory_step steps[MMSENSOR_ACCESSORY_MAX_STEPS];
};

/**
 * struct mmsensor_accessory_status - how the last program is getting on
 * @wait: in: 1 to wait until it has ended
 * @running: out: 1 while it runs
 * @error: out, reported once: the errno for which the safe state was applied.
 *	ECANCELED is a system suspend.
 * @reserved: zero
 * @start_ns: out: CLOCK_MONOTONIC when it was started
 * @end_ns: out: when it ended
 */
struct mmsensor_accessory_status {
	__u32 wait;
	__u32 running;
	__u32 error;
	__u32 reserved;
	__u64 start_ns;
	__u64 end_ns;
};

/* Sends "write_count" bytes of "data", which may be none, then reads into it. */
struct mmsensor_accessory_read {
	__u16 write_count;
	__u16 read_count;
	__u8 data[MMSENSOR_ACCESSORY_MAX_BYTES];
};

/* Read-only, and every read asks the owner. */
#define MMSENSOR_ACCESSORY_CONTROL_LIVE		0x1
/* Goes back to its default when the owner goes away. */
#define MMSENSOR_ACCESSORY_CONTROL_RESETS	0x2

/* A standard V4L2 control of the user, camera or flash class. */
struct mmsensor_accessory_control {
	__u32 id;
	__u32 flags;
	__s32 minimum;
	__s32 maximum;
	__s32 step;
	__s32 default_value;
};

/**
 * struct mmsensor_accessory_unit - one sub-device
 * @name: the part's name, without spaces
 * @function: MEDIA_ENT_F_LENS or MEDIA_ENT_F_FLASH
 * @rockchip_flags: the entity's flags on a Rockchip board, 0 to 2
 * @count: how many controls it has
 * @controls: the controls
 */
struct mmsensor_accessory_unit {
	__u8 name[MMSENSOR_ACCESSORY_NAME_SIZE];
	__u32 function;
	__u32 rockchip_flags;
	__u32 count;
	struct mmsensor_accessory_control controls[MMSENSOR_ACCESSORY_MAX_CONTROLS];
};

/* Each control's value, by unit and by its place in the unit. */
struct mmsensor_accessory_values {
	__s32 values[MMSENSOR_ACCESSORY_MAX_UNITS][MMSENSOR_ACCESSORY_MAX_CONTROLS];
};

/**
 * struct mmsensor_accessory_publish - the sub-devices
 * @units: in: as many as the board expects
 * @kept: out: the values that the last owner left, or the defaults
 *
 * The sub-devices exist from the start, as placeholders without controls, and
 * outlive their owner. Each owner changes them in place. The values are kept if
 * no more than the controls' ranges change.
 */
struct mmsensor_accessory_publish {
	struct mmsensor_accessory_unit units[MMSENSOR_ACCESSORY_MAX_UNITS];
	struct mmsensor_accessory_values kept;
};

/* Set control "which" to values[0]. */
#define MMSENSOR_ACCESSORY_CALL_SET		1
/* Answer with control "which" in values[0]. */
#define MMSENSOR_ACCESSORY_CALL_GET		2
/* Answer with the start and end, in ns, of the last change of control "which". */
#define MMSENSOR_ACCESSORY_CALL_TIMES		3
/* Find the end stop of the motor behind control "which". */
#define MMSENSOR_ACCESSORY_CALL_HOME		4
/* A voice coil's start mA, rated mA and step mode. */
#define MMSENSOR_ACCESSORY_CALL_GET_COIL	5
#define MMSENSOR_ACCESSORY_CALL_SET_COIL	6
/* Count the motor behind control "which" as being at values[0], without moving it. */
#define MMSENSOR_ACCESSORY_CALL_RENUMBER	7

/**
 * struct mmsensor_accessory_call - an application's request, or the reply to it
 * @serial: the reply repeats the request's
 * @kind: MMSENSOR_ACCESSORY_CALL_*
 * @unit: the sub-device that was called
 * @which: a V4L2 control id
 * @error: in a reply, an errno or 0
 * @reserved: zero
 * @values: as @kind says
 */
struct mmsensor_accessory_call {
	__u32 serial;
	__u32 kind;
	__u32 unit;
	__u32 which;
	__u32 error;
	__u32 reserved;
	__s64 values[3];
};

#define MMSENSOR_ACCESSORY_IOC_MAGIC		0xB9
#define MMSENSOR_ACCESSORY_NR_INFO		0x40
#define MMSENSOR_ACCESSORY_NR_SET_SAFE		0x41
#define MMSENSOR_ACCESSORY_NR_RUN		0x42
#define MMSENSOR_ACCESSORY_NR_STATUS		0x43
#define MMSENSOR_ACCESSORY_NR_READ		0x44
#define MMSENSOR_ACCESSORY_NR_PUBLISH		0x45
#define MMSENSOR_ACCESSORY_NR_UPDATE		0x46
#define MMSENSOR_ACCESSORY_NR_TAKE_CALL		0x47
#define MMSENSOR_ACCESSORY_NR_REPLY		0x48

#define MMSENSOR_ACCESSORY_IOC_INFO \
	_IOR(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_INFO, \
	     struct mmsensor_accessory_info)
/* Stores the safe list: writes and waits only. No program may write before it. */
#define MMSENSOR_ACCESSORY_IOC_SET_SAFE \
	_IOW(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_SET_SAFE, \
	     struct mmsensor_accessory_program)
/*
 * Starts a program in the background, in place of any that is running. The
 * device polls readable from its end until the status has been read. Gives
 * ESTALE while the status holds an unread error.
 */
#define MMSENSOR_ACCESSORY_IOC_RUN \
	_IOW(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_RUN, \
	     struct mmsensor_accessory_program)
#define MMSENSOR_ACCESSORY_IOC_STATUS \
	_IOWR(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_STATUS, \
	      struct mmsensor_accessory_status)
#define MMSENSOR_ACCESSORY_IOC_READ \
	_IOWR(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_READ, \
	      struct mmsensor_accessory_read)
#define MMSENSOR_ACCESSORY_IOC_PUBLISH \
	_IOWR(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_PUBLISH, \
	      struct mmsensor_accessory_publish)
/* Tells V4L2 the controls' present values. */
#define MMSENSOR_ACCESSORY_IOC_UPDATE \
	_IOW(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_UPDATE, \
	     struct mmsensor_accessory_values)
/* The device polls readable while a request waits. Gives EAGAIN if none does. */
#define MMSENSOR_ACCESSORY_IOC_TAKE_CALL \
	_IOR(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_TAKE_CALL, \
	     struct mmsensor_accessory_call)
/* Gives ESTALE if the application has stopped waiting. */
#define MMSENSOR_ACCESSORY_IOC_REPLY \
	_IOW(MMSENSOR_ACCESSORY_IOC_MAGIC, MMSENSOR_ACCESSORY_NR_REPLY, \
	     struct mmsensor_accessory_call)

#endif /* _UAPI_MMSENSOR_ACCESSORY_H */
