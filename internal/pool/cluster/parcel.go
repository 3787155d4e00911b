package cluster

import (
	"context"
	"errors"
	"sync"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
)

// A parcel is an encoded value or, for a large one, says who holds it.
type parcel struct {
	Data         []byte
	Holder, Name string
	Size         int
}

// A piece is a range of a large value's bytes.
type piece struct {
	Name       string
	Start, End int
}

const (
	// inlineSize is the most that is sent unasked, which every slot may do at once.
	inlineSize = 32 << 10
	// A transfer has at most piecesAtOnce pieces of pieceSize under way.
	pieceSize    = 128 << 10
	piecesAtOnce = 4
)

// A depot moves values of any size. A large one stays with its sender until the
// receiver fetches it piece by piece. So the receiver sets the pace, the server
// stores nothing, and a piece that is lost can be asked for again.
type depot struct {
	*link
	name      string
	transfers *semaphore.Weighted
	held      sync.Map // name → []byte

	mutex  sync.Mutex
	line   context.Context // ends when the connection breaks, and replies are lost
	hangUp context.CancelFunc
}

// openDepot connects a depot that fetches up to so many values at once.
func openDepot(ctx context.Context, info *hostInfo, transfers int64, options ...nats.Option) (*depot, error) {
	d := &depot{name: newName(), transfers: semaphore.NewWeighted(transfers)}
	d.line, d.hangUp = context.WithCancel(context.Background())
	var err error
	d.link, err = dial(ctx, info, append(options, nats.DisconnectErrHandler(d.broke))...)
	if err != nil {
		return nil, err
	}
	if err := answer(d.link, pieceSubject+d.name, d.piece); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *depot) broke(*nats.Conn, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.hangUp()
	d.line, d.hangUp = context.WithCancel(context.Background())
}

// room is so many bytes, or fewer if the server's messages are small.
func (d *depot) room(bytes int) int { return max(1, min(bytes, int(d.MaxPayload()/2))) }

// pack returns a parcel that can be fetched until it is discarded.
func (d *depot) pack(value any) (parcel, error) {
	data, err := encode(value)
	if err != nil || len(data) <= d.room(inlineSize) {
		return parcel{Data: data, Size: len(data)}, err
	}
	p := parcel{Holder: d.name, Name: newName(), Size: len(data)}
	d.held.Store(p.Name, data)
	return p, nil
}

func (d *depot) discard(p parcel) { d.held.Delete(p.Name) }

// piece returns nothing for a value that has been discarded.
func (d *depot) piece(p piece) []byte {
	value, _ := d.held.Load(p.Name)
	data, _ := value.([]byte)
	if p.Start < 0 || p.Start > p.End || p.End > len(data) {
		return nil
	}
	return data[p.Start:p.End]
}

var errWithdrawn = errors.New("its sender has withdrawn it")

// fetch returns a parcel's encoded value.
func (d *depot) fetch(ctx context.Context, p parcel) ([]byte, error) {
	if p.Holder == "" {
		return p.Data, nil
	}
	if err := d.transfers.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer d.transfers.Release(1)
	data, step := make([]byte, p.Size), d.room(pieceSize)
	group, fetching := errgroup.WithContext(ctx)
	group.SetLimit(piecesAtOnce)
	for start := 0; start < p.Size && fetching.Err() == nil; start += step {
		wanted := piece{p.Name, start, min(start+step, p.Size)}
		group.Go(func() error {
			got, err := insist[[]byte](fetching, d, pieceSubject+p.Holder, wanted)
			if err == nil && len(got) != wanted.End-wanted.Start {
				return errWithdrawn
			}
			copy(data[wanted.Start:], got)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return data, ctx.Err()
}

func (d *depot) unpack(ctx context.Context, p parcel, into any) error {
	data, err := d.fetch(ctx, p)
	if err != nil {
		return err
	}
	return decode(data, into)
}

// insist repeats a call until it is answered. It waits longer after each
// silence, since the link may only be slow.
func insist[Reply any](ctx context.Context, d *depot, name string, request any) (Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, transferLimit)
	defer cancel()
	patience := d.info.pace().reply()
	for {
		d.mutex.Lock()
		line := d.line
		d.mutex.Unlock()
		try, giveUp := context.WithTimeout(ctx, patience)
		forget := context.AfterFunc(line, giveUp)
		reply, err := heed(try, func() (Reply, error) { return call[Reply](try, d.link, name, request) })
		forget()
		giveUp()
		if errors.Is(err, context.DeadlineExceeded) {
			patience *= 2
		}
		final := err == nil || errors.Is(err, nats.ErrConnectionClosed) || errors.Is(err, nats.ErrMaxPayload)
		if final || !sleep(ctx, retryPause) {
			return reply, err
		}
	}
}
