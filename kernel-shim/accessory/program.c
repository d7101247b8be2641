// SPDX-License-Identifier: GPL-2.0-only
/* Checks and runs step lists, and applies the safe state. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/pwm.h>
#include <linux/regulator/consumer.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/version.h>

#include "accessory.h"

#if KERNEL_VERSION(6, 8, 0) > LINUX_VERSION_CODE
#define pwm_apply_might_sleep pwm_apply_state
#endif

/* One lost transfer must not leave a coil energised. */
#define MMA_SAFE_WRITE_TRIES	3
#define MMA_MAX_SAFE_STEPS	32

static bool mma_is_wait(const struct mmsensor_accessory_step *step)
{
	return step->op == MMSENSOR_ACCESSORY_OP_WAIT || step->op == MMSENSOR_ACCESSORY_OP_BEAT;
}

static bool mma_step_is_valid(const struct mma *acc, const struct mmsensor_accessory_step *step)
{
	if (step->reserved)
		return false;

	switch (step->op) {
	case MMSENSOR_ACCESSORY_OP_SUPPLY:
		return !step->index && step->value <= 1;
	case MMSENSOR_ACCESSORY_OP_PIN:
		return step->index < acc->pin_count && step->value <= 1;
	case MMSENSOR_ACCESSORY_OP_PWM:
		return step->index < acc->pwm_count && step->value <= MMSENSOR_ACCESSORY_FULL_DUTY;
	case MMSENSOR_ACCESSORY_OP_WRITE:
		return acc->client && step->index && step->index <= MMSENSOR_ACCESSORY_MAX_BYTES;
	case MMSENSOR_ACCESSORY_OP_WAIT:
	case MMSENSOR_ACCESSORY_OP_BEAT:
		return !step->index;
	case MMSENSOR_ACCESSORY_OP_REPEAT:
		return step->index;
	default:
		return false;
	}
}

/* What the repeat at "at" adds to the waiting. It may not spin the real-time worker. */
static s64 mma_repeat_us(const struct mma_steps *list, u32 at)
{
	const struct mmsensor_accessory_step *repeat = &list->steps[at];
	u64 body_us = 0;
	u32 i;

	if (repeat->index > at)
		return -EINVAL;

	for (i = at - repeat->index; i < at; i++) {
		if (list->steps[i].op == MMSENSOR_ACCESSORY_OP_REPEAT)
			return -EINVAL;
		if (mma_is_wait(&list->steps[i]))
			body_us += list->steps[i].value;
	}
	if (body_us < repeat->index * MMSENSOR_ACCESSORY_MIN_REPEAT_US)
		return -EINVAL;

	/* The steps before this one were within the limit, so this cannot overflow. */
	return body_us * repeat->value;
}

static int mma_check(const struct mma *acc, const struct mma_steps *list, u64 limit_us)
{
	u64 total_us = 0;
	u32 i;

	for (i = 0; i < list->count; i++) {
		const struct mmsensor_accessory_step *step = &list->steps[i];
		s64 us = mma_is_wait(step) ? step->value : 0;

		if (!mma_step_is_valid(acc, step))
			return -EINVAL;
		if (step->op == MMSENSOR_ACCESSORY_OP_REPEAT)
			us = mma_repeat_us(list, i);
		if (us < 0)
			return us;
		total_us += us;
		if (total_us > limit_us)
			return -E2BIG;
	}
	return 0;
}

static int mma_set_supply(struct mma *acc, bool on)
{
	int ret;

	if (!acc->supply || on == acc->supply_on)
		return 0;

	ret = on ? regulator_enable(acc->supply) : regulator_disable(acc->supply);
	if (!ret)
		acc->supply_on = on;
	return ret;
}

static int mma_set_pin(struct mma *acc, unsigned int index, bool active)
{
	if (active && acc->exclusive_pins && (acc->active_pins & ~BIT(index)))
		return -EPERM;

	gpiod_set_value_cansleep(acc->pins[index], active);
	__assign_bit(index, &acc->active_pins, active);
	return 0;
}

/* A disabled PWM's level is undefined, so "off" is a running one with no duty. */
static int mma_set_pwm(struct pwm_device *pwm, u32 duty)
{
	struct pwm_state state;

	pwm_init_state(pwm, &state);
	pwm_set_relative_duty_cycle(&state, duty, MMSENSOR_ACCESSORY_FULL_DUTY);
	state.enabled = true;
	return pwm_apply_might_sleep(pwm, &state);
}

