/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/* The test receiver's private ioctls, on its video node. */
#ifndef MMSENSOR_RECEIVER_CALLS_H
#define MMSENSOR_RECEIVER_CALLS_H

#include <linux/types.h>

/* Fills the next buffer. Fails with EAGAIN if the stream is off or none is queued. */
#define MMSENSOR_RECEIVER_NR_FEED	192
/* Asks the sensor what only a driver can ask. */
#define MMSENSOR_RECEIVER_NR_LINK	193

/* poll() for POLLWRBAND alone returns once an application is waiting for a frame. */
struct mmsensor_receiver_frame {
	__u64 address;
	__u32 size;
	__u32 sequence;
	__u64 timestamp_ns;	/* 0 for the present time */
	__u64 damaged;		/* 0 or 1 */
};

/* The answers of get_mbus_config() and get_frame_desc(). */
struct mmsensor_receiver_link {
	__u32 bus_type;
	__u32 bus_flags;
	__u32 lanes;
	__u32 streams;
	__u8 channels[4];
	__u8 data_types[4];
};

#endif
