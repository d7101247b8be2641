// SPDX-License-Identifier: GPL-2.0-only
/*
 * The habits of the rkcif in Rockchip's own kernels, which cannot be built
 * outside them. A receiver has them if its node has mmsensor,vendor-rkcif.
 */

#include <linux/property.h>
#include <media/mipi-csi2.h>
#include <media/v4l2-subdev.h>

#include "receiver.h"

#define GET_MEMORY_MODE		_IOR('V', BASE_VIDIOC_PRIVATE + 0, int)
#define SET_MEMORY_MODE		_IOW('V', BASE_VIDIOC_PRIVATE + 1, int)
#define SET_QUICK_STREAM	_IOW('V', BASE_VIDIOC_PRIVATE + 10, u32)

#define MEMORY_COMPACT		0
#define COMPACT_ALIGNMENT	256

static bool has_habit(const struct receiver *receiver, const char *property)
{
	return device_property_read_bool(receiver->mdev.dev, property);
}

/* A late initcall gives up on every sensor that has not bound, before any module can load. */
void vendor_drop_unready(struct receiver *receiver)
{
	if (has_habit(receiver, "mmsensor,drops-unready") &&
	    !list_empty(&receiver->notifier.waiting_list))
		v4l2_async_nf_unregister(&receiver->notifier);
}

/* Its D-PHY never forgets a sensor, and links only the first. */
int vendor_bind(struct receiver *receiver)
{
	if (receiver->is_vendor && receiver->binds++) {
		dev_err(receiver->mdev.dev, "a sensor has bound before\n");
		return -EBUSY;
	}
	return 0;
}

static u32 raw_depth(struct v4l2_subdev *sensor)
{
	struct v4l2_mbus_frame_desc frame;

	if (v4l2_subdev_call(sensor, pad, get_frame_desc, 0, &frame))
		return 0;

	switch (frame.entry[0].bus.csi2.dt) {
	case MIPI_CSI2_DT_RAW10:
		return 10;
	case MIPI_CSI2_DT_RAW12:
		return 12;
	default:
		return 0;
	}
}

/*
 * It stores the sensor's crop bounds, packed unless told otherwise. Only the
 * stride and the size of the buffer show either.
 */
void vendor_adjust_format(struct receiver *receiver, struct v4l2_subdev *sensor,
			  struct v4l2_pix_format *pix)
{
	struct v4l2_subdev_selection bounds = {
		.which = V4L2_SUBDEV_FORMAT_ACTIVE,
		.target = V4L2_SEL_TGT_CROP_BOUNDS,
	};
	u32 depth;

	if (!receiver->is_vendor || !sensor ||
	    v4l2_subdev_call_state_active(sensor, pad, get_selection, &bounds))
		return;

	depth = raw_depth(sensor);
	if (!depth)
		return;

	if (receiver->memory_mode == MEMORY_COMPACT)
		pix->bytesperline = ALIGN(bounds.r.width * depth / 8, COMPACT_ALIGNMENT);
	else
		pix->bytesperline = bounds.r.width * 2;
	pix->sizeimage = pix->bytesperline * bounds.r.height;
}

long vendor_ioctl(struct receiver *receiver, unsigned int cmd, int *mode)
{
	if (!receiver->is_vendor || has_habit(receiver, "mmsensor,always-compact"))
		return -ENOTTY;

	switch (cmd) {
	case GET_MEMORY_MODE:
		*mode = receiver->memory_mode;
		return 0;
	case SET_MEMORY_MODE:
		receiver->memory_mode = *mode;
		return 0;
	default:
		return -ENOTTY;
	}
}

/* It pauses a streaming sensor for a system suspend, when the daemon is already frozen. */
static int set_quick_stream(struct device *dev, u32 on)
{
	struct receiver *receiver = container_of(dev_get_drvdata(dev), struct receiver, v4l2);
	int ret;

	if (!receiver->is_vendor || !receiver->source)
		return 0;

	ret = v4l2_subdev_call(receiver->source, core, ioctl, SET_QUICK_STREAM, &on);
	dev_info(dev, "quick stream %u gave %d\n", on, ret);
	return 0;
}

static int vendor_suspend(struct device *dev)
{
	return set_quick_stream(dev, 0);
}

static int vendor_resume(struct device *dev)
{
	return set_quick_stream(dev, 1);
}

const struct dev_pm_ops vendor_pm = {
	.suspend = vendor_suspend,
	.resume = vendor_resume,
};
