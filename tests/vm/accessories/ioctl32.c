// SPDX-License-Identifier: GPL-2.0-only
/*
 * ioctl32 NODE NUMBER [WORD...]: makes one ioctl from a 32-bit program, and
 * prints the argument's 32-bit words afterwards.
 */

#include <assert.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#define WORDS 1024

static_assert(sizeof(long) == 4, "this must be built as a 32-bit program");

int main(int argc, char **argv)
{
	unsigned long number;
	int words[WORDS] = {};
	unsigned int i;
	int fd;

	if (argc < 3 || argc > 3 + WORDS)
		return 2;
	number = strtoul(argv[2], NULL, 0);
	for (i = 0; argv[3 + i]; i++)
		words[i] = strtol(argv[3 + i], NULL, 0);

	fd = open(argv[1], O_RDWR);
	if (fd < 0 || _IOC_SIZE(number) > sizeof(words) || ioctl(fd, number, words)) {
		perror(argv[1]);
		return 1;
	}
	for (i = 0; i < _IOC_SIZE(number) / sizeof(words[0]); i++)
		printf("%d\n", words[i]);
	return 0;
}
