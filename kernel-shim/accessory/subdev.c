// SPDX-License-Identifier: GPL-2.0-only
/* The V4L2 sub-devices, made from what the owner publishes. None of that is trusted. */

#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <media/v4l2-async.h>
#include <media/v4l2-event.h>

#include "accessory.h"

#define MMA_CONTROL_FLAGS (MMSENSOR_ACCESSORY_CONTROL_LIVE | MMSENSOR_ACCESSORY_CONTROL_RESETS)
#define MMA_HOLDS_NO_VALUE (V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_WRITE_ONLY)
#define MMA_MAX_ROCKCHIP_FLAGS	2

/*
 * Units that were unregistered with their node open. The V4L2 core still writes
 * to a sub-device after calling its release operation, so that cannot free it.
 * The core's last write clears sd.devnode, and mma_free_retired() looks for that.
 */
static LIST_HEAD(mma_retired);
static DEFINE_MUTEX(mma_retired_lock);

static int mma_s_ctrl(struct v4l2_ctrl *ctrl)
{
	struct mma_unit *unit = container_of(ctrl->handler, struct mma_unit, handler);
	struct mmsensor_accessory_call call = {
		.kind = MMSENSOR_ACCESSORY_CALL_SET,
		.which = ctrl->id,
		.values = { ctrl->val },
	};

	return unit->mirroring ? 0 : mma_call(unit, &call);
}

static int mma_g_volatile_ctrl(struct v4l2_ctrl *ctrl)
{
	struct mma_unit *unit = container_of(ctrl->handler, struct mma_unit, handler);
	struct mmsensor_accessory_call call = {
		.kind = MMSENSOR_ACCESSORY_CALL_GET,
		.which = ctrl->id,
	};
	int ret = mma_call(unit, &call);

	if (!ret)
		ctrl->val = clamp(call.values[0], ctrl->minimum, ctrl->maximum);
	return ret;
}

static const struct v4l2_ctrl_ops mma_ctrl_ops = {
	.s_ctrl = mma_s_ctrl,
	.g_volatile_ctrl = mma_g_volatile_ctrl,
};

static const struct v4l2_subdev_core_ops mma_core_ops = {
	.log_status = v4l2_ctrl_subdev_log_status,
	.subscribe_event = v4l2_ctrl_subdev_subscribe_event,
	.unsubscribe_event = v4l2_event_subdev_unsubscribe,
	.ioctl = mma_rockchip_ioctl,
#ifdef CONFIG_COMPAT
	.compat_ioctl32 = mma_rockchip_ioctl32,
#endif
};

static const struct v4l2_subdev_ops mma_subdev_ops = {
	.core = &mma_core_ops,
};

static void mma_mirror_unit(struct mma_unit *unit)
{
	s32 values[MMSENSOR_ACCESSORY_MAX_CONTROLS];
	unsigned int i;

	mutex_lock(unit->handler.lock);
	spin_lock(&unit->acc->state_lock);
	memcpy(values, unit->acc->values.values[unit->index], sizeof(values));
	spin_unlock(&unit->acc->state_lock);

	unit->mirroring = true;
	for (i = 0; i < unit->published.count; i++)
		if (!(unit->ctrls[i]->flags & MMA_HOLDS_NO_VALUE))
			__v4l2_ctrl_s_ctrl(unit->ctrls[i], values[i]);
	unit->mirroring = false;
	mutex_unlock(unit->handler.lock);
}

/*
 * Copies the owner's values into the controls. The owner cannot do it itself:
 * an application holds the handler's lock while it waits for the owner's reply.
 */
void mma_mirror(struct work_struct *work)
{
	struct mma *acc = container_of(work, struct mma, mirror_work);
	unsigned int i;

	for (i = 0; i < acc->info.units; i++)
		mma_mirror_unit(acc->units[i]);
}

int mma_update(struct mma *acc, const struct mmsensor_accessory_values *values)
{
	if (!acc->serving)
		return -ENOLINK;

	spin_lock(&acc->state_lock);
	acc->values = *values;
	spin_unlock(&acc->state_lock);
	queue_work(system_highpri_wq, &acc->mirror_work);
	return 0;
}

/* Puts the controls that have all of these flags back to their defaults. */
static void mma_set_defaults(struct mma *acc, u32 flags)
{
	unsigned int i, j;

	spin_lock(&acc->state_lock);
	for (i = 0; i < acc->info.units; i++) {
		const struct mmsensor_accessory_unit *unit = &acc->units[i]->published;

		for (j = 0; j < unit->count; j++)
			if ((unit->controls[j].flags & flags) == flags)
				acc->values.values[i][j] = unit->controls[j].default_value;
	}
	spin_unlock(&acc->state_lock);
}

