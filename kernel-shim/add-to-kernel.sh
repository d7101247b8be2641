#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Adds the modules to a kernel's source tree, for kernels that have no headers package.
# Running it again replaces the earlier copy.
set -eu

fail() {
	echo "$0: $*" >&2
	exit 1
}

if [ $# -ne 1 ]; then
	echo "usage: $0 KERNEL-SOURCE" >&2
	exit 2
fi
from=$(cd "$(dirname "$0")" && pwd)
misc=$1/drivers/misc
to=$misc/mmsensor
[ -f "$misc/Kconfig" ] && [ -f "$misc/Makefile" ] ||
	fail "$1 is not a kernel's source tree: it lacks drivers/misc/Kconfig or Makefile"

# The copy is made aside first, so that a failure leaves the tree as it was.
new=$(mktemp -d "$misc/.mmsensor.XXXXXX")
trap 'rm -rf "$new"' EXIT
(cd "$from" && find . -name Kconfig -o -name Kbuild -o -name '*.[ch]' ! -name '*.mod.c') |
	while read -r file; do
		install -Dm644 "$from/$file" "$new/$file"
	done
chmod 755 "$new"

if [ -e "$to" ]; then
	if ! (cd "$new" && find . -type f | while read -r file; do
		cmp -s "$file" "../mmsensor/$file" || exit 1
	done); then
		backup=$(mktemp -d "$to.old.XXXXXX")
		mv "$to" "$backup"
		echo "The earlier copy differs, and is kept in $backup" >&2
	fi
fi
[ -e "$to" ] || mv "$new" "$to"

add_line() {
	grep -qxF "$2" "$1" || printf '\n%s\n' "$2" >>"$1"
}
add_line "$misc/Kconfig" 'source "drivers/misc/mmsensor/Kconfig"'
add_line "$misc/Makefile" 'obj-$(CONFIG_MMSENSOR) += mmsensor/'
echo "Added $to. Run \`make olddefconfig\`, which sets CONFIG_MMSENSOR=m, and build the kernel."