static int mma_write(struct mma *acc, const struct mmsensor_accessory_step *step)
{
	__be32 bytes = cpu_to_be32(step->value);
	int ret;

	ret = i2c_master_send(acc->client, (char *)&bytes + sizeof(bytes) - step->index,
			      step->index);
	if (ret < 0)
		return ret;
	return ret == step->index ? 0 : -EIO;
}

static void mma_wait(struct mma *acc, const struct mmsensor_accessory_step *step, ktime_t *due)
{
	s64 period = (s64)step->value * NSEC_PER_USEC;
	ktime_t now = ktime_get();

	if (step->op == MMSENSOR_ACCESSORY_OP_BEAT)
		*due = max(*due, now - (period >> 3)) + period;
	else
		*due = now + period;

	/* Interruptible only to stay out of the load average: the worker gets no signals. */
	wait_event_interruptible_hrtimeout(acc->cancel_wait, READ_ONCE(acc->cancel), *due - now);
}

static int mma_execute(struct mma *acc)
{
	ktime_t due = ktime_get();
	u32 repeats = 0;
	u32 at = 0;
	int ret = 0;

	while (!ret && at < acc->program.count && !READ_ONCE(acc->cancel)) {
		const struct mmsensor_accessory_step *step = &acc->program.steps[at++];

		switch (step->op) {
		case MMSENSOR_ACCESSORY_OP_SUPPLY:
			ret = mma_set_supply(acc, step->value);
			break;
		case MMSENSOR_ACCESSORY_OP_PIN:
			ret = mma_set_pin(acc, step->index, step->value);
			break;
		case MMSENSOR_ACCESSORY_OP_PWM:
			ret = mma_set_pwm(acc->pwms[step->index], step->value);
			break;
		case MMSENSOR_ACCESSORY_OP_WRITE:
			acc->written = true;
			ret = mma_write(acc, step);
			break;
		case MMSENSOR_ACCESSORY_OP_REPEAT:
			if (repeats++ < step->value)
				at -= step->index + 1;
			else
				repeats = 0;
			break;
		default:
			mma_wait(acc, step, &due);
		}
	}
	return ret;
}

static void mma_run_safe_list(struct mma *acc)
{
	u32 i;

	for (i = 0; i < acc->safe_list.count; i++) {
		const struct mmsensor_accessory_step *step = &acc->safe_list.steps[i];
		int tries = MMA_SAFE_WRITE_TRIES;

		if (mma_is_wait(step)) {
			usleep_range(step->value, step->value + 1000);
			continue;
		}
		while (mma_write(acc, step)) {
			/* Expected of a chip that is already unpowered. */
			if (!--tries) {
				dev_dbg(acc->dev, "no answer to step %u of the safe list\n", i);
				return;
			}
		}
	}
}

static void mma_apply_safe(struct mma *acc)
{
	unsigned int i;

	if (acc->written)
		mma_run_safe_list(acc);
	acc->written = false;

	for (i = 0; i < acc->pin_count; i++)
		mma_set_pin(acc, i, false);
	for (i = 0; i < acc->pwm_count; i++)
		if (mma_set_pwm(acc->pwms[i], 0))
			dev_err(acc->dev, "cannot stop PWM %s\n", acc->info.pwms[i]);
	if (mma_set_supply(acc, false))
		dev_err(acc->dev, "cannot switch the supply off\n");
}

static void mma_safe_work(struct kthread_work *work)
{
	mma_apply_safe(container_of(work, struct mma, safe_work));
}

static void mma_report_end(struct mma *acc, int error)
{
	spin_lock(&acc->state_lock);
	if (acc->status.running)
		acc->status.end_ns = ktime_get_ns();
	acc->status.running = 0;
	if (error)
		acc->status.error = -error;
	acc->status_unread = true;
	spin_unlock(&acc->state_lock);
	wake_up(&acc->wait);
}

static void mma_program_work(struct kthread_work *work)
{
	struct mma *acc = container_of(work, struct mma, program_work);
	int ret = mma_execute(acc);

	if (ret)
		mma_apply_safe(acc);
	mma_report_end(acc, ret);
}

static void mma_cancel(struct mma *acc)
{
	WRITE_ONCE(acc->cancel, true);
	wake_up(&acc->cancel_wait);
	kthread_flush_work(&acc->program_work);
}

