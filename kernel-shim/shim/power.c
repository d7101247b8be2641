// SPDX-License-Identifier: GPL-2.0-only
/* Power sequences: supplies, GPIOs, clocks and pin states. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/mm.h>
#include <linux/nospec.h>
#include <linux/pinctrl/consumer.h>
#include <linux/regulator/consumer.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>

#include "shim.h"

static const char *const supply_names[MMSENSOR_SHIM_SUPPLIES] = {
	"vdig", "vio", "vana", "vaf", "custom1", "custom2",
};

static const char *const gpio_names[MMSENSOR_SHIM_GPIOS] = {
	"reset", "standby", "af-pwdm", "vio", "vana", "vdig", "vaf",
	"flash-enable", "flash-now", "flash-reset", "custom1", "custom2",
};

/* From vio to flash-now: the GPIOs that leave a supply or a lamp on while high. */
#define POWER_GPIOS		GENMASK(8, 3)
/* The range of input clocks that SMIA allows a sensor. */
#define SLOWEST_CLOCK_HZ	6000000
#define FASTEST_CLOCK_HZ	27000000

int shim_power_probe(struct shim *shim)
{
	struct device *dev = &shim->client->dev;
	int i;

	for (i = 0; i < MMSENSOR_SHIM_SUPPLIES; i++) {
		struct regulator *supply = devm_regulator_get_optional(dev, supply_names[i]);

		if (PTR_ERR(supply) == -ENODEV)
			continue;
		if (IS_ERR(supply))
			return dev_err_probe(dev, PTR_ERR(supply), "%s-supply\n", supply_names[i]);
		shim->supplies[i] = supply;
		shim->info.supplies |= BIT(i);
	}

	for (i = 0; i < MMSENSOR_SHIM_GPIOS; i++) {
		/* Only a sensor's own sequence knows which level is the safe one. */
		struct gpio_desc *gpio = devm_gpiod_get_optional(dev, gpio_names[i], GPIOD_ASIS);

		if (IS_ERR(gpio))
			return dev_err_probe(dev, PTR_ERR(gpio), "%s-gpios\n", gpio_names[i]);
		shim->gpios[i] = gpio;
		shim->info.gpios |= gpio ? BIT(i) : 0;
	}

	shim->clock_count = devm_clk_bulk_get_all(dev, &shim->clocks);
	if (shim->clock_count < 0)
		return dev_err_probe(dev, shim->clock_count, "clocks\n");

	if (shim->clock_count)
		shim->info.clock_fixed = clk_round_rate(shim->clocks[0].clk, SLOWEST_CLOCK_HZ) ==
					 clk_round_rate(shim->clocks[0].clk, FASTEST_CLOCK_HZ);
	return pinctrl_pm_select_sleep_state(dev);
}

void shim_sleep(u32 us)
{
	if (us)
		usleep_range(us, us + us / 16 + 10);
}

static int set_supply(struct shim *shim, unsigned int index, bool on)
{
	struct regulator *supply = shim->supplies[index];
	int ret;

	if (!supply || test_bit(index, &shim->supplies_on) == on)
		return 0;
	ret = on ? regulator_enable(supply) : regulator_disable(supply);
	if (!ret)
		__assign_bit(index, &shim->supplies_on, on);
	return ret;
}

static int set_gpio(struct shim *shim, unsigned int index, bool high)
{
	int ret = shim->gpios[index] ? gpiod_direction_output_raw(shim->gpios[index], high) : 0;

	if (!ret)
		__assign_bit(index, &shim->gpios_high, high);
	return ret;
}

static int set_clock(struct shim *shim, unsigned int index, u32 hz)
{
	int ret = 0;

	if (hz && index < shim->clock_count)
		ret = clk_set_rate(shim->clocks[index].clk, hz);
	if (ret || shim->clocks_on == !!hz)
		return ret;

	if (hz)
		ret = clk_bulk_prepare_enable(shim->clock_count, shim->clocks);
	else
		clk_bulk_disable_unprepare(shim->clock_count, shim->clocks);
	shim->clocks_on = hz && !ret;
	return ret;
}

static int run_step(struct shim *shim, const struct mmsensor_shim_step *step, u32 value)
{
	unsigned int index = step->index;
	int ret = 0;

	if (step->kind == MMSENSOR_SHIM_STEP_SUPPLY)
		ret = set_supply(shim, array_index_nospec(index, MMSENSOR_SHIM_SUPPLIES), value);
	else if (step->kind == MMSENSOR_SHIM_STEP_GPIO)
		ret = set_gpio(shim, array_index_nospec(index, MMSENSOR_SHIM_GPIOS), value);
	else if (step->kind == MMSENSOR_SHIM_STEP_CLOCK)
		ret = set_clock(shim, array_index_nospec(index, MMSENSOR_SHIM_CLOCKS), value);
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

	set_clock(shim, 0, 0);
	for (list = ARRAY_SIZE(steps) - 1; list >= 0; list--) {
		while (counts[list]--) {
			const struct mmsensor_shim_step *step = &steps[list][counts[list]];

			if (step->kind == MMSENSOR_SHIM_STEP_SUPPLY)
				ret |= set_supply(shim, step->index, false);
			else if (step->kind == MMSENSOR_SHIM_STEP_GPIO &&
				 shim->gpios_high & POWER_GPIOS & BIT(step->index))
				ret |= set_gpio(shim, step->index, false);
		}
	}
	if (ret)
		dev_err(&shim->client->dev, "a supply would not switch off\n");
	pinctrl_pm_select_sleep_state(&shim->client->dev);
	shim->info.powered = false;
}

int shim_power_up(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	const struct mmsensor_shim_step *up = sequence->up;
	unsigned int i;
	int ret;

	if (!steps_are_valid(up, sequence->up_count) ||
	    !steps_are_valid(sequence->down, sequence->down_count))
		return -EINVAL;
	if (shim->info.powered)
		return -EALREADY;

	shim->sequence = *sequence;
	ret = pinctrl_pm_select_default_state(&shim->client->dev);
	for (i = 0; !ret && i < sequence->up_count; i += !ret)
		ret = fatal_signal_pending(current) ? -EINTR : run_step(shim, &up[i], up[i].value);
	sequence->done = i;
	shim->info.powered = !ret;

	if (ret) {
		while (i--)
			run_step(shim, &up[i], 0);
		finish_off(shim);
	}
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

	/* One step's failure must not keep the later ones from switching things off. */
	for (i = 0; i < shim->sequence.down_count; i++)
		run_step(shim, &down[i], down[i].value);
	finish_off(shim);
}
