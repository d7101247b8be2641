/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MMSENSOR_TEST_CCI_H
#define MMSENSOR_TEST_CCI_H

#include <linux/types.h>

u32 cci_model_read(const void __iomem *address);
void cci_model_write(u32 value, void __iomem *address);

#endif
