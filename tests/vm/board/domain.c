// SPDX-License-Identifier: GPL-2.0-only
/* The board's power domain, if its node offers one. Tests read its state in debugfs. */

#include <linux/of.h>
#include <linux/pm_domain.h>

#include "board.h"

static void remove_domain(void *domain)
{
	pm_genpd_remove(domain);
}

static void remove_provider(void *node)
{
	of_genpd_del_provider(node);
}

int board_add_domain(struct board *board)
{
	struct device *dev = board->dev;
	struct generic_pm_domain *domain;

	if (!of_property_present(dev->of_node, "#power-domain-cells"))
		return 0;
	domain = devm_kzalloc(dev, sizeof(*domain), GFP_KERNEL);
	if (!domain)
		return -ENOMEM;
	domain->name = board->link.name;
	return pm_genpd_init(domain, NULL, true) ?:
	       devm_add_action_or_reset(dev, remove_domain, domain) ?:
	       of_genpd_add_provider_simple(dev->of_node, domain) ?:
	       devm_add_action_or_reset(dev, remove_provider, dev->of_node);
}
