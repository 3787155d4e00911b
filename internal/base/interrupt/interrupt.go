// Package interrupt says which signals ask for a clean stop.
package interrupt

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

// Signals returns those of Ctrl-C, kill, a limit on CPU time and a closed terminal.
func Signals() []os.Signal {
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGXCPU}
	// To listen for a hangup would undo nohup.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	return signals
}

// Context ends at the first of the Signals. Until stop is called, none of them ends the process.
func Context() (ctx context.Context, stop context.CancelFunc) {
	return signal.NotifyContext(context.Background(), Signals()...)
}
