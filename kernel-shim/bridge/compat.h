/* SPDX-License-Identifier: GPL-2.0-only */
/* The V4L2 interfaces that changed between Linux 4.19 and 7.3. */
#ifndef MMSENSOR_BRIDGE_COMPAT_H
#define MMSENSOR_BRIDGE_COMPAT_H

#include <linux/version.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-subdev.h>

#define SINCE(major, minor) (KERNEL_VERSION(major, minor, 0) <= LINUX_VERSION_CODE)

#if !SINCE(4, 20)
#define V4L2_MBUS_CSI2_DPHY V4L2_MBUS_CSI2
/* No endpoint of such a kernel has this type. */
#define V4L2_MBUS_CSI2_CPHY (-1)

static inline void bridge_ctrl_grab(struct v4l2_ctrl *ctrl, bool grabbed)
{
	if (ctrl && grabbed)
		ctrl->flags |= V4L2_CTRL_FLAG_GRABBED;
	else if (ctrl)
		ctrl->flags &= ~V4L2_CTRL_FLAG_GRABBED;
}
#else
#define bridge_ctrl_grab __v4l2_ctrl_grab
#endif

#if !SINCE(5, 14)
#define v4l2_subdev_state v4l2_subdev_pad_config
#define bridge_fh_state(fh) ((fh)->pad)
#else
#define bridge_fh_state(fh) ((fh)->state)
#endif

#if !SINCE(6, 1)
#define media_entity_pipeline(entity) ((entity)->pipe)
#endif

#if SINCE(6, 4)
/* The core exports these, but declares them only in a header of its own. */
int v4l2_subdev_get_privacy_led(struct v4l2_subdev *sd);
void v4l2_subdev_put_privacy_led(struct v4l2_subdev *sd);
#else
#define v4l2_subdev_get_privacy_led(sd) ((void)(sd), 0)
#define v4l2_subdev_put_privacy_led(sd) ((void)(sd))
#endif

static inline struct v4l2_mbus_framefmt *bridge_try_format(struct v4l2_subdev *sd,
							   struct v4l2_subdev_state *state)
{
#if SINCE(6, 8)
	return v4l2_subdev_state_get_format(state, 0);
#else
	return v4l2_subdev_get_try_format(sd, state, 0);
#endif
}

#endif
