// SPDX-License-Identifier: GPL-2.0-only
/* The character device through which the daemon owns an accessory. */

#include <linux/compat.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "accessory.h"

static struct mma *mma_of(struct file *file)
{
	return container_of(file->private_data, struct mma, misc);
}

static int mma_open(struct inode *inode, struct file *file)
{
	struct mma *acc = mma_of(file);
	int ret = 0;

	if (!(file->f_mode & FMODE_WRITE))
		return -EACCES;

	mutex_lock(&acc->lock);
	if (acc->owned) {
		ret = -EBUSY;
	} else {
		/* The last owner's safe state may still be under way. */
		kthread_flush_worker(&acc->worker);
		memset(&acc->status, 0, sizeof(acc->status));
		acc->status_unread = false;
		acc->has_safe_list = false;
		acc->owned = true;
		kref_get(&acc->ref);
	}
	mutex_unlock(&acc->lock);
	return ret ?: nonseekable_open(inode, file);
}

static int mma_release(struct inode *inode, struct file *file)
{
	struct mma *acc = mma_of(file);

	mutex_lock(&acc->lock);
	if (!acc->gone) {
		mma_begin_safe(acc);
		mma_set_serving(acc, false);
		mma_reset_controls(acc);
	}
	acc->owned = false;
	mutex_unlock(&acc->lock);
	mma_put(acc);
	return 0;
}

static __poll_t mma_poll(struct file *file, poll_table *table)
{
	struct mma *acc = mma_of(file);

	poll_wait(file, &acc->wait, table);
	if (READ_ONCE(acc->gone))
		return EPOLLERR | EPOLLHUP;
	if (READ_ONCE(acc->status_unread) || READ_ONCE(acc->call_state) == MMA_CALL_POSTED)
		return EPOLLIN | EPOLLRDNORM;
	return 0;
}

static int mma_take_steps(struct mma *acc, struct mmsensor_accessory_program __user *user,
			  int (*take)(struct mma *acc, struct mma_steps *list))
{
	struct mma_steps list;
	u32 reserved;
	int ret;

	if (get_user(list.count, &user->count) || get_user(reserved, &user->reserved))
		return -EFAULT;
	if (reserved)
		return -EINVAL;
	if (list.count > MMSENSOR_ACCESSORY_MAX_STEPS)
		return -E2BIG;

	list.steps = memdup_user(user->steps, list.count * sizeof(*list.steps));
	if (IS_ERR(list.steps))
		return PTR_ERR(list.steps);

	mutex_lock(&acc->lock);
	ret = acc->gone ? -ENODEV : take(acc, &list);
	mutex_unlock(&acc->lock);
	kfree(list.steps);
	return ret;
}

union mma_argument {
	struct mmsensor_accessory_info info;
	struct mmsensor_accessory_status status;
	struct mmsensor_accessory_read read;
	struct mmsensor_accessory_publish publish;
	struct mmsensor_accessory_values values;
	struct mmsensor_accessory_call call;
};

static int mma_locked_ioctl(struct mma *acc, unsigned int cmd, union mma_argument *arg)
{
	switch (cmd) {
	case MMSENSOR_ACCESSORY_IOC_INFO:
		arg->info = acc->info;
		return 0;
	case MMSENSOR_ACCESSORY_IOC_READ:
		return mma_read(acc, &arg->read);
	case MMSENSOR_ACCESSORY_IOC_PUBLISH:
		return mma_publish(acc, &arg->publish);
	case MMSENSOR_ACCESSORY_IOC_UPDATE:
		return mma_update(acc, &arg->values);
	case MMSENSOR_ACCESSORY_IOC_TAKE_CALL:
		return mma_take_call(acc, &arg->call);
	case MMSENSOR_ACCESSORY_IOC_REPLY:
		return mma_reply(acc, &arg->call);
	default:
		return -ENOTTY;
	}
}

static int mma_copied_ioctl(struct mma *acc, unsigned int cmd, union mma_argument *arg)
{
	int ret;

	/* Waiting for a program must not hold up a suspend or an unbind. */
	if (cmd == MMSENSOR_ACCESSORY_IOC_STATUS) {
		ret = mma_status(acc, &arg->status);
		return READ_ONCE(acc->gone) ? -ENODEV : ret;
	}

	mutex_lock(&acc->lock);
	ret = acc->gone ? -ENODEV : mma_locked_ioctl(acc, cmd, arg);
	mutex_unlock(&acc->lock);
	return ret;
}

static long mma_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	void __user *user = (void __user *)address;
	struct mma *acc = mma_of(file);
	union mma_argument *arg;
	int ret = -EFAULT;

	if (cmd == MMSENSOR_ACCESSORY_IOC_RUN)
		return mma_take_steps(acc, user, mma_run);
	if (cmd == MMSENSOR_ACCESSORY_IOC_SET_SAFE)
		return mma_take_steps(acc, user, mma_set_safe);
	if (_IOC_TYPE(cmd) != MMSENSOR_ACCESSORY_IOC_MAGIC || _IOC_SIZE(cmd) > sizeof(*arg))
		return -ENOTTY;

	arg = kzalloc(sizeof(*arg), GFP_KERNEL);
	if (!arg)
		return -ENOMEM;

	if (!(_IOC_DIR(cmd) & _IOC_WRITE) || !copy_from_user(arg, user, _IOC_SIZE(cmd)))
		ret = mma_copied_ioctl(acc, cmd, arg);
	if (!ret && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, arg, _IOC_SIZE(cmd)))
		ret = -EFAULT;

	kfree(arg);
	return ret;
}

const struct file_operations mma_fops = {
	.owner = THIS_MODULE,
	.open = mma_open,
	.release = mma_release,
	.poll = mma_poll,
	.unlocked_ioctl = mma_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
