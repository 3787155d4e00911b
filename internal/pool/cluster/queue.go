package cluster

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// maxSlots is the most slots in a cluster.
const maxSlots = 1 << 20

func (m *Manager) createQueue(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	l := m.depot.link
	stream, err := l.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: l.queueName(), Subjects: []string{l.subject(ticketSubject)},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
	})
	if err != nil {
		return err
	}
	_, err = stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: consumerName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: l.info.pace().redelivery(),
		MaxAckPending: -1, MaxWaiting: maxSlots, MemoryStorage: true,
	})
	if err != nil {
		return err
	}
	m.queue, err = jetstream.New(l.Conn, jetstream.WithPublishAsyncMaxPending(4*maxSlots),
		jetstream.WithPublishAsyncErrHandler(func(_ jetstream.JetStream, ticket *nats.Msg, err error) {
			go m.offerAgain(ticket, err)
		}))
	return err
}

// offerAgain repeats a ticket that a busy server refused. Such tickets go one
// at a time, and so at the server's pace.
func (m *Manager) offerAgain(ticket *nats.Msg, err error) {
	m.offering.Lock()
	defer m.offering.Unlock()
	ctx, cancel := context.WithTimeout(m.ctx, max(m.options.Startup, dialTimeout))
	defer cancel()
	for pause := time.Duration(0); busy(err) && sleep(ctx, pause); pause = min(2*pause+time.Millisecond, retryPause) {
		_, err = m.queue.Publish(ctx, ticket.Subject, ticket.Data)
	}
	if err != nil {
		m.fail(fmt.Errorf("the NATS server did not take a task (%w); run again to continue", err))
	}
}

// busy reports whether the server refused a message for want of room. It has
// then not stored it, so that sending it again makes no duplicate.
func busy(err error) bool {
	const accountFull, serverFull, memoryFull = 10002, 10023, 10028
	var refusal *jetstream.APIError
	if !errors.As(err, &refusal) {
		return false
	}
	return refusal.Code == http.StatusTooManyRequests ||
		slices.Contains([]jetstream.ErrorCode{accountFull, serverFull, memoryFull}, refusal.ErrorCode)
}

// deleteQueue also deletes the object store that a manager of an earlier version kept beside it.
func (l *link) deleteQueue() {
	ctx, cancel := context.WithTimeout(context.Background(), dialTimeout)
	defer cancel()
	if l.IsConnected() {
		// Neither need exist.
		_ = l.js.DeleteStream(ctx, l.queueName())
		_ = l.js.DeleteObjectStore(ctx, l.queueName())
	}
}
