#!/usr/bin/env bash
# Packs static programs, the manual and every licence into dist/: dist.sh VERSION
# It needs Debian's static libraries, and takes their licences from /usr/share/doc.
set -euo pipefail
cd "$(dirname "$0")/../../.."

name="gowest-$1-$(go env GOOS)-$(go env GOARCH)"
stage="dist/$name"
stamp="-s -w -X github.com/gowest-sim/gowest/internal/base/version.stamp=$1"
rm -rf "$stage"
mkdir -p "$stage/bin" "$stage/licences"

# The linker warns of dlopen, by which HDF5 would load filter plugins. A west.h5 needs none.
CGO_CFLAGS="-O2 $(pkg-config --cflags hdf5)" CGO_LDFLAGS="$(pkg-config --libs hdf5) -lsz -laec -lz -lm" \
	go build -trimpath -tags hdf5_custom,netgo,osusergo -ldflags "$stamp -linkmode external -extldflags '-static -Wl,--no-warnings'" \
	-o "$stage/bin/" ./bin/gowest
CGO_ENABLED=0 go build -trimpath -ldflags "$stamp" -o "$stage/bin/" ./runseg

cp -r README.md LICENSE west.cfg.example docs "$stage/"
for package in libhdf5-dev libaec-dev zlib1g-dev libc6-dev; do
	cp "/usr/share/doc/$package/copyright" "$stage/licences/${package%-dev}.txt"
done
cp /usr/share/common-licenses/LGPL-2.1 "$stage/licences/libc6-LGPL-2.1.txt"
cp "$(go env GOROOT)/LICENSE" "$stage/licences/go.txt"
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./bin/gowest ./runseg | sort -u |
	while read -r module folder; do
		licence="$stage/licences/${module//\//_}.txt"
		find "$folder" -maxdepth 2 -type f \( -iname '*licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -not -name '*.go' \
			-exec cat {} + >"$licence"
		[ -s "$licence" ] || { echo "found no licence for $module" >&2 && exit 1; }
	done

tar -C dist --owner=0 --group=0 -czf "$stage.tar.gz" "$name"
rm -rf "$stage"
echo "$stage.tar.gz"
