// Package suggest finds the name that a user probably meant.
package suggest

import (
	"fmt"
	"strings"

	"github.com/xrash/smetrics"
)

// Nearest returns the known name closest to a mistyped one, or "" if none is close.
func Nearest(typed string, known []string) string {
	if len(typed) > 200 {
		return ""
	}
	best, bestDistance := "", max(2, len(typed)/3)+1
	for _, name := range known {
		distance := smetrics.WagnerFischer(strings.ToLower(typed), strings.ToLower(name), 1, 1, 1)
		if distance < bestDistance && distance < max(len(typed), len(name)) {
			best, bestDistance = name, distance
		}
	}
	return best
}

// Remedy asks whether the nearest name was meant, or else lists some known ones.
func Remedy(typed string, known []string) string {
	const listed = 12
	if name := Nearest(typed, known); name != "" {
		return fmt.Sprintf("did you mean %s?", name)
	}
	switch {
	case len(known) == 0:
		return "there is none to choose from"
	case len(known) > listed:
		return fmt.Sprintf("choose from %s and %d more", strings.Join(known[:listed], ", "), len(known)-listed)
	}
	return "choose from " + strings.Join(known, ", ")
}
