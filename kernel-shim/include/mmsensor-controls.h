/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Sub-devices whose set of controls changes.
 *
 * A control cannot be taken out of a handler, and receivers keep pointers to
 * those that they found when they bound. So the sub-device's handler keeps each
 * for good, and marks the absent ones as disabled. Programs ignore that mark,
 * so every open file gets a handler of its own, with only the others.
 */
#ifndef MMSENSOR_CONTROLS_H
#define MMSENSOR_CONTROLS_H

#include <linux/slab.h>
#include <linux/version.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-event.h>
#include <media/v4l2-subdev.h>

static inline bool mmsensor_control_is_present(const struct v4l2_ctrl *ctrl)
{
	return !(ctrl->flags & V4L2_CTRL_FLAG_DISABLED);
}

static inline int mmsensor_controls_open(struct v4l2_subdev *sd, struct v4l2_subdev_fh *fh)
{
	struct v4l2_ctrl_handler *present = kzalloc(sizeof(*present), GFP_KERNEL);
	int ret;

	if (!present)
		return -ENOMEM;

	v4l2_ctrl_handler_init(present, 16);
#if KERNEL_VERSION(4, 20, 0) <= LINUX_VERSION_CODE
	ret = v4l2_ctrl_add_handler(present, sd->ctrl_handler, mmsensor_control_is_present, false);
#else
	ret = v4l2_ctrl_add_handler(present, sd->ctrl_handler, mmsensor_control_is_present);
#endif
	if (ret) {
		v4l2_ctrl_handler_free(present);
		kfree(present);
		return ret;
	}
	fh->vfh.ctrl_handler = present;
	return 0;
}

static inline int mmsensor_controls_close(struct v4l2_subdev *sd, struct v4l2_subdev_fh *fh)
{
	struct v4l2_ctrl_handler *present = fh->vfh.ctrl_handler;

	/* The core would do this later, through the handler. */
	v4l2_event_unsubscribe_all(&fh->vfh);
	fh->vfh.ctrl_handler = NULL;
	v4l2_ctrl_handler_free(present);
	kfree(present);
	return 0;
}

#endif
