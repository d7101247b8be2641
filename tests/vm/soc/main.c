// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chip around a stock receiver whose registers are plain memory: its
 * interrupt controller, power domain, resets and DMA. It knows no receiver.
 * A test plays the hardware through these files in debugfs:
 *
 *   registers	read and written in words
 *   memory	written as the receiver would, through its IOMMU
 *   interrupt	takes a struct soc_event, and gives EAGAIN if it is not due
 *   reflex	takes one to raise whenever it is due, for drivers that cannot
 *		wait for a process
 *
 * It cannot be unbound or unloaded, which spares it any lifetime rules.
 */

#include <linux/debugfs.h>
#include <linux/io.h>
#include <linux/iommu.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_platform.h>
#include <linux/platform_device.h>
#include <linux/pm_domain.h>
#include <linux/reset-controller.h>
#include <linux/timer.h>

#define SOC_LINES	16
#define SOC_RESETS	8
#define SOC_REFLEXES	16

struct soc_bits {
	u32 offset;
	u32 mask;
};

struct soc_event {
	u32 line;
	struct soc_bits due[2];		/* while each has a bit set */
	u32 consumes;			/* if set, the first of those is then cleared */
	struct soc_bits status[2];	/* what these read while the handler runs */
};

struct soc {
	struct device *dev;
	void __iomem *registers;
	resource_size_t size;
	struct irq_domain *lines;
	struct generic_pm_domain domain;
	struct reset_controller_dev resets;
	struct timer_list timer;

	spinlock_t lock;		/* guards the reflexes, and is held for each event */
	struct soc_event reflexes[SOC_REFLEXES];
	unsigned int reflex_count;
};

static bool is_register(const struct soc *soc, u64 offset)
{
	return offset < soc->size && IS_ALIGNED(offset, sizeof(u32));
}

/* The handler runs at once, so the status can be cleared as the hardware would on its request. */
static bool raise(struct soc *soc, const struct soc_event *event)
{
	for (int i = 0; i < ARRAY_SIZE(event->due); i++)
		if (!(readl(soc->registers + event->due[i].offset) & event->due[i].mask))
			return false;
	if (event->consumes)
		writel(0, soc->registers + event->due[0].offset);

	for (int i = 0; i < ARRAY_SIZE(event->status); i++)
		writel(event->status[i].mask, soc->registers + event->status[i].offset);
	generic_handle_domain_irq_safe(soc->lines, event->line);
	for (int i = 0; i < ARRAY_SIZE(event->status); i++)
		writel(0, soc->registers + event->status[i].offset);
	return true;
}

/* If the host stalls the machine, this timer still runs before a driver's timeout does. */
static void run_reflexes(struct timer_list *timer)
{
	struct soc *soc = container_of(timer, struct soc, timer);
	unsigned long flags;

	spin_lock_irqsave(&soc->lock, flags);
	for (int i = 0; i < soc->reflex_count; i++)
		raise(soc, &soc->reflexes[i]);
	mod_timer(timer, jiffies + msecs_to_jiffies(10));
	spin_unlock_irqrestore(&soc->lock, flags);
}

static int copy_event(struct soc *soc, struct soc_event *event, const char __user *data,
		      size_t size)
{
	if (size != sizeof(*event) || copy_from_user(event, data, size))
		return -EINVAL;
	for (int i = 0; i < ARRAY_SIZE(event->due); i++)
		if (!is_register(soc, event->due[i].offset) ||
		    !is_register(soc, event->status[i].offset))
			return -ERANGE;
	return 0;
}

static ssize_t interrupt_write(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	struct soc *soc = file->private_data;
	struct soc_event event;
	int ret = copy_event(soc, &event, data, size);
	unsigned long flags;
	bool raised;

	if (ret)
		return ret;

	spin_lock_irqsave(&soc->lock, flags);
	raised = raise(soc, &event);
	spin_unlock_irqrestore(&soc->lock, flags);
	return raised ? size : -EAGAIN;
}

static ssize_t reflex_write(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	struct soc *soc = file->private_data;
	struct soc_event event;
	int ret = copy_event(soc, &event, data, size);
	unsigned long flags;
	bool has_room;

	if (ret)
		return ret;

	spin_lock_irqsave(&soc->lock, flags);
	has_room = soc->reflex_count < SOC_REFLEXES;
	if (has_room) {
		soc->reflexes[soc->reflex_count++] = event;
		mod_timer(&soc->timer, jiffies);
	}
	spin_unlock_irqrestore(&soc->lock, flags);
	return has_room ? size : -ENOSPC;
}

static ssize_t registers_read(struct file *file, char __user *data, size_t size, loff_t *at)
{
	struct soc *soc = file->private_data;

	if (size != sizeof(u32) || !is_register(soc, *at))
		return -EINVAL;
	return put_user(readl(soc->registers + *at), (u32 __user *)data) ? -EFAULT : size;
}

