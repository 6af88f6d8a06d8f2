#!/bin/sh
# small-disk.sh FREE_KB MOUNT_POINT FOLDER... -- COMMAND...
# Run under `unshare -rm`. Moves the folders to one real file system with that much room left, runs the command, and
# moves back whatever it left there.
set -eu
free=$1 disk=$2
shift 2
mount -t tmpfs small "$disk"
count=0
while [ "$1" != -- ]; do
  count=$((count + 1))
  eval "folder$count=\$1"
  mkdir -p "$1"
  cp -a "$1" "$disk/$count"
  mount --bind "$disk/$count" "$1"
  shift
done
shift
# A size of 0 would mean no limit, so the disk always holds something.
echo > "$disk/filler"
mount -o "remount,size=$(($(df -k --output=used "$disk" | tail -n 1) + free))k" "$disk"
code=0
"$@" || code=$?
for i in $(seq "$count"); do
  eval "folder=\$folder$i"
  umount "$folder"
  rm -rf "$folder"
  cp -a "$disk/$i" "$folder"
done
exit "$code"
