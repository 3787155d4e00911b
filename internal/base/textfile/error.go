package textfile

import "fmt"

// Error is a fault in a user's file: where it is, what it is, and what to do.
type Error struct {
	File   string
	Line   int // from 1; 0 if the fault has no one line
	Cause  string
	Remedy string // may be empty where the cause makes it plain
}

func (e *Error) Error() string {
	text := e.Cause
	if e.Remedy != "" {
		text += "; " + e.Remedy
	}
	switch {
	case e.File == "":
		return text
	case e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
	}
	return e.File + ": " + text
}
