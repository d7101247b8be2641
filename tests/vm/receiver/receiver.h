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

	struct mutex lock;		/* guards the fields below */
	struct vb2_queue queue;
	struct list_head buffers;
	struct v4l2_pix_format format;
	struct v4l2_subdev *source;	/* while streaming */
};

int receiver_register_video(struct receiver *receiver);

#endif
