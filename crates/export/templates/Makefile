# SPDX-License-Identifier: $licence
# Builds the driver out of tree: make [KDIR=<kernel build directory>]

ifneq ($(KERNELRELEASE),)

obj-m += $name.o
@if !rockchip

# A kernel has v4l2-cci only if one of its own drivers selects it.
ifndef CONFIG_V4L2_CCI_I2C
ccflags-y += -DCONFIG_V4L2_CCI_I2C_MODULE
ifneq ($(wildcard $(src)/v4l2-cci.c),)
obj-m += v4l2-cci.o
else ifndef KBUILD_EXTRA_SYMBOLS
$(info This kernel lacks v4l2-cci: copy its drivers/media/v4l2-core/v4l2-cci.c to $(src))
endif
endif
@end

else

KDIR ?= /lib/modules/$(shell uname -r)/build

modules modules_install clean:
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

.PHONY: modules modules_install clean

endif
