/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The link between a test board and the process that simulates what is wired to
 * it. That process reads events from /dev/mmsensor-test-N and writes replies.
 */
#ifndef MMSENSOR_TEST_LINK_H
#define MMSENSOR_TEST_LINK_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define MMSENSOR_TEST_SUPPLY	1	/* value: 0 or 1 */
#define MMSENSOR_TEST_GPIO	2	/* value: 0 or 1 */
#define MMSENSOR_TEST_CLOCK	3	/* value: hertz, 0 when stopped */
#define MMSENSOR_TEST_PWM	4	/* value: duty in ns; period_ns is 0 when disabled */
#define MMSENSOR_TEST_PINS	5	/* value: 1 in the default state, 0 asleep */
#define MMSENSOR_TEST_TRANSFER	6	/* index: the 7-bit address */

/* Followed by write_length bytes. A non-zero serial asks for a reply. */
struct mmsensor_test_event {
	__u64 t_ns;
	__u64 value;
	__u64 period_ns;
	__u32 serial;
	__u16 kind;
	__u16 index;
	__u16 inverted;
	__u16 write_length;
	__u32 read_length;
};

/* Followed by the bytes that were read. */
struct mmsensor_test_reply {
	__u32 serial;
	__u32 acknowledged;
};

/* The fields are described where the suites set them, in src/board/mod.rs. */
struct mmsensor_test_options {
	__u32 bus_hz;
	__u32 fail_at;
	__u32 sleeps;
};

#define MMSENSOR_TEST_IOC_MAGIC		0xb9
#define MMSENSOR_TEST_NR_CONFIGURE	0xf0
#define MMSENSOR_TEST_CONFIGURE \
	_IOW(MMSENSOR_TEST_IOC_MAGIC, MMSENSOR_TEST_NR_CONFIGURE, struct mmsensor_test_options)

#endif
