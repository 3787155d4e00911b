package cluster

import (
	"bytes"
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/gob"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A link is one connection to a run's subjects and streams.
//
// Everything but a ticket's number is sealed with a key from the run's token.
// On a site's server, which others may use too, only that keeps them from
// reading tasks, or sending a worker their own.
type link struct {
	*nats.Conn
	js   jetstream.JetStream
	info *hostInfo
	key  cipher.AEAD
}

const (
	dialTimeout = 15 * time.Second
	// pingInterval is long because a ping waits behind all that a slow link has yet to carry.
	pingInterval = 5 * time.Minute
)

// dial connects by the first URL that works.
func dial(ctx context.Context, info *hostInfo, options ...nats.Option) (*link, error) {
	access, err := info.access()
	if err != nil {
		return nil, err
	}
	options = append(append(access,
		nats.Name(programName), nats.Timeout(dialTimeout), nats.MaxReconnects(-1),
		nats.ReconnectWait(min(info.pace().heartbeat(), time.Second)),
		nats.PingInterval(pingInterval), nats.FlusherTimeout(transferLimit), nats.NoCallbacksAfterClientClose(),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // the default prints
	), options...)
	urls := info.URLs
	if info.own != nil {
		urls = []string{""} // a tls:// URL would ask for TLS within one process
	}
	var failures []string
	for _, address := range urls {
		conn, err := heed(ctx, func() (*nats.Conn, error) { return nats.Connect(address, options...) })
		if err == nil {
			return newLink(conn, info)
		} else if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		failures = append(failures, describeFailure(address, err))
	}
	return nil, errors.New("cannot connect to " + strings.Join(failures, ", nor to "))
}

// heed returns when f does or ctx ends. A NATS call that is blocked on a dead
// connection does not always notice the latter.
func heed[T any](ctx context.Context, f func() (T, error)) (none T, _ error) {
	var value T
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = f()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}

// describeFailure leaves out the passwords that a site's URLs may hold.
func describeFailure(address string, err error) string {
	if malformed := (*url.Error)(nil); errors.As(err, &malformed) {
		return "the server (its URL is malformed)"
	}
	return fmt.Sprintf("%s (%v)", withoutLogin(address), err)
}

func (info *hostInfo) access() ([]nats.Option, error) {
	if info.own != nil {
		return []nats.Option{nats.InProcessServer(info.own), nats.Token(info.Token)}, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if info.Certificate != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(info.Certificate)) {
			return nil, errors.New("the server's certificate is not in PEM form")
		}
	}
	options := []nats.Option{nats.Secure(config)}
	if !info.Site {
		config.ServerName = serverName
		return append(options, nats.TLSHandshakeFirst(), nats.Token(info.Token)), nil
	}
	if info.Credentials != "" {
		options = append(options, nats.UserCredentials(info.Credentials))
	}
	return options, nil
}

func newLink(conn *nats.Conn, info *hostInfo) (*link, error) {
	l := &link{Conn: conn, info: info}
	key := sha256.Sum256([]byte("gowest seal " + info.Token))
	block, err := aes.NewCipher(key[:])
	if err == nil {
		l.key, err = cipher.NewGCMWithRandomNonce(block)
	}
	if err == nil {
		l.js, err = jetstream.New(conn)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return l, nil
}

func (l *link) subject(name string) string { return "gowest." + l.info.Run + "." + name }

func (l *link) queueName() string { return "GOWEST_" + l.info.Run }

func encode(value any) ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(value)
	return buffer.Bytes(), err
}

func decode(data []byte, into any) error { return gob.NewDecoder(bytes.NewReader(data)).Decode(into) }

// seal encrypts data so that it opens only for the same purpose.
func (l *link) seal(data []byte, purpose string) []byte {
	return l.key.Seal(nil, nil, data, []byte(purpose))
}

func (l *link) open(sealed []byte, purpose string) ([]byte, error) {
	return l.key.Open(nil, nil, sealed, []byte(purpose))
}

// replyPurpose ties a reply to its request, by the request's random nonce.
func replyPurpose(request []byte) string { return string(request[:nonceSize]) }

const nonceSize = 12

// call sends a request, once, and returns the reply.
func call[Reply any](ctx context.Context, l *link, name string, request any) (reply Reply, err error) {
	data, err := encode(request)
	if err != nil {
		return reply, err
	}
	sealed := l.seal(data, name)
	message, err := l.RequestWithContext(ctx, l.subject(name), sealed)
	if err != nil {
		return reply, err
	}
	data, err = l.open(message.Data, replyPurpose(sealed))
	if err != nil {
		return reply, err
	}
	return reply, decode(data, &reply)
}

// answer replies to calls, in order.
func answer[Request, Reply any](l *link, name string, handle func(Request) Reply) error {
	return l.listen(name, responder(l, name, handle))
}

// answerTogether replies to calls that may each take long.
func answerTogether[Request, Reply any](l *link, name string, handle func(Request) Reply) error {
	respond := responder(l, name, handle)
	return l.listen(name, func(message *nats.Msg) { go respond(message) })
}

// responder ignores what was not sealed with the token.
func responder[Request, Reply any](l *link, name string, handle func(Request) Reply) nats.MsgHandler {
	return func(message *nats.Msg) {
		var request Request
		data, err := l.open(message.Data, name)
		if err != nil || decode(data, &request) != nil {
			return
		}
		data, err = encode(handle(request))
		if err == nil {
			_ = message.Respond(l.seal(data, replyPurpose(message.Data))) // without a reply, the caller asks again
		}
	}
}

func (l *link) listen(name string, handle nats.MsgHandler) error {
	subscription, err := l.Subscribe(l.subject(name), handle)
	if err != nil {
		return err
	}
	return subscription.SetPendingLimits(-1, -1)
}

// newName returns a name that no other process will choose.
func newName() string { return rand.Text()[:16] }