void mma_reset_controls(struct mma *acc)
{
	if (!acc->units[0])
		return;

	mma_set_defaults(acc, MMSENSOR_ACCESSORY_CONTROL_RESETS);
	queue_work(system_highpri_wq, &acc->mirror_work);
}

static bool mma_control_is_valid(const struct mmsensor_accessory_control *control)
{
	const char * const *menu = v4l2_ctrl_get_menu(control->id);
	u32 class = V4L2_CTRL_ID2WHICH(control->id);
	s64 min = 0, max = 0, def = 0;
	enum v4l2_ctrl_type type;
	const char *name;
	u64 step = 0;
	u32 flags;
	s32 items;

	if ((class != V4L2_CTRL_CLASS_USER && class != V4L2_CTRL_CLASS_CAMERA &&
	     class != V4L2_CTRL_CLASS_FLASH) ||
	    (control->flags & ~MMA_CONTROL_FLAGS) || control->minimum < 0 || control->step < 0)
		return false;

	/* The control framework checks the ranges, but not a menu's length. */
	v4l2_ctrl_fill(control->id, &name, &type, &min, &max, &step, &def, &flags);
	switch (type) {
	case V4L2_CTRL_TYPE_MENU:
		for (items = 0; menu && menu[items]; items++)
			;
		return control->maximum < items && !control->minimum && !control->step;
	case V4L2_CTRL_TYPE_INTEGER:
	case V4L2_CTRL_TYPE_BOOLEAN:
	case V4L2_CTRL_TYPE_BUTTON:
	case V4L2_CTRL_TYPE_BITMASK:
		return name;
	default:
		return false;
	}
}

static bool mma_unit_is_valid(const struct mmsensor_accessory_unit *unit)
{
	unsigned int i, j;

	if (!unit->name[0] || unit->name[sizeof(unit->name) - 1] ||
	    (unit->function != MEDIA_ENT_F_LENS && unit->function != MEDIA_ENT_F_FLASH) ||
	    unit->rockchip_flags > MMA_MAX_ROCKCHIP_FLAGS ||
	    !unit->count || unit->count > MMSENSOR_ACCESSORY_MAX_CONTROLS)
		return false;

	for (i = 0; unit->name[i]; i++)
		if (!isascii(unit->name[i]) || !isgraph(unit->name[i]))
			return false;

	for (i = 0; i < unit->count; i++) {
		if (!mma_control_is_valid(&unit->controls[i]))
			return false;
		for (j = 0; j < i; j++)
			if (unit->controls[j].id == unit->controls[i].id)
				return false;
	}
	return true;
}

static int mma_add_controls(struct mma_unit *unit)
{
	unsigned int i;

	v4l2_ctrl_handler_init(&unit->handler, unit->published.count);
	for (i = 0; i < unit->published.count; i++) {
		const struct mmsensor_accessory_control *c = &unit->published.controls[i];
		struct v4l2_ctrl *ctrl;

		if (v4l2_ctrl_get_menu(c->id))
			ctrl = v4l2_ctrl_new_std_menu(&unit->handler, &mma_ctrl_ops, c->id,
						      c->maximum, 0, c->default_value);
		else
			ctrl = v4l2_ctrl_new_std(&unit->handler, &mma_ctrl_ops, c->id, c->minimum,
						 c->maximum, c->step, c->default_value);
		if (!ctrl)
			return unit->handler.error ?: -EINVAL;
		if (c->flags & MMSENSOR_ACCESSORY_CONTROL_LIVE)
			ctrl->flags |= V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_READ_ONLY;
		unit->ctrls[i] = ctrl;
	}
	return 0;
}

/* What the sensor's node refers to: the child with this "reg", or else the device's own node. */
static struct fwnode_handle *mma_get_unit_node(struct device *dev, unsigned int index)
{
	struct fwnode_handle *child;
	u32 reg;

	device_for_each_child_node(dev, child)
		if (!fwnode_property_read_u32(child, "reg", &reg) && reg == index)
			return child;
	return fwnode_handle_get(dev_fwnode(dev));
}

static void mma_name_unit(struct mma_unit *unit)
{
	const char *part = (const char *)unit->published.name;
	struct v4l2_subdev *sd = &unit->sd;
	struct mma *acc = unit->acc;
	const char *facing = "";
	int used;

	if (!(acc->info.flags & MMSENSOR_ACCESSORY_ROCKCHIP)) {
		scnprintf(sd->name, sizeof(sd->name), "%s %s", part, dev_name(acc->dev));
		return;
	}

	device_property_read_string(acc->dev, "rockchip,camera-module-facing", &facing);
	used = scnprintf(sd->name, sizeof(sd->name), "m%02u_%c_%s", acc->module_index,
			 strcmp(facing, "back") ? 'f' : 'b', part);
	if (acc->client)
		scnprintf(sd->name + used, sizeof(sd->name) - used, " %s", dev_name(acc->dev));
	sd->entity.flags = unit->published.rockchip_flags;
}

