// Package rules holds the tests that guard the project's shape: its layout, which package may import which,
// and the API that the public packages have promised.
//
// testdata/api.txt lists that API as it was released. To renew it from the source of a release:
//
//	go test ./internal/dev/rules -run TestReleasedAPIIsKept -release DIR
package rules
