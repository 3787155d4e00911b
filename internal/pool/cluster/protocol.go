// Package cluster is a work pool whose slots are on other machines, joined by
// NATS: a server embedded in the manager, or a site's own.
//
// A JetStream work queue holds a ticket for each task. A free slot takes one,
// keeps it alive while it works, and acknowledges it at the end; JetStream gives
// a ticket that falls silent to another slot. Before it starts, a slot claims
// the task from the manager, which then takes a result from that claim alone. So
// a worker that was given up, and wakes, is never counted. A large value waits with
// its sender until it is fetched, and a slot keeps its ticket until the manager
// has the whole result.
//
// Workers also beat: an answered beat renews a worker's lease, and one whose
// lease ends stops its tasks before JetStream hands them on.
package cluster

import "time"

// The last part of each subject of a run.
const (
	ticketSubject = "ticket" // the work queue; a ticket is a task's number
	beatSubject   = "beat"   // beat → verdict
	claimSubject  = "claim"  // hold → grant
	setupSubject  = "setup"  // a set-up's number → parcel
	finishSubject = "finish" // outcome → standing
	nudgeSubject  = "nudge"  // asks every worker to beat now
	pieceSubject  = "piece." // and a depot's name: piece → bytes
)

// consumerName is the one consumer that all slots share.
const consumerName = "slots"

// A beat says that a worker is there. Every version must be able to read this
// and a verdict, to refuse another version by name.
type beat struct {
	Worker, Host   string
	Version, Model string
	Slots          int
	Held           []hold
	Leaving        bool
}

type verdict struct {
	Refusal string
	Stop    bool   // the run is over
	Abandon []hold // no longer wanted from this worker
}

// A hold is one delivery of a task's ticket.
type hold struct{ Task, Delivery uint64 }

// A standing is the manager's view of a hold.
type standing int

const (
	current    standing = iota + 1
	superseded          // a later delivery has claimed the task, and owns the ticket
	closed              // the task is finished or cancelled, and the ticket is spent
	pending             // the manager has yet to fetch the result, and must be asked again
)

type grant struct {
	Standing standing
	Kind     string
	Setup    int
	Attempt  int
	Task     parcel
}

type outcome struct {
	Hold   hold
	Worker string
	Error  string
	Result parcel
}

// A pace derives every interval from how long silence is borne.
type pace time.Duration

func (p pace) lease() time.Duration     { return time.Duration(p) }
func (p pace) heartbeat() time.Duration { return p.lease() / 8 }

// redelivery leaves a worker whose lease has ended the time to stop its scripts.
func (p pace) redelivery() time.Duration { return p.lease() * 5 / 4 }

// reply is how long a call first waits before it is repeated.
func (p pace) reply() time.Duration { return min(max(p.lease(), 5*time.Second), 30*time.Second) }

// retryPause is the rest before a call is repeated.
const retryPause = 250 * time.Millisecond

// transferLimit bounds one exchange. It is long because a link may be slow: it
// is the lease that notices a dead one.
const transferLimit = time.Hour
