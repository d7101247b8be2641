// SPDX-License-Identifier: GPL-2.0-only
/* Rockchip's private lens and flash ioctls, from rk_vcm_head.h and rk-led-flash.h. */

#include <linux/compat.h>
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

static int mma_lens_ioctl(struct mma_unit *unit, unsigned int cmd, void *arg)
{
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
	s64 buffer[4] = {};
	long ret;

	if (_IOC_SIZE(cmd) > sizeof(buffer))
		return -ENOTTY;
	if ((_IOC_DIR(cmd) & _IOC_WRITE) && copy_from_user(buffer, user, _IOC_SIZE(cmd)))
		return -EFAULT;

	ret = mma_rockchip_ioctl(sd, cmd, buffer);
	if (!ret && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, buffer, _IOC_SIZE(cmd)))
		return -EFAULT;
	return ret;
}
#endif
