#!/usr/bin/env bash
# Installs what a make target needs, and says so: setup.sh build|test|live
# System packages are installed on Debian and its relatives; elsewhere the
# command to run is printed. Everything else goes to $GOWEST_TOOLS.
set -euo pipefail
cd "$(dirname "$0")/../../.."

linter=github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
missing=()

have() { command -v "$1" >/dev/null || [ -x "/usr/sbin/$1" ]; }

# need PROGRAM PACKAGE...
need() { have "$1" || missing+=("${@:2}"); }

install_missing() {
	[ ${#missing[@]} -gt 0 ] || return 0
	local as_root=()
	[ "$(id -u)" -eq 0 ] || as_root=(sudo)
	if ! have apt-get || { [ ${#as_root[@]} -gt 0 ] && ! have sudo; }; then
		cat >&2 <<-END
			These Debian packages, or their equivalents, are missing. Install them with
			    apt-get install ${missing[*]}
			or, for gcc and HDF5 on other systems,
			    dnf install gcc pkgconf hdf5-devel
			On a cluster, load its HDF5 module and run make with HDF5_DIR=/path/to/hdf5.
		END
		exit 1
	fi
	echo "Installing Debian packages: ${missing[*]}"
	"${as_root[@]}" apt-get update -qq
	# The last two variables keep Slurm's and munge's services from starting now; the tests start their own.
	"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive SYSTEMD_OFFLINE=1 RUNLEVEL=1 apt-get install -y -qq --no-install-recommends \
		"${missing[@]}" >/dev/null
}

need_build() {
	if ! have go; then
		echo "Go is missing. Install Go $(sed -n 's/^go //p' go.mod) or later, and run make again." >&2
		exit 1
	fi
	[ "$1" != build ] || [ "${CGO_ENABLED:-}" != 0 ] || return 0
	need "${CC:-gcc}" gcc libc6-dev
	if [ -z "${HDF5_DIR:-}" ]; then
		need pkg-config pkg-config
		pkg-config --exists hdf5 2>/dev/null || missing+=(libhdf5-dev)
	fi
}

need_test() {
	need perl perl
	perl -MFile::Temp -MData::Dumper -e 1 2>/dev/null || missing+=(perl)
	need shellcheck shellcheck
	need chromium chromium
	need pdftoppm poppler-utils
	need h5dump hdf5-tools
	need ps procps
	# Smoldyn's wheel links to these, even without a display.
	for library in libGL.so.1:libgl1 libSM.so.6:libsm6 libXext.so.6:libxext6 libbsd.so.0:libbsd0; do
		/sbin/ldconfig -p | grep -F "${library%:*}" >/dev/null || missing+=("${library#*:}")
	done
	python3 -c 'import venv, ensurepip' 2>/dev/null || missing+=(python3-venv)
}

need_live() {
	need qemu-aarch64 qemu-user
	need mpirun openmpi-bin
	need slurmctld slurm-wlm
	need munged munge
	need ip iproute2
}

install_peers() {
	if ! cmp -s internal/dev/scripts/peers.txt "$GOWEST_TOOLS/peers.txt"; then
		echo "Installing into $GOWEST_TOOLS/venv: $(grep -v '^#' internal/dev/scripts/peers.txt | xargs)"
		python3 -m venv "$GOWEST_TOOLS/venv"
		"$GOWEST_TOOLS/venv/bin/pip" install --quiet --disable-pip-version-check -r internal/dev/scripts/peers.txt
		cp internal/dev/scripts/peers.txt "$GOWEST_TOOLS/peers.txt"
	fi
	if ! go version -m "$GOWEST_TOOLS/bin/golangci-lint" 2>/dev/null | grep -F "${linter#*@}" >/dev/null; then
		echo "Installing into $GOWEST_TOOLS/bin: $linter"
		GOBIN="$GOWEST_TOOLS/bin" go install "$linter"
	fi
}

need_build "$1"
[ "$1" = build ] || need_test
[ "$1" != live ] || need_live
install_missing
[ "$1" = build ] || install_peers
