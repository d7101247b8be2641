/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_CLOCK_H
#define MMSENSOR_CLOCK_H

#include <linux/clk.h>
#include <linux/kernel.h>

#include <uapi/mmsensor-shim.h>

static inline u32 mmsensor_clock_tolerance(u32 hz)
{
	return hz / 100 * MMSENSOR_SHIM_CLOCK_PERCENT;
}

static inline u32 mmsensor_clock_error(u32 hz, u32 wanted_hz)
{
	return max(hz, wanted_hz) - min(hz, wanted_hz);
}

/*
 * The rate nearest to @hz that @clk offers, or 0 if it does not say. Drivers round up, down or to
 * the nearest: asked for 24 MHz, an msm8916 offers 66.67 MHz although it has 23.88. So this also
 * asks from both ends of the tolerance.
 */
static inline u32 mmsensor_clock_nearest(struct clk *clk, u32 hz)
{
	u32 slack = mmsensor_clock_tolerance(hz), best = 0;
	const u32 asks[] = { hz, hz - slack, hz + min(slack, U32_MAX - hz) };
	int i;

	for (i = 0; i < ARRAY_SIZE(asks); i++) {
		u32 offer = clamp_t(s64, clk_round_rate(clk, asks[i]), 0, U32_MAX);

		if (!best ||
		    (offer && mmsensor_clock_error(offer, hz) < mmsensor_clock_error(best, hz)))
			best = offer;
	}
	return best;
}

#endif