static void mma_free_unit(struct mma_unit *unit)
{
	v4l2_ctrl_handler_free(&unit->handler);
	media_entity_cleanup(&unit->sd.entity);
	fwnode_handle_put(unit->sd.fwnode);
	mma_put(unit->acc);
	kfree(unit);
}

static int mma_add_unit(struct mma *acc, unsigned int index,
			const struct mmsensor_accessory_unit *published)
{
	struct mma_unit *unit = kzalloc(sizeof(*unit), GFP_KERNEL);
	int ret;

	if (!unit)
		return -ENOMEM;

	kref_get(&acc->ref);
	unit->acc = acc;
	unit->index = index;
	unit->published = *published;

	v4l2_subdev_init(&unit->sd, &mma_subdev_ops);
	unit->sd.owner = THIS_MODULE;
	unit->sd.dev = acc->dev;
	unit->sd.fwnode = mma_get_unit_node(acc->dev, index);
	unit->sd.flags = V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_HAS_EVENTS;
	unit->sd.ctrl_handler = &unit->handler;
	unit->sd.entity.function = published->function;
	mma_name_unit(unit);

	ret = mma_add_controls(unit) ?:
	      media_entity_pads_init(&unit->sd.entity, 0, NULL) ?:
	      v4l2_async_register_subdev(&unit->sd);
	if (ret)
		mma_free_unit(unit);
	else
		acc->units[index] = unit;
	return ret;
}

static bool mma_is_same_part(const struct mmsensor_accessory_unit *a,
			     const struct mmsensor_accessory_unit *b)
{
	unsigned int i;

	if (memcmp(a, b, offsetof(struct mmsensor_accessory_unit, controls)))
		return false;
	for (i = 0; i < a->count; i++)
		if (a->controls[i].id != b->controls[i].id ||
		    a->controls[i].flags != b->controls[i].flags)
			return false;
	return true;
}

static int mma_change_ranges(struct mma_unit *unit, const struct mmsensor_accessory_unit *wanted)
{
	unsigned int i;
	int ret = 0;

	if (!mma_is_same_part(&unit->published, wanted))
		return -EEXIST;

	mutex_lock(unit->handler.lock);
	unit->mirroring = true;
	for (i = 0; !ret && i < wanted->count; i++) {
		const struct mmsensor_accessory_control *c = &wanted->controls[i];

		if (!memcmp(c, &unit->published.controls[i], sizeof(*c)))
			continue;
		ret = __v4l2_ctrl_modify_range(unit->ctrls[i], c->minimum, c->maximum, c->step,
					       c->default_value);
		if (!ret)
			unit->published.controls[i] = *c;
	}
	unit->mirroring = false;
	mutex_unlock(unit->handler.lock);
	return ret;
}

int mma_publish(struct mma *acc, struct mmsensor_accessory_publish *publish)
{
	unsigned int i;
	int ret = 0;

	if (acc->serving)
		return -EALREADY;
	for (i = 0; i < acc->info.units; i++)
		if (!mma_unit_is_valid(&publish->units[i]))
			return -EINVAL;

	if (acc->units[0]) {
		for (i = 0; !ret && i < acc->info.units; i++)
			ret = mma_change_ranges(acc->units[i], &publish->units[i]);
		mma_set_serving(acc, !ret);
	} else {
		/* A node can be opened as soon as it exists, and its calls should wait. */
		mma_set_serving(acc, true);
		for (i = 0; !ret && i < acc->info.units; i++)
			ret = mma_add_unit(acc, i, &publish->units[i]);
		if (ret)
			mma_unpublish(acc);
		else
			mma_set_defaults(acc, 0);
	}

	publish->kept = acc->values;
	return ret;
}

void mma_unpublish(struct mma *acc)
{
	unsigned int i;

	mma_set_serving(acc, false);
	cancel_work_sync(&acc->mirror_work);

	for (i = 0; i < acc->info.units && acc->units[i]; i++) {
		v4l2_async_unregister_subdev(&acc->units[i]->sd);
		mutex_lock(&mma_retired_lock);
		list_add(&acc->units[i]->retired, &mma_retired);
		mutex_unlock(&mma_retired_lock);
		acc->units[i] = NULL;
	}
	mma_free_retired();
}

void mma_free_retired(void)
{
	struct mma_unit *unit, *next;

	mutex_lock(&mma_retired_lock);
	list_for_each_entry_safe(unit, next, &mma_retired, retired) {
		if (!READ_ONCE(unit->sd.devnode)) {
			list_del(&unit->retired);
			mma_free_unit(unit);
		}
	}
	mutex_unlock(&mma_retired_lock);
}