/* Takes the steps, and leaves the previous ones for the caller to free. */
int mma_run(struct mma *acc, struct mma_steps *program)
{
	int ret = mma_check(acc, program, MMSENSOR_ACCESSORY_MAX_PROGRAM_US);
	u32 i;

	if (ret)
		return ret;
	for (i = 0; i < program->count; i++)
		if (program->steps[i].op == MMSENSOR_ACCESSORY_OP_WRITE && !acc->has_safe_list)
			return -EPERM;

	mma_cancel(acc);

	spin_lock(&acc->state_lock);
	if (acc->status.error) {
		ret = -ESTALE;
	} else {
		acc->status.running = 1;
		acc->status.start_ns = ktime_get_ns();
		acc->status_unread = false;
	}
	spin_unlock(&acc->state_lock);
	if (ret)
		return ret;

	swap(acc->program, *program);
	WRITE_ONCE(acc->cancel, false);
	kthread_queue_work(&acc->worker, &acc->program_work);
	return 0;
}

/* Takes the steps, as mma_run() does. */
int mma_set_safe(struct mma *acc, struct mma_steps *list)
{
	int ret = mma_check(acc, list, MMSENSOR_ACCESSORY_MAX_SAFE_US);
	u32 i;

	if (ret)
		return ret;
	if (list->count > MMA_MAX_SAFE_STEPS)
		return -E2BIG;
	for (i = 0; i < list->count; i++)
		if (list->steps[i].op != MMSENSOR_ACCESSORY_OP_WRITE &&
		    list->steps[i].op != MMSENSOR_ACCESSORY_OP_WAIT)
			return -EINVAL;
	if (READ_ONCE(acc->status.running))
		return -EBUSY;

	kthread_flush_worker(&acc->worker);
	swap(acc->safe_list, *list);
	acc->has_safe_list = true;
	return 0;
}

int mma_status(struct mma *acc, struct mmsensor_accessory_status *status)
{
	if (status->wait > 1 || status->reserved)
		return -EINVAL;
	if (status->wait && wait_event_interruptible(acc->wait, !READ_ONCE(acc->status.running)))
		return -ERESTARTSYS;

	spin_lock(&acc->state_lock);
	*status = acc->status;
	acc->status.error = 0;
	acc->status_unread = false;
	spin_unlock(&acc->state_lock);
	return 0;
}

int mma_read(struct mma *acc, struct mmsensor_accessory_read *read)
{
	struct i2c_msg msgs[] = {
		{ .addr = acc->info.address, .len = read->write_count, .buf = read->data },
		{ .addr = acc->info.address, .len = read->read_count, .buf = read->data,
		  .flags = I2C_M_RD },
	};
	int count = read->write_count ? 2 : 1;
	int ret;

	if (!acc->client || !read->read_count || read->read_count > sizeof(read->data) ||
	    read->write_count > sizeof(read->data))
		return -EINVAL;
	if (!acc->has_safe_list)
		return -EPERM;

	ret = i2c_transfer(acc->client->adapter, &msgs[2 - count], count);
	if (ret < 0)
		return ret;
	return ret == count ? 0 : -EIO;
}

/*
 * Does not wait for the safe state, so that a dying owner's flash does not stay
 * lit while its lens glides to rest.
 */
void mma_begin_safe(struct mma *acc)
{
	mma_cancel(acc);
	kthread_queue_work(&acc->worker, &acc->safe_work);
}

/* Applies the safe state and tells the owner, for suspend, shutdown and unbind. */
void mma_quiesce(struct mma *acc)
{
	struct pwm_state state;
	unsigned int i;

	mma_begin_safe(acc);
	kthread_flush_worker(&acc->worker);
	mma_report_end(acc, -ECANCELED);

	/* Some controllers refuse to suspend while running. An inverted one would go active. */
	for (i = 0; i < acc->pwm_count; i++) {
		pwm_init_state(acc->pwms[i], &state);
		state.enabled = state.polarity == PWM_POLARITY_INVERSED;
		pwm_apply_might_sleep(acc->pwms[i], &state);
	}
}

int mma_worker_start(struct mma *acc)
{
	kthread_init_worker(&acc->worker);
	kthread_init_work(&acc->program_work, mma_program_work);
	kthread_init_work(&acc->safe_work, mma_safe_work);

	acc->thread = kthread_run(kthread_worker_fn, &acc->worker, "%s", acc->misc.name);
	if (IS_ERR(acc->thread))
		return PTR_ERR(acc->thread);
#if KERNEL_VERSION(5, 9, 0) <= LINUX_VERSION_CODE
	sched_set_fifo_low(acc->thread);
#else
	set_user_nice(acc->thread, MIN_NICE);
#endif

	/* The boot loader may have left a PWM running. */
	mma_begin_safe(acc);
	return 0;
}

void mma_worker_stop(struct mma *acc)
{
	mma_quiesce(acc);
	kthread_stop(acc->thread);
	kfree(acc->program.steps);
	kfree(acc->safe_list.steps);
}
