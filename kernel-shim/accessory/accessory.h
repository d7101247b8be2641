/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_ACCESSORY_H
#define MMSENSOR_ACCESSORY_H

#include <linux/kref.h>
#include <linux/kthread.h>
#include <linux/miscdevice.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <media/v4l2-ctrls.h>
#include <media/v4l2-subdev.h>

#include <mmsensor-compat.h>
#include <mmsensor-controls.h>
#include <uapi/mmsensor-accessory.h>

struct mma_steps {
	struct mmsensor_accessory_step *steps;
	u32 count;
};

enum mma_call_state {
	MMA_CALL_NONE,
	MMA_CALL_POSTED,
	MMA_CALL_TAKEN,
	MMA_CALL_ANSWERED,
};

/* One sub-device. It holds a reference to its accessory. */
struct mma_unit {
	struct v4l2_subdev sd;
	struct v4l2_ctrl_handler handler;
	struct mma *acc;
	unsigned int index;
	struct list_head retired;

	/* These change under the handler's lock. A placeholder has published nothing. */
	struct v4l2_ctrl *ctrls[MMSENSOR_ACCESSORY_MAX_CONTROLS];
	struct mmsensor_accessory_unit published;
	bool mirroring;		/* the change came from the owner */
	bool bound;		/* to a receiver */
};

/* One device-tree node. Open files and sub-devices keep it past an unbind. */
struct mma {
	struct kref ref;
	struct miscdevice misc;

	/* Fixed at probe, and usable until "gone". */
	struct device *dev;
	struct i2c_client *client;
	struct regulator *supply;
	struct gpio_desc *pins[MMSENSOR_ACCESSORY_MAX_LINES];
	struct pwm_device *pwms[MMSENSOR_ACCESSORY_MAX_LINES];
	unsigned int pin_count;
	unsigned int pwm_count;
	bool exclusive_pins;
	u32 module_index;
	struct mmsensor_accessory_info info;

	/* Orders the owner's ioctls, open, close, suspend and unbind. */
	struct mutex lock;
	bool owned;
	bool gone;
	bool has_safe_list;
	struct mma_unit *units[MMSENSOR_ACCESSORY_MAX_UNITS];

	/* The worker alone drives the hardware. The lists change while it is idle. */
	struct kthread_worker worker;
	struct task_struct *thread;
	struct kthread_work program_work;
	struct kthread_work safe_work;
	struct mma_steps program;
	struct mma_steps safe_list;
	unsigned long active_pins;
	bool supply_on;
	bool written;
	bool cancel;
	wait_queue_head_t cancel_wait;

	/* One application's call at a time. */
	struct mutex call_lock;

	/* Guards the rest. Whoever changes it wakes "wait". */
	spinlock_t state_lock;
	wait_queue_head_t wait;
	struct mmsensor_accessory_status status;
	bool status_unread;
	bool serving;
	enum mma_call_state call_state;
	struct mmsensor_accessory_call call;
	struct mmsensor_accessory_values values;
	struct work_struct mirror_work;
};

/* device.c */
void mma_put(struct mma *acc);

/* owner.c */
extern const struct file_operations mma_fops;

/* program.c: but for the first, these need acc->lock or an unpublished device. */
int mma_status(struct mma *acc, struct mmsensor_accessory_status *status);
int mma_worker_start(struct mma *acc);
void mma_worker_stop(struct mma *acc);
int mma_run(struct mma *acc, struct mma_steps *program);
int mma_set_safe(struct mma *acc, struct mma_steps *list);
int mma_read(struct mma *acc, struct mmsensor_accessory_read *read);
void mma_begin_safe(struct mma *acc);
void mma_quiesce(struct mma *acc);

/* calls.c */
int mma_call(struct mma_unit *unit, struct mmsensor_accessory_call *call);
int mma_take_call(struct mma *acc, struct mmsensor_accessory_call *call);
int mma_reply(struct mma *acc, const struct mmsensor_accessory_call *reply);
void mma_set_serving(struct mma *acc, bool serving);

/* subdev.c */
void mma_mirror(struct work_struct *work);
int mma_publish(struct mma *acc, struct mmsensor_accessory_publish *publish);
int mma_update(struct mma *acc, const struct mmsensor_accessory_values *values);
void mma_reset_controls(struct mma *acc);
int mma_add_units(struct mma *acc);
void mma_remove_units(struct mma *acc);
void mma_free_retired(void);

/* rockchip.c */
long mma_rockchip_ioctl(struct v4l2_subdev *sd, unsigned int cmd, void *arg);
long mma_rockchip_ioctl32(struct v4l2_subdev *sd, unsigned int cmd, unsigned long arg);

#endif /* MMSENSOR_ACCESSORY_H */
