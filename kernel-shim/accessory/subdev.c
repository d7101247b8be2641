// SPDX-License-Identifier: GPL-2.0-only
/*
 * The V4L2 sub-devices, shaped by what the owner publishes. None of that is trusted.
 *
 * A receiver waits for every lens and flash of every camera. So each is
 * registered from the start, as a placeholder, and is only changed in place.
 */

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

	if (unit->mirroring)
		return 0;
	return mmsensor_control_is_present(ctrl) ? mma_call(unit, &call) : -EINVAL;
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

static void mma_set_bound(struct v4l2_subdev *sd, bool bound)
{
	mutex_lock(sd->ctrl_handler->lock);
	container_of(sd, struct mma_unit, sd)->bound = bound;
	mutex_unlock(sd->ctrl_handler->lock);
}

static int mma_registered(struct v4l2_subdev *sd)
{
	mma_set_bound(sd, true);
	return 0;
}

static void mma_unregistered(struct v4l2_subdev *sd)
{
	mma_set_bound(sd, false);
}

static const struct v4l2_subdev_internal_ops mma_internal_ops = {
	.registered = mma_registered,
	.unregistered = mma_unregistered,
	.open = mmsensor_controls_open,
	.close = mmsensor_controls_close,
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
static void mma_set_defaults(struct mma_unit *unit, u32 flags)
{
	const struct mmsensor_accessory_control *controls = unit->published.controls;
	struct mma *acc = unit->acc;
	unsigned int i;

	spin_lock(&acc->state_lock);
	for (i = 0; i < unit->published.count; i++)
		if ((controls[i].flags & flags) == flags)
			acc->values.values[unit->index][i] = controls[i].default_value;
	spin_unlock(&acc->state_lock);
}

void mma_reset_controls(struct mma *acc)
{
	unsigned int i;

	for (i = 0; i < acc->info.units; i++)
		mma_set_defaults(acc->units[i], MMSENSOR_ACCESSORY_CONTROL_RESETS);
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

/* Finds or makes the control. An error sticks to the handler. */
static struct v4l2_ctrl *mma_get_control(struct v4l2_ctrl_handler *handler,
					 const struct mmsensor_accessory_control *c)
{
	struct v4l2_ctrl *ctrl = v4l2_ctrl_find(handler, c->id);

	if (ctrl)
		return ctrl;
	if (v4l2_ctrl_get_menu(c->id))
		return v4l2_ctrl_new_std_menu(handler, &mma_ctrl_ops, c->id, c->maximum, 0,
					      c->default_value);
	return v4l2_ctrl_new_std(handler, &mma_ctrl_ops, c->id, c->minimum, c->maximum, c->step,
				 c->default_value);
}

static int mma_get_controls(struct v4l2_ctrl_handler *handler,
			    const struct mmsensor_accessory_unit *wanted, struct v4l2_ctrl **ctrls)
{
	unsigned int i;

	for (i = 0; i < wanted->count; i++) {
		ctrls[i] = mma_get_control(handler, &wanted->controls[i]);
		if (!ctrls[i])
			return handler->error ?: -EINVAL;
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

	if (!unit->published.count) {
		scnprintf(sd->name, sizeof(sd->name), "no-accessory-%u %s", unit->index,
			  dev_name(acc->dev));
	} else if (!(acc->info.flags & MMSENSOR_ACCESSORY_ROCKCHIP)) {
		scnprintf(sd->name, sizeof(sd->name), "%s %s", part, dev_name(acc->dev));
	} else {
		device_property_read_string(acc->dev, "rockchip,camera-module-facing", &facing);
		used = scnprintf(sd->name, sizeof(sd->name), "m%02u_%c_%s", acc->module_index,
				 strcmp(facing, "back") ? 'f' : 'b', part);
		if (acc->client)
			scnprintf(sd->name + used, sizeof(sd->name) - used, " %s",
				  dev_name(acc->dev));
		sd->entity.flags = unit->published.rockchip_flags;
	}

	/* The node has a copy for sysfs. It is not unregistered while the unit is bound. */
	if (unit->bound && sd->devnode)
		strscpy(sd->devnode->name, sd->name, sizeof(sd->devnode->name));
}

static void mma_free_unit(struct mma_unit *unit)
{
	v4l2_ctrl_handler_free(&unit->handler);
	media_entity_cleanup(&unit->sd.entity);
	fwnode_handle_put(unit->sd.fwnode);
	mma_put(unit->acc);
	kfree(unit);
}

static int mma_add_unit(struct mma *acc, unsigned int index)
{
	struct mma_unit *unit = kzalloc(sizeof(*unit), GFP_KERNEL);
	int ret;

	if (!unit)
		return -ENOMEM;

	kref_get(&acc->ref);
	unit->acc = acc;
	unit->index = index;

	v4l2_subdev_init(&unit->sd, &mma_subdev_ops);
	unit->sd.owner = THIS_MODULE;
	unit->sd.dev = acc->dev;
	unit->sd.fwnode = mma_get_unit_node(acc->dev, index);
	unit->sd.flags = V4L2_SUBDEV_FL_HAS_DEVNODE | V4L2_SUBDEV_FL_HAS_EVENTS;
	unit->sd.internal_ops = &mma_internal_ops;
	unit->sd.ctrl_handler = &unit->handler;
	/* Either kind gets its link to the sensor, but as a lens it could hide a real one. */
	unit->sd.entity.function = MEDIA_ENT_F_FLASH;
	mma_name_unit(unit);

	ret = v4l2_ctrl_handler_init(&unit->handler, MMSENSOR_ACCESSORY_MAX_CONTROLS) ?:
	      media_entity_pads_init(&unit->sd.entity, 0, NULL) ?:
	      v4l2_async_register_subdev(&unit->sd);
	if (ret)
		mma_free_unit(unit);
	else
		acc->units[index] = unit;
	return ret;
}

/* It needs mma_remove_units() even if this fails. */
int mma_add_units(struct mma *acc)
{
	unsigned int i;
	int ret = 0;

	for (i = 0; !ret && i < acc->info.units; i++)
		ret = mma_add_unit(acc, i);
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

/* Gives the unit the controls @ctrls, each made like its model. The caller holds the lock. */
static int mma_show_controls(struct mma_unit *unit, struct v4l2_ctrl **ctrls,
			     struct v4l2_ctrl **models, unsigned int count)
{
	unsigned int i;
	int ret = 0;

	for (i = 0; i < unit->published.count; i++)
		unit->ctrls[i]->flags |= V4L2_CTRL_FLAG_DISABLED;

	unit->mirroring = true;
	for (i = 0; i < count; i++) {
		const struct v4l2_ctrl *model = models[i];

		unit->ctrls[i] = ctrls[i];
		ctrls[i]->flags = model->flags;
		if (!ret && model->type != V4L2_CTRL_TYPE_BUTTON)
			ret = __v4l2_ctrl_modify_range(ctrls[i], model->minimum, model->maximum,
						       model->step, model->default_value);
	}
	unit->mirroring = false;
	return ret;
}

static int mma_change_unit(struct mma_unit *unit, const struct mmsensor_accessory_unit *wanted)
{
	struct v4l2_ctrl *models[MMSENSOR_ACCESSORY_MAX_CONTROLS];
	struct v4l2_ctrl *ctrls[MMSENSOR_ACCESSORY_MAX_CONTROLS];
	bool is_same_part = mma_is_same_part(&unit->published, wanted);
	struct v4l2_ctrl_handler trial = {};
	unsigned int i;
	int ret;

	/* The core judges the ranges in a handler that can be thrown away. */
	v4l2_ctrl_handler_init(&trial, wanted->count);
	ret = mma_get_controls(&trial, wanted, models) ?:
	      mma_get_controls(&unit->handler, wanted, ctrls);
	if (ret)
		goto free;

	for (i = 0; i < wanted->count; i++)
		if (wanted->controls[i].flags & MMSENSOR_ACCESSORY_CONTROL_LIVE)
			models[i]->flags |= V4L2_CTRL_FLAG_VOLATILE | V4L2_CTRL_FLAG_READ_ONLY;

	mutex_lock(unit->handler.lock);
	ret = mma_show_controls(unit, ctrls, models, wanted->count);
	unit->published = *wanted;
	unit->sd.entity.function = wanted->function;
	mma_name_unit(unit);
	mutex_unlock(unit->handler.lock);

	if (!is_same_part) {
		mma_set_defaults(unit, 0);
		mma_mirror_unit(unit);
	}
free:
	v4l2_ctrl_handler_free(&trial);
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

	for (i = 0; !ret && i < acc->info.units; i++)
		ret = mma_change_unit(acc->units[i], &publish->units[i]);
	mma_set_serving(acc, !ret);

	publish->kept = acc->values;
	return ret;
}

void mma_remove_units(struct mma *acc)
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
