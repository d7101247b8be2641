/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_RECEIVER_H
#define MMSENSOR_RECEIVER_H

#include <media/media-device.h>
#include <media/v4l2-async.h>
#include <media/v4l2-dev.h>
#include <media/v4l2-device.h>
#include <media/videobuf2-core.h>

struct receiver {
	struct media_device mdev;
	struct v4l2_device v4l2;
	struct v4l2_async_notifier notifier;
	struct video_device video;
	struct media_pad pad;
	bool is_vendor;
	unsigned int binds;
	bool is_awaited;		/* an application waits for a frame */
	wait_queue_head_t feeders;

	struct mutex lock;		/* guards the fields below */
	struct vb2_queue queue;
	struct list_head buffers;
	struct v4l2_pix_format format;
	struct v4l2_subdev *source;	/* while streaming */
	int memory_mode;
};

int receiver_register_video(struct receiver *receiver);

/* vendor.c */
extern const struct dev_pm_ops vendor_pm;
void vendor_drop_unready(struct receiver *receiver);
int vendor_bind(struct receiver *receiver);
void vendor_adjust_format(struct receiver *receiver, struct v4l2_subdev *sensor,
			  struct v4l2_pix_format *pix);
long vendor_ioctl(struct receiver *receiver, unsigned int cmd, int *mode);

#endif
