#!/bin/sh
# Installs what the APKBUILD has packaged over the guest's read-only root, and starts udev and OpenRC.
set -e
package=/suite/package

# OpenRC sets its own PATH, so busybox's tools go to /usr/bin too.
modprobe overlay
mount -t overlay -o "lowerdir=$package/usr/bin:/usr/bin:/run/busybox" bin /usr/bin
rm /suite/bin/mmsensor
cp -a /etc /run/etc
cp -a $package/etc/. /run/etc
mount --bind /run/etc /etc
mkdir -p /etc/udev/rules.d
cp $package/usr/lib/udev/rules.d/* /etc/udev/rules.d
mount -t tmpfs var /var
mkdir /var/log
ln -s /run /var/run

# The package's own script needs Alpine's adduser.
echo mmsensor:x:900:900::/:/bin/false >>/etc/passwd
echo mmsensor:x:900: >>/etc/group

export SYSTEMD_IGNORE_CHROOT=1
/usr/lib/systemd/systemd-udevd --daemon --children-max=1 >/dev/null 2>&1
udevadm trigger --settle --action add -s misc
udevadm control --exit

# Debian has another name for this service of Alpine's.
printf '#!/sbin/openrc-run\nstart() { true; }\n' >/etc/init.d/localmount
chmod +x /etc/init.d/localmount
mkdir -p /etc/pam.d /run/openrc
printf '%s required pam_permit.so\n' auth account session >/etc/pam.d/supervise-daemon
touch /run/openrc/softlevel
rc-update --update
