// Package host lets gowest's own commands give package ask what its public API does not offer.
package host

import (
	"context"

	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/rare/sample"
)

// Host is where a question runs. Either field may be nil.
type Host struct {
	Pool   work.Pool     // in place of local workers
	Keeper sample.Keeper // of the runs from which the answer comes
}

type key struct{}

// With returns a context under which questions run on a host.
func With(ctx context.Context, host Host) context.Context { return context.WithValue(ctx, key{}, host) }

// Of returns a context's host, or the zero one.
func Of(ctx context.Context) Host {
	host, _ := ctx.Value(key{}).(Host)
	return host
}
