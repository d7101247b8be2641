// SPDX-License-Identifier: GPL-2.0-only
/*
 * Makes one ioctl as a 32-bit program: ioctl32 NODE NUMBER FILE.
 *
 * FILE holds the argument, and is rewritten with what the kernel left in it.
 * The exit status is the call's errno, or 255 if it could not be made.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	static char argument[1 << _IOC_SIZEBITS];
	int node, file;
	ssize_t size;

	if (argc != 4)
		return 255;

	node = open(argv[1], O_RDWR);
	file = open(argv[3], O_RDWR);
	size = read(file, argument, sizeof(argument));
	if (node < 0 || size < 0)
		return 255;

	if (ioctl(node, strtoul(argv[2], NULL, 0), argument))
		return errno;
	return pwrite(file, argument, size, 0) == size ? 0 : 255;
}