static ssize_t registers_write(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	struct soc *soc = file->private_data;
	u32 value;

	if (size != sizeof(u32) || !is_register(soc, *at) || get_user(value, (u32 __user *)data))
		return -EINVAL;
	writel(value, soc->registers + *at);
	return size;
}

/* With interrupts off, the buffer cannot be freed between the look-up and the copy. */
static int store(struct soc *soc, struct device *receiver, dma_addr_t address, const void *bytes,
		 size_t size)
{
	struct iommu_domain *domain = iommu_get_domain_for_dev(receiver);
	unsigned long flags;
	phys_addr_t memory;

	spin_lock_irqsave(&soc->lock, flags);
	memory = domain ? iommu_iova_to_phys(domain, address) : 0;
	if (memory)
		memcpy(phys_to_virt(memory), bytes, size);
	spin_unlock_irqrestore(&soc->lock, flags);
	return memory ? 0 : -ENXIO;
}

/* Writes as far as the end of a page. */
static ssize_t memory_write(struct file *file, const char __user *data, size_t size, loff_t *at)
{
	struct soc *soc = file->private_data;
	struct platform_device *receiver;
	struct device_node *node;
	void *bytes;
	int ret;

	size = min_t(size_t, size, PAGE_SIZE - offset_in_page(*at));
	bytes = vmemdup_user(data, size);
	if (IS_ERR(bytes))
		return PTR_ERR(bytes);

	node = of_parse_phandle(soc->dev->of_node, "mmsensor,receiver", 0);
	receiver = node ? of_find_device_by_node(node) : NULL;
	ret = receiver ? store(soc, &receiver->dev, *at, bytes, size) : -ENODEV;
	platform_device_put(receiver);
	of_node_put(node);
	kvfree(bytes);
	return ret ?: size;
}

static const struct file_operations interrupt_file = {
	.open = simple_open,
	.write = interrupt_write,
};

static const struct file_operations reflex_file = {
	.open = simple_open,
	.write = reflex_write,
};

static const struct file_operations registers_file = {
	.open = simple_open,
	.read = registers_read,
	.write = registers_write,
};

static const struct file_operations memory_file = {
	.open = simple_open,
	.write = memory_write,
};

static int line_map(struct irq_domain *lines, unsigned int irq, irq_hw_number_t line)
{
	irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
	return 0;
}

static const struct irq_domain_ops line_operations = {
	.map = line_map,
	.xlate = irq_domain_xlate_onecell,
};

static int reset_nothing(struct reset_controller_dev *resets, unsigned long line)
{
	return 0;
}

static const struct reset_control_ops reset_operations = {
	.reset = reset_nothing,
	.assert = reset_nothing,
	.deassert = reset_nothing,
};

static int soc_probe(struct platform_device *platform)
{
	struct resource *range = platform_get_resource(platform, IORESOURCE_MEM, 0);
	struct soc *soc = devm_kzalloc(&platform->dev, sizeof(*soc), GFP_KERNEL);
	struct device *dev = &platform->dev;
	struct dentry *folder;

	if (!soc || !range)
		return -ENOMEM;

	soc->dev = dev;
	soc->size = resource_size(range);
	soc->registers = devm_ioremap(dev, range->start, soc->size);
	soc->lines = irq_domain_create_linear(dev_fwnode(dev), SOC_LINES, &line_operations, soc);
	if (!soc->registers || !soc->lines)
		return -ENOMEM;
	memset_io(soc->registers, 0, soc->size);
	spin_lock_init(&soc->lock);
	timer_setup(&soc->timer, run_reflexes, 0);

	folder = debugfs_create_dir(dev_name(dev), NULL);
	debugfs_create_file("registers", 0600, folder, soc, &registers_file);
	debugfs_create_file("memory", 0200, folder, soc, &memory_file);
	debugfs_create_file("interrupt", 0200, folder, soc, &interrupt_file);
	debugfs_create_file("reflex", 0200, folder, soc, &reflex_file);

	soc->domain.name = dev_name(dev);
	soc->resets.ops = &reset_operations;
	soc->resets.of_node = dev->of_node;
	soc->resets.nr_resets = SOC_RESETS;
	return pm_genpd_init(&soc->domain, NULL, false) ?:
	       of_genpd_add_provider_simple(dev->of_node, &soc->domain) ?:
	       devm_reset_controller_register(dev, &soc->resets);
}

static const struct of_device_id soc_matches[] = {
	{ .compatible = "mmsensor,test-soc" },
	{ }
};

static struct platform_driver soc_driver = {
	.driver = {
		.name = "test-soc",
		.of_match_table = soc_matches,
		.suppress_bind_attrs = true,
	},
	.probe = soc_probe,
};
builtin_platform_driver(soc_driver);

MODULE_DESCRIPTION("Interrupts, power, resets and DMA for stock receivers in mmsensor's tests");
MODULE_LICENSE("GPL");
