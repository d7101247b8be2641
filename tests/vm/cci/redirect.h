/* SPDX-License-Identifier: GPL-2.0-only */
/* Included before Linux's unchanged i2c-qcom-cci.c, this sends its register accesses here. */
#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/io.h>

#include "model.h"

#undef readl
#undef writel
#define readl cci_model_read
#define writel cci_model_write
