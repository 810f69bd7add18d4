#!/bin/sh
# Installs the compilers, emulators and peers that the tests and benchmarks use. Where that cannot
# be done, the tests that need them skip, or under CI=true fail.
packages="arduino-builder arduino-core-avr avr-libc cppcheck g++ gcc-arm-none-eabi gcc-avr
gcc-riscv64-unknown-elf git iproute2 libnewlib-arm-none-eabi qemu-system-arm qemu-system-misc
simavr weka gcc-mipsel-linux-gnu libc6-dev-mipsel-cross libelf-dev libsimavr-dev qemu-user
gcc-mingw-w64-x86-64-win32 wine64 wine64-preloader"

if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here. Some tests skip without these:" $packages
    exit 0
fi
missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing Debian's packages for the tests:$missing"
[ "$(id -u)" = 0 ] || sudo=sudo
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing ||
    echo "They could not be installed. The tests that need them will skip."
