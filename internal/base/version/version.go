// Package version says which gowest this is.
package version

import "runtime/debug"

// stamp is set by the Makefile.
var stamp string

// Commit returns the commit that the program was built from, or "unknown".
func Commit() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return setting.Value[:min(len(setting.Value), 7)]
			}
		}
	}
	return "unknown"
}
