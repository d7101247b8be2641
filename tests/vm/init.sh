#!/busybox sh
# The guest's first process: mounts the host's folders, runs the suite, powers off.

set -e
/busybox mkdir -p /proc /guest
/busybox mount -t proc proc /proc
for module in /*.ko; do
	# A kernel that has these built in needs none.
	[ ! -e "$module" ] || /busybox insmod "$module"
done

share() {
	/busybox mount -t 9p -o "trans=virtio,version=9p2000.L,msize=262144,$3" "$1" "/guest$2"
}
share root / ro,cache=loose
share modules /usr/lib/modules ro,cache=loose
share suite /suite cache=loose
/busybox mount -t devtmpfs dev /guest/dev
/busybox mount -t proc proc /guest/proc
/busybox mount -t sysfs sys /guest/sys
/busybox mount -t debugfs debug /guest/sys/kernel/debug
/busybox mount -t tracefs tracing /guest/sys/kernel/tracing
/busybox mount -t tmpfs run /guest/run
/busybox mount -t tmpfs tmp /guest/tmp

exec /busybox switch_root /guest /bin/sh -c '
	export PATH=/suite/bin:/usr/bin:/usr/sbin:/run/busybox HOME=/tmp
	busybox mkdir /run/busybox
	busybox --install -s /run/busybox
	stty -onlcr
	cd /tmp
	insmod /suite/modules/mmsensor_test_board.ko &&
		MMSENSOR_VM_FILTER=$(cat /suite/filter) sh /suite/command
	echo $? > /suite/status
	sync
	echo 0 > /proc/sys/kernel/printk
	poweroff -f'
