// SPDX-License-Identifier: GPL-2.0-only
/* Power sequences: checking, running and undoing them. */

#include <linux/delay.h>
#include <linux/mm.h>
#include <linux/nospec.h>
#include <linux/pinctrl/consumer.h>
#include <linux/pm_runtime.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "shim.h"

/* From vio to flash-now: the GPIOs that leave a supply or a lamp on while high. */
#define POWER_GPIOS GENMASK(8, 3)

/* Slots may share any of their wiring, so only one sequence runs at a time. */
DEFINE_MUTEX(shim_power_lock);

static void disable_runtime_pm(void *dev)
{
	pm_runtime_disable(dev);
}

int shim_power_probe(struct shim *shim)
{
	struct device *dev = &shim->client->dev;
	int ret = shim_supplies_probe(shim) ?: shim_pins_probe(shim) ?: shim_clock_probe(shim) ?:
		  pinctrl_pm_select_sleep_state(dev);

	if (ret || !dev->pm_domain)
		return ret;
	/* Without runtime PM, the power domain would stay on for good. */
	pm_runtime_enable(dev);
	return devm_add_action_or_reset(dev, disable_runtime_pm, dev);
}

/* An idle CPU sleeps to the end of the range, and an application waits for all of it. */
void shim_sleep(u32 us)
{
	if (us)
		usleep_range(us, us + 10);
}

static int run_step(struct shim *shim, const struct mmsensor_shim_step *step, u32 value)
{
	unsigned int index = step->index;
	int ret = 0;

	if (step->kind == MMSENSOR_SHIM_STEP_SUPPLY) {
		index = array_index_nospec(index, MMSENSOR_SHIM_SUPPLIES);
		ret = shim_supply_set(&shim->supplies[index], value);
	} else if (step->kind == MMSENSOR_SHIM_STEP_GPIO) {
		index = array_index_nospec(index, MMSENSOR_SHIM_GPIOS);
		ret = shim_pin_set(shim->pins[index], value);
	} else if (step->kind == MMSENSOR_SHIM_STEP_CLOCK) {
		index = array_index_nospec(index, MMSENSOR_SHIM_CLOCKS);
		ret = shim_clock_set(shim, index, value);
	}
	if (!ret)
		shim_sleep(step->delay_us);
	return ret;
}

static bool step_is_valid(const struct mmsensor_shim_step *step)
{
	switch (step->kind) {
	case MMSENSOR_SHIM_STEP_SUPPLY:
		return step->index < MMSENSOR_SHIM_SUPPLIES && step->value <= 1;
	case MMSENSOR_SHIM_STEP_GPIO:
		return step->index < MMSENSOR_SHIM_GPIOS && step->value <= 1;
	case MMSENSOR_SHIM_STEP_CLOCK:
		return step->index < MMSENSOR_SHIM_CLOCKS;
	case MMSENSOR_SHIM_STEP_DELAY:
		return !step->index && !step->value;
	default:
		return false;
	}
}

static bool steps_are_valid(const struct mmsensor_shim_step *steps, unsigned int count)
{
	u32 total_us = 0;
	unsigned int i;

	if (count > MMSENSOR_SHIM_MAX_STEPS)
		return false;
	for (i = 0; i < count; i++)
		if (!step_is_valid(&steps[i]) || !shim_delay_fits(steps[i].delay_us, &total_us))
			return false;
	return true;
}

/* Switches off whatever is still on, latest first, so that no sequence can leave it so. */
static void finish_off(struct shim *shim)
{
	const struct mmsensor_shim_step *steps[] = { shim->sequence.up, shim->sequence.down };
	unsigned int counts[] = { shim->sequence.up_count, shim->sequence.down_count };
	int list, ret = 0;

	shim_clock_set(shim, 0, 0);
	for (list = ARRAY_SIZE(steps) - 1; list >= 0; list--) {
		while (counts[list]--) {
			const struct mmsensor_shim_step *step = &steps[list][counts[list]];

			if (step->kind == MMSENSOR_SHIM_STEP_SUPPLY)
				ret |= shim_supply_set(&shim->supplies[step->index], false);
			else if (step->kind == MMSENSOR_SHIM_STEP_GPIO &&
				 POWER_GPIOS & BIT(step->index) &&
				 shim_pin_is_high(shim->pins[step->index]))
				ret |= shim_pin_set(shim->pins[step->index], false);
		}
	}
	if (ret)
		dev_err(&shim->client->dev, "a supply would not switch off\n");
	pinctrl_pm_select_sleep_state(&shim->client->dev);
}

/* Takes what the slot needs of the board, without switching any of the sensor's wires. */
static int reserve(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	struct device *dev = &shim->client->dev;
	int ret = dev->pm_domain ? min(pm_runtime_get_sync(dev), 0) : 0;

	return ret ?: shim_pins_check(shim, sequence) ?: shim_clock_settle(shim, sequence);
}

/* Undoes shim_neighbours_join() and reserve(), even if that failed. */
static void release(struct shim *shim)
{
	struct device *dev = &shim->client->dev;

	shim_clock_release(shim);
	if (dev->pm_domain)
		pm_runtime_put_sync(dev);
	shim_neighbours_leave(shim);
}

static int run_up_steps(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	const struct mmsensor_shim_step *up = sequence->up;
	int ret = pinctrl_pm_select_default_state(&shim->client->dev);
	unsigned int i;

	shim->sequence = *sequence;
	for (i = 0; !ret && i < sequence->up_count; i += !ret)
		ret = fatal_signal_pending(current) ? -EINTR : run_step(shim, &up[i], up[i].value);
	sequence->done = i;

	if (ret) {
		while (i--)
			run_step(shim, &up[i], 0);
		finish_off(shim);
	}
	return ret;
}

int shim_power_up(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	int ret;

	if (!steps_are_valid(sequence->up, sequence->up_count) ||
	    !steps_are_valid(sequence->down, sequence->down_count))
		return -EINVAL;
	if (shim->info.powered)
		return -EALREADY;

	mutex_lock(&shim_power_lock);
	ret = shim_neighbours_join(shim);
	if (!ret) {
		ret = reserve(shim, sequence) ?: run_up_steps(shim, sequence);
		if (ret)
			release(shim);
		else
			shim_pins_hold(shim, true);
	}
	mutex_unlock(&shim_power_lock);
	shim->info.powered = !ret;
	return ret;
}

void shim_power_down(struct shim *shim)
{
	const struct mmsensor_shim_step *down = shim->sequence.down;
	unsigned int i;

	if (shim->stop)
		shim_table_run(shim, shim->stop);
	kvfree(shim->stop);
	shim->stop = NULL;
	if (!shim->info.powered)
		return;

	mutex_lock(&shim_power_lock);
	shim_pins_hold(shim, false);
	/* One step's failure must not keep the later ones from switching things off. */
	for (i = 0; i < shim->sequence.down_count; i++)
		run_step(shim, &down[i], down[i].value);
	finish_off(shim);
	release(shim);
	mutex_unlock(&shim_power_lock);
	shim->info.powered = false;
}
