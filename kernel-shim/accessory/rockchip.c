// SPDX-License-Identifier: GPL-2.0-only
/* Rockchip's private lens and flash ioctls, from rk_vcm_head.h and rk-led-flash.h. */

#include <linux/compat.h>
#include <linux/slab.h>
#include <linux/time64.h>
#include <linux/uaccess.h>

#include "accessory.h"

/*
 * A timeval is two longs, or two 64-bit numbers for a 32-bit program with a
 * 64-bit time_t. The size is part of the ioctl number, so both are taken from
 * any caller. A flash's wide number equals a lens's narrow one.
 */
#define RK_NR_VCM_TIMEINFO	(BASE_VIDIOC_PRIVATE + 0)
#define RK_NR_IRIS_TIMEINFO	(BASE_VIDIOC_PRIVATE + 1)
#define RK_NR_ZOOM_TIMEINFO	(BASE_VIDIOC_PRIVATE + 2)
#define RK_NR_FLASH_TIMEINFO	(BASE_VIDIOC_PRIVATE + 0)

#define RK_GET_VCM_CFG		_IOR('V', BASE_VIDIOC_PRIVATE + 3, s32[3])
#define RK_SET_VCM_CFG		_IOW('V', BASE_VIDIOC_PRIVATE + 4, s32[3])
#define RK_FOCUS_CORRECTION	_IOR('V', BASE_VIDIOC_PRIVATE + 5, u32)
#define RK_IRIS_CORRECTION	_IOR('V', BASE_VIDIOC_PRIVATE + 6, u32)
#define RK_ZOOM_CORRECTION	_IOR('V', BASE_VIDIOC_PRIVATE + 7, u32)
#define RK_ZOOM_SET_POSITION	_IOW('V', BASE_VIDIOC_PRIVATE + 14, RK_ZOOM_PATH(2))
#define RK_ZOOMS_SET_POSITION	_IOW('V', BASE_VIDIOC_PRIVATE + 14, RK_ZOOM_PATH(3))
#define RK_FOCUS_SET_POSITION	_IOW('V', BASE_VIDIOC_PRIVATE + 15, s32[2])
#define RK_MODIFY_POSITION	_IOW('V', BASE_VIDIOC_PRIVATE + 16, s32[3])
#define RK_SET_MAX_LOGICALPOS	_IOW('V', BASE_VIDIOC_PRIVATE + 17, u32)

/*
 * Backlash flags, a count, and that many points. A point is zoom then focus,
 * and later kernels put a second zoom motor between them.
 */
#define RK_ZOOM_POINTS		300
#define RK_ZOOM_PATH(words)	s32[2 + RK_ZOOM_POINTS * (words)]

static int mma_times(struct mma_unit *unit, u32 control, unsigned int count, unsigned int cmd,
		     void *arg)
{
	struct mmsensor_accessory_call call = {
		.kind = MMSENSOR_ACCESSORY_CALL_TIMES,
		.which = control,
	};
	bool wide = _IOC_SIZE(cmd) == count * 2 * sizeof(s64);
	s64 *wide_out = arg;
	s32 *narrow_out = arg;
	unsigned int i;
	int ret;

	if (_IOC_DIR(cmd) != _IOC_READ || (!wide && _IOC_SIZE(cmd) != count * 2 * sizeof(s32)))
		return -ENOTTY;

	ret = mma_call(unit, &call);
	for (i = 0; !ret && i < count; i++) {
		struct timespec64 time = ns_to_timespec64(call.values[i]);

		if (wide) {
			*wide_out++ = time.tv_sec;
			*wide_out++ = time.tv_nsec / NSEC_PER_USEC;
		} else {
			*narrow_out++ = time.tv_sec;
			*narrow_out++ = time.tv_nsec / NSEC_PER_USEC;
		}
	}
	return ret;
}

static int mma_coil(struct mma_unit *unit, u32 kind, s32 *config)
{
	struct mmsensor_accessory_call call = {
		.kind = kind,
		.values = { config[0], config[1], config[2] },
	};
	int ret = mma_call(unit, &call);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(call.values); i++)
		config[i] = call.values[i];
	return ret;
}

static int mma_home(struct mma_unit *unit, u32 control)
{
	struct mmsensor_accessory_call call = {
		.kind = MMSENSOR_ACCESSORY_CALL_HOME,
		.which = control,
	};

	return mma_call(unit, &call);
}

static struct v4l2_ctrl *mma_find_control(struct mma_unit *unit, u32 id)
{
	struct v4l2_ctrl *ctrl = v4l2_ctrl_find(&unit->handler, id);

	return ctrl && mmsensor_control_is_present(ctrl) ? ctrl : NULL;
}

static int mma_move(struct mma_unit *unit, u32 control, s32 position)
{
	struct v4l2_ctrl *ctrl = mma_find_control(unit, control);

	return ctrl ? v4l2_ctrl_s_ctrl(ctrl, position) : -ENOTTY;
}

