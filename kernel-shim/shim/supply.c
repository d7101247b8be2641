// SPDX-License-Identifier: GPL-2.0-only
/* A slot's regulators. */

#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "shim.h"

/* What Qualcomm's camera nodes ask of a rail. It takes a regulator out of its low-power mode. */
#define LOAD_UA 100000

static const char *const names[MMSENSOR_SHIM_SUPPLIES] = {
	"vdig", "vio", "vana", "vaf", "custom1", "custom2",
};

int shim_supplies_probe(struct shim *shim)
{
	struct device *dev = &shim->client->dev;
	char property[32];
	int i;

	for (i = 0; i < MMSENSOR_SHIM_SUPPLIES; i++) {
		struct regulator *regulator = devm_regulator_get_optional(dev, names[i]);
		u32 uv = 0;

		if (PTR_ERR(regulator) == -ENODEV)
			regulator = NULL;
		if (IS_ERR(regulator))
			return dev_err_probe(dev, PTR_ERR(regulator), "%s-supply\n", names[i]);

		snprintf(property, sizeof(property), "mmsensor,%s-microvolt", names[i]);
		if (!device_property_read_u32(dev, property, &uv) &&
		    (!regulator || regulator_is_supported_voltage(regulator, uv, uv) <= 0))
			return dev_err_probe(dev, -EINVAL, "%s is %u, which no %s-supply gives\n",
					     property, uv, names[i]);

		shim->supplies[i] = (struct shim_supply){ .regulator = regulator, .uv = uv };
		shim->info.supplies |= regulator ? BIT(i) : 0;
	}
	return 0;
}

/* A slot that is off leaves a shared rail's voltage to the others. */
static void drop_requests(struct shim_supply *supply)
{
	regulator_set_load(supply->regulator, 0);
	if (supply->uv)
		regulator_set_voltage(supply->regulator, 0, INT_MAX);
}

static int switch_on(struct shim_supply *supply)
{
	int ret = supply->uv ? regulator_set_voltage(supply->regulator, supply->uv, supply->uv) : 0;

	/* The rail can give this voltage, so another consumer needs a different one. */
	if (ret == -EINVAL)
		return -EBUSY;
	return ret ?: min(regulator_set_load(supply->regulator, LOAD_UA), 0) ?:
	       regulator_enable(supply->regulator);
}

int shim_supply_set(struct shim_supply *supply, bool on)
{
	int ret;

	if (!supply->regulator || supply->on == on)
		return 0;
	ret = on ? switch_on(supply) : regulator_disable(supply->regulator);
	if (!ret)
		supply->on = on;
	if (!supply->on)
		drop_requests(supply);
	return ret;
}
