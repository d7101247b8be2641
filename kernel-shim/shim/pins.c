// SPDX-License-Identifier: GPL-2.0-only
/*
 * A slot's GPIOs. Slots that name the same line share it: while one is powered, the line stays at
 * the level that its power-up left. All of this is under shim_power_lock.
 */

#include <linux/gpio/consumer.h>
#include <linux/of.h>
#include <linux/slab.h>

#include "shim.h"

struct shim_pin {
	struct list_head link;
	/* The controller and the line, without the flags. */
	struct of_phandle_args line;
	struct gpio_desc *gpio;
	/* Roles that name it, and those of them whose slot has driven it and is powered. */
	unsigned int users, holders;
	bool high;
};

static LIST_HEAD(pins);

static const char *const names[MMSENSOR_SHIM_GPIOS] = {
	"reset", "standby", "af-pwdm", "vio", "vana", "vdig", "vaf",
	"flash-enable", "flash-now", "flash-reset", "custom1", "custom2",
};

static void identify(struct device *dev, const char *name, struct of_phandle_args *line)
{
	char property[32];

	snprintf(property, sizeof(property), "%s-gpios", name);
	if (of_parse_phandle_with_args(dev->of_node, property, "#gpio-cells", 0, line)) {
		*line = (struct of_phandle_args){};
		return;
	}
	/* It is only compared, and the line keeps its controller. */
	of_node_put(line->np);
	line->args_count -= line->args_count > 1;
}

/* Returns NULL if the node does not name the pin. */
static struct shim_pin *find_or_request(struct device *dev, const char *name)
{
	struct of_phandle_args line;
	struct gpio_desc *gpio;
	struct shim_pin *pin;

	identify(dev, name, &line);
	list_for_each_entry(pin, &pins, link)
		if (line.np && pin->line.np == line.np &&
		    !memcmp(pin->line.args, line.args, line.args_count * sizeof(line.args[0])))
			return pin;

	/* Only a sensor's own sequence knows which level is the safe one. */
	gpio = gpiod_get_optional(dev, name, GPIOD_ASIS);
	if (IS_ERR_OR_NULL(gpio))
		return ERR_CAST(gpio);
	pin = kzalloc(sizeof(*pin), GFP_KERNEL);
	if (!pin) {
		gpiod_put(gpio);
		return ERR_PTR(-ENOMEM);
	}
	pin->line = line;
	pin->gpio = gpio;
	list_add(&pin->link, &pins);
	return pin;
}

static void put_pin(void *data)
{
	struct shim_pin *pin = data;

	mutex_lock(&shim_power_lock);
	if (!--pin->users) {
		list_del(&pin->link);
		gpiod_put(pin->gpio);
		kfree(pin);
	}
	mutex_unlock(&shim_power_lock);
}

int shim_pins_probe(struct shim *shim)
{
	struct device *dev = &shim->client->dev;
	int i, ret = 0;

	for (i = 0; !ret && i < MMSENSOR_SHIM_GPIOS; i++) {
		struct shim_pin *pin;

		mutex_lock(&shim_power_lock);
		pin = find_or_request(dev, names[i]);
		if (!IS_ERR_OR_NULL(pin))
			pin->users++;
		mutex_unlock(&shim_power_lock);
		if (IS_ERR(pin))
			return dev_err_probe(dev, PTR_ERR(pin), "%s-gpios\n", names[i]);
		if (!pin)
			continue;
		shim->pins[i] = pin;
		shim->info.gpios |= BIT(i);
		ret = devm_add_action_or_reset(dev, put_pin, pin);
	}
	return ret;
}

/* Refuses a sequence that would leave a held pin at another level. done is then that step. */
int shim_pins_check(struct shim *shim, struct mmsensor_shim_power *sequence)
{
	unsigned long seen = 0;
	u32 i = sequence->up_count;

	while (i--) {
		const struct mmsensor_shim_step *step = &sequence->up[i];
		struct shim_pin *pin;

		if (step->kind != MMSENSOR_SHIM_STEP_GPIO || __test_and_set_bit(step->index, &seen))
			continue;
		pin = shim->pins[step->index];
		if (pin && pin->holders && pin->high != step->value) {
			sequence->done = i;
			return -EBUSY;
		}
	}
	return 0;
}

/* Holds the pins of the power-up that has just run, or lets them go for the power-down. */
void shim_pins_hold(struct shim *shim, bool hold)
{
	const struct mmsensor_shim_step *up = shim->sequence.up;
	unsigned int i;

	for (i = 0; i < shim->sequence.up_count; i++)
		if (up[i].kind == MMSENSOR_SHIM_STEP_GPIO && shim->pins[up[i].index])
			shim->pins[up[i].index]->holders += hold ? 1 : -1;
}

bool shim_pin_is_high(struct shim_pin *pin)
{
	return pin && pin->high;
}

int shim_pin_set(struct shim_pin *pin, bool high)
{
	int ret;

	if (!pin || pin->holders)
		return 0;
	ret = gpiod_direction_output_raw(pin->gpio, high);
	if (!ret)
		pin->high = high;
	return ret;
}