/* The motors share their PWMs and take turns, so they go straight to the last point. */
static int mma_follow_path(struct mma_unit *unit, const s32 *path, unsigned int words)
{
	const s32 *last;

	if (path[1] < 1 || path[1] > RK_ZOOM_POINTS)
		return -EINVAL;

	last = path + 2 + (path[1] - 1) * words;
	return mma_move(unit, V4L2_CID_ZOOM_ABSOLUTE, last[0]) ?:
	       mma_move(unit, V4L2_CID_FOCUS_ABSOLUTE, last[words - 1]);
}

static int mma_renumber(struct mma_unit *unit, u32 control, s32 position)
{
	struct mmsensor_accessory_call call = {
		.kind = MMSENSOR_ACCESSORY_CALL_RENUMBER,
		.which = control,
		.values = { position },
	};

	return mma_call(unit, &call);
}

static int mma_lens_ioctl(struct mma_unit *unit, unsigned int cmd, void *arg)
{
	const s32 *words = arg;

	switch (cmd) {
	case RK_GET_VCM_CFG:
		return mma_coil(unit, MMSENSOR_ACCESSORY_CALL_GET_COIL, arg);
	case RK_SET_VCM_CFG:
		return mma_coil(unit, MMSENSOR_ACCESSORY_CALL_SET_COIL, arg);
	case RK_FOCUS_CORRECTION:
		return mma_home(unit, V4L2_CID_FOCUS_ABSOLUTE);
	case RK_IRIS_CORRECTION:
		return mma_home(unit, V4L2_CID_IRIS_ABSOLUTE);
	case RK_ZOOM_CORRECTION:
		return mma_home(unit, V4L2_CID_ZOOM_ABSOLUTE);
	case RK_ZOOM_SET_POSITION:
		return mma_follow_path(unit, words, 2);
	case RK_ZOOMS_SET_POSITION:
		return mma_follow_path(unit, words, 3);
	case RK_FOCUS_SET_POSITION:
		return mma_move(unit, V4L2_CID_FOCUS_ABSOLUTE, words[1]);
	case RK_MODIFY_POSITION:
		return mma_renumber(unit, V4L2_CID_FOCUS_ABSOLUTE, words[0]) ?:
		       mma_renumber(unit, V4L2_CID_ZOOM_ABSOLUTE, words[1]);
	case RK_SET_MAX_LOGICALPOS:
		/* The camera engine reads the control's range next, and scales to that. */
		if (!mma_find_control(unit, V4L2_CID_FOCUS_ABSOLUTE))
			return -ENOTTY;
		return words[0] > 0 ? 0 : -EINVAL;
	}

	switch (_IOC_NR(cmd)) {
	case RK_NR_VCM_TIMEINFO:
		return mma_times(unit, V4L2_CID_FOCUS_ABSOLUTE, 2, cmd, arg);
	case RK_NR_IRIS_TIMEINFO:
		return mma_times(unit, V4L2_CID_IRIS_ABSOLUTE, 2, cmd, arg);
	case RK_NR_ZOOM_TIMEINFO:
		return mma_times(unit, V4L2_CID_ZOOM_ABSOLUTE, 2, cmd, arg);
	default:
		return -ENOTTY;
	}
}

long mma_rockchip_ioctl(struct v4l2_subdev *sd, unsigned int cmd, void *arg)
{
	struct mma_unit *unit = container_of(sd, struct mma_unit, sd);
	int ret = -ENOTTY;

	if (!(unit->acc->info.flags & MMSENSOR_ACCESSORY_ROCKCHIP) || _IOC_TYPE(cmd) != 'V')
		return ret;

	if (sd->entity.function == MEDIA_ENT_F_LENS)
		ret = mma_lens_ioctl(unit, cmd, arg);
	else if (_IOC_NR(cmd) == RK_NR_FLASH_TIMEINFO)
		ret = mma_times(unit, V4L2_CID_FLASH_LED_MODE, 1, cmd, arg);

	/* Homing moves a control, and the caller may read it next. */
	flush_work(&unit->acc->mirror_work);
	return ret;
}

#ifdef CONFIG_COMPAT
long mma_rockchip_ioctl32(struct v4l2_subdev *sd, unsigned int cmd, unsigned long arg)
{
	void __user *user = compat_ptr(arg);
	size_t size = _IOC_SIZE(cmd);
	void *copy = kzalloc(size, GFP_KERNEL);
	long ret;

	if (!copy)
		return -ENOMEM;

	if ((_IOC_DIR(cmd) & _IOC_WRITE) && copy_from_user(copy, user, size))
		ret = -EFAULT;
	else
		ret = mma_rockchip_ioctl(sd, cmd, copy);
	if (!ret && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, copy, size))
		ret = -EFAULT;

	kfree(copy);
	return ret;
}
#endif
