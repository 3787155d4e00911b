package model

import (
	"path/filepath"
	"slices"
	"strings"
)

type format int

const (
	unknownFormat format = iota
	netFormat
	bnglFormat
	sbmlFormat
)

// formatOf goes by the content, and by the extension only where that says nothing.
func formatOf(path, text string) format {
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		return sbmlFormat
	}
	found := unknownFormat
	for line := range strings.Lines(text) {
		rest, begins := strings.CutPrefix(strings.TrimLeft(line, " \t"), "begin")
		if !begins {
			continue
		}
		rest, _, _ = strings.Cut(rest, "#")
		switch words := strings.Fields(rest); {
		case slices.Equal(words, []string{"reactions"}):
			return netFormat // which may hold its rules too
		case slices.Equal(words, []string{"reaction", "rules"}):
			found = bnglFormat
		}
	}
	switch extension := strings.ToLower(filepath.Ext(path)); {
	case extension == ".net" && found == unknownFormat:
		return netFormat
	case extension == ".bngl":
		return bnglFormat
	}
	return found
}
