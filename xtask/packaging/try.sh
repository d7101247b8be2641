#!/bin/bash
# Installs, runs, upgrades and removes the packages in a throw-away overlay of this machine.
# Usage, as root: try.sh PACKAGES_FOLDER SCRATCH_FOLDER
set -euo pipefail

if [ "${1-}" != --inside ]; then
	mkdir -p "$2"
	exec unshare --mount bash -euc '
		mount -t tmpfs tmpfs "$2" && cd "$2" && mkdir upper work root
		mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
		mount --rbind /dev root/dev && mount -t proc proc root/proc && mount -t tmpfs tmpfs root/run
		mkdir root/try && cp "$1"/*.deb "$0" root/try
		chroot root bash /try/try.sh --inside' "$(realpath "$0")" "$(realpath "$1")" "$(realpath "$2")"
fi

cd /try
export DEBIAN_FRONTEND=noninteractive
rm -f /etc/dpkg/dpkg.cfg.d/*
passed=0
check() {
	if ! "${@:2}" >log 2>&1; then
		tail -n 40 log
		echo "FAILED: $1"
		echo "$passed passed, 1 failed"
		exit 1
	fi
	echo "ok: $1"
	passed=$((passed + 1))
}
install() { apt-get install -y --no-install-recommends "$@"; }
native=$(dpkg --print-architecture)

# The same package under a later version.
later() {
	dpkg-deb --raw-extract "$1" later
	sed -i '/^Version:/s/$/+1/' later/DEBIAN/control
	dpkg-deb -Znone --build later "later-$1"
	rm -r later
}

serves() {
	setpriv --reuid mmsensor --regid mmsensor --clear-groups \
		mmsensor daemon --config /etc/mmsensor/daemon.toml &
	mmsensor ctl wait && mmsensor ctl start desk | grep 'imx219 streaming' && kill $! && wait $!
}

leaves_nothing() {
	! find /usr /etc /var/lib/dkms /lib/modules -iname '*mmsensor*' | grep .
}

apt-get update -qq
check "installs" install "linux-headers-$native" ./*_"$native".deb ./*_all.deb
check "captures" mmsensor capture imx219 --mode 3 -o frame.png
check "finds the packaged sensors" grep /usr/lib/mmsensor/ <(mmsensor list)
check "has manual pages" test -s /usr/share/man/man1/mmsensor-capture.1.gz
check "has a valid unit" systemd-analyze verify --man=no mmsensor.service
check "builds the modules" test "$(find /lib/modules/ -name 'mmsensor_*.ko*' | wc -l)" -ge 3

printf '[[camera]]\nname = "desk"\nsimulate = "imx219"\n' >>/etc/mmsensor/daemon.toml
command install -d -o mmsensor /run/mmsensor
check "serves a camera as its own user" serves
for package in *_"$native".deb *_all.deb; do later "$package" >/dev/null; done
check "upgrades" install ./later-*.deb
check "keeps the configuration" serves
check "is purged" apt-get purge -y mmsensor mmsensor-sensors mmsensor-dkms
check "leaves nothing behind" leaves_nothing

if [ "$native" != arm64 ]; then
	dpkg --add-architecture arm64
	apt-get update -qq
	check "installs for arm64" install ./mmsensor*_arm64.deb
	check "captures on arm64" qemu-aarch64 /usr/bin/mmsensor capture imx219 --mode 3 -o frame.png
	check "is purged for arm64" apt-get purge -y mmsensor:arm64 mmsensor-sensors:arm64
	check "leaves nothing behind for arm64" leaves_nothing
fi
echo "$passed passed, 0 failed"
