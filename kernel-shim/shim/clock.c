// SPDX-License-Identifier: GPL-2.0-only
/* The sensor's input clock, which runs at the rate that was asked for or not at all. */

#include <mmsensor-clock.h>

#include "shim.h"

/* From the slowest input that SMIA allows to the fastest that video sensors take. */
#define SLOWEST_HZ	6000000
#define FASTEST_HZ	74250000

/* True of a fixed clock, and of any whose rate another device holds. */
static bool has_one_rate(struct clk *clk)
{
	return clk_round_rate(clk, SLOWEST_HZ) == clk_round_rate(clk, FASTEST_HZ);
}

int shim_clock_probe(struct shim *shim)
{
	struct device *dev = &shim->client->dev;

	shim->clock_count = devm_clk_bulk_get_all(dev, &shim->clocks);
	if (shim->clock_count < 0)
		return dev_err_probe(dev, shim->clock_count, "clocks\n");
	shim->info.clock_fixed = !!shim->clock_count;
	shim_clock_update_info(shim);
	return 0;
}

/* A clock counts as fixed until it is seen to offer two rates. */
void shim_clock_update_info(struct shim *shim)
{
	if (!shim->clock_count)
		return;
	shim->info.clock_hz = clk_get_rate(shim->clocks[0].clk);
	if (shim->info.clock_fixed)
		shim->info.clock_fixed = has_one_rate(shim->clocks[0].clk);
}

static bool is_settable(struct shim *shim)
{
	return shim->clock_count && !shim->info.clock_fixed;
}

static bool is_near(u32 hz, u32 wanted_hz)
{
	return mmsensor_clock_error(hz, wanted_hz) <= mmsensor_clock_tolerance(wanted_hz);
}

/* Replaces @hz by the nearest rate on offer, and says whether that one will do. */
int shim_clock_round(struct shim *shim, u32 *hz)
{
	u32 wanted_hz = *hz;

	shim_clock_update_info(shim);
	if (!is_settable(shim)) {
		*hz = shim->info.clock_hz;
		return 0;
	}
	*hz = mmsensor_clock_nearest(shim->clocks[0].clk, wanted_hz);
	if (is_near(*hz, wanted_hz))
		return 0;
	return has_one_rate(shim->clocks[0].clk) ? -EBUSY : -ERANGE;
}

static int set_input_rate(struct shim *shim, u32 wanted_hz)
{
	struct clk *clk;
	u32 hz = wanted_hz;

	if (!is_settable(shim))
		return 0;
	clk = shim->clocks[0].clk;
	return shim_clock_round(shim, &hz) ?: clk_set_rate(clk, hz) ?:
	       is_near(clk_get_rate(clk), wanted_hz) ? 0 : -ERANGE;
}

/*
 * Checks every rate of a sequence and sets the first, while all is still off. Nobody else can
 * change the rate until shim_clock_release(). On failure, done is the step at fault.
 */
int shim_clock_settle(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	u32 i = sequence->up_count, first_hz = 0;
	int ret = 0;

	shim_clock_update_info(shim);
	if (!is_settable(shim))
		return 0;
	shim->rate_held = !clk_rate_exclusive_get(shim->clocks[0].clk);

	while (!ret && i--) {
		const struct mmsensor_shim_step *step = &sequence->up[i];
		u32 hz = step->value;

		if (step->kind != MMSENSOR_SHIM_STEP_CLOCK || step->index || !hz)
			continue;
		sequence->done = i;
		first_hz = hz;
		ret = shim_clock_round(shim, &hz);
	}
	return ret ?: first_hz ? set_input_rate(shim, first_hz) : 0;
}

void shim_clock_release(struct shim *shim)
{
	if (shim->rate_held)
		clk_rate_exclusive_put(shim->clocks[0].clk);
	shim->rate_held = false;
}

int shim_clock_set(struct shim *shim, unsigned int index, u32 hz)
{
	int ret = 0;

	if (hz && index < shim->clock_count)
		ret = index ? clk_set_rate(shim->clocks[index].clk, hz) : set_input_rate(shim, hz);
	if (ret || shim->clocks_on == !!hz)
		return ret;

	if (hz)
		ret = clk_bulk_prepare_enable(shim->clock_count, shim->clocks);
	else
		clk_bulk_disable_unprepare(shim->clock_count, shim->clocks);
	shim->clocks_on = hz && !ret;
	return ret;
}
