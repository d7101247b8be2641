// SPDX-License-Identifier: GPL-2.0-only
/* Carries an application's V4L2 call to the owner, and the reply back. */

#include <linux/jiffies.h>

#include "accessory.h"

/* Higher numbers are the kernel's own, and must not reach an application. */
#define MMA_MAX_ERRNO	EHWPOISON

static bool mma_call_is_over(struct mma *acc)
{
	return READ_ONCE(acc->call_state) == MMA_CALL_ANSWERED ||
	       READ_ONCE(acc->call_state) == MMA_CALL_NONE;
}

/* Gives ENODEV without an owner, and ETIMEDOUT if it does not answer. */
int mma_call(struct mma_unit *unit, struct mmsensor_accessory_call *call)
{
	unsigned long timeout = msecs_to_jiffies(MMSENSOR_ACCESSORY_REPLY_MS);
	struct mma *acc = unit->acc;
	long left;
	int ret;

	if (mutex_lock_killable(&acc->call_lock))
		return -EINTR;

	spin_lock(&acc->state_lock);
	call->unit = unit->index;
	call->serial = acc->call.serial + 1;
	acc->call = *call;
	acc->call_state = acc->serving ? MMA_CALL_POSTED : MMA_CALL_NONE;
	spin_unlock(&acc->state_lock);
	wake_up(&acc->wait);

	left = wait_event_killable_timeout(acc->wait, mma_call_is_over(acc), timeout);

	spin_lock(&acc->state_lock);
	if (acc->call_state == MMA_CALL_ANSWERED) {
		*call = acc->call;
		ret = -(int)call->error;
	} else if (acc->call_state == MMA_CALL_NONE) {
		ret = -ENODEV;
	} else {
		ret = left ? -EINTR : -ETIMEDOUT;
	}
	acc->call_state = MMA_CALL_NONE;
	spin_unlock(&acc->state_lock);

	mutex_unlock(&acc->call_lock);
	return ret;
}

int mma_take_call(struct mma *acc, struct mmsensor_accessory_call *call)
{
	int ret = -EAGAIN;

	spin_lock(&acc->state_lock);
	if (acc->call_state == MMA_CALL_POSTED) {
		acc->call_state = MMA_CALL_TAKEN;
		*call = acc->call;
		ret = 0;
	}
	spin_unlock(&acc->state_lock);
	return ret;
}

int mma_reply(struct mma *acc, const struct mmsensor_accessory_call *reply)
{
	int ret = -ESTALE;

	if (reply->error > MMA_MAX_ERRNO || reply->reserved)
		return -EINVAL;

	spin_lock(&acc->state_lock);
	if (acc->call_state == MMA_CALL_TAKEN && acc->call.serial == reply->serial) {
		acc->call_state = MMA_CALL_ANSWERED;
		acc->call = *reply;
		ret = 0;
	}
	spin_unlock(&acc->state_lock);
	wake_up(&acc->wait);
	return ret;
}

/* Starts taking calls, or stops and fails the one that waits. */
void mma_set_serving(struct mma *acc, bool serving)
{
	spin_lock(&acc->state_lock);
	acc->serving = serving;
	if (!serving && acc->call_state != MMA_CALL_ANSWERED)
		acc->call_state = MMA_CALL_NONE;
	spin_unlock(&acc->state_lock);
	wake_up(&acc->wait);
}
