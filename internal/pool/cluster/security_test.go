package cluster

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
	"github.com/gowest-sim/gowest/internal/pool/work"
)

func TestAClientWithoutTheTokenGetsNothingAndSendsNothing(t *testing.T) {
	r := newRig(t, patient, func(o *ManagerOptions) { o.Slots = 1 })
	if stat, err := os.Stat(r.node.HostInfo); err != nil || stat.Mode().Perm() != 0o600 {
		t.Errorf("the host-info file: %v, %v", stat, err)
	}
	info, err := readHostInfo(r.node.HostInfo)
	if err != nil {
		t.Fatal(err)
	}
	planted, err := r.depot.SubscribeSync("planted")
	if err != nil {
		t.Fatal(err)
	}
	address := strings.TrimPrefix(info.URLs[0], "tls://")
	// talk sends a session in NATS's own words, and returns all that comes back.
	talk := func(secure bool, token string) string {
		conn, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		if secure {
			conn = tls.Client(conn, &tls.Config{InsecureSkipVerify: true})
		}
		// The last line is no command, so that even an admitted client is hung up on.
		_, _ = io.WriteString(conn,
			`CONNECT {"verbose":false,"auth_token":"`+token+`"}`+"\r\nSUB > 1\r\nPUB planted 1\r\nx\r\nPING\r\nBYE\r\n")
		heard, _ := io.ReadAll(conn)
		return string(heard)
	}
	if heard := talk(false, info.Token); strings.Contains(heard, "INFO") || strings.Contains(heard, "PONG") {
		t.Errorf("without TLS: %q", heard)
	}
	for _, token := range []string{"", newHostInfo(short).Token} {
		heard := talk(true, token)
		if !strings.Contains(heard, "Authorization Violation") ||
			strings.Contains(heard, "MSG") || strings.Contains(heard, "PONG") {
			t.Errorf("with a wrong token: %q", heard)
		}
	}
	r.mustRun(3, nil, echo)
	if count, _, _ := planted.Pending(); count != 0 {
		t.Error("a message got in without the token")
	}
	talk(true, info.Token)
	if _, err := planted.NextMsg(patient); err != nil {
		t.Errorf("the same words fail with the token too, so they show nothing: %v", err)
	}
}

func TestAWorkerTrustsOnlyItsManagersCertificate(t *testing.T) {
	r := newRig(t, patient)
	other := newHostInfo(short)
	impostor, err := startServer("127.0.0.1", other)
	if err != nil {
		t.Fatal(err)
	}
	defer impostor.stop()
	info := *r.depot.info
	info.URLs, info.own = other.URLs, nil
	_, err = dial(t.Context(), &info)
	wantError(t, err, "certificate")
}

// startSite starts a server such as a site's, with small messages and one password for all its users.
func startSite(t *testing.T, adjust ...func(*server.Options)) (*server.Server, Site) {
	certificate, err := newCertificate(net.IPv4(127, 0, 0, 1))
	if err != nil {
		t.Fatal(err)
	}
	options := &server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true,
		JetStream: true, StoreDir: t.TempDir(), MaxPayload: 64 << 10,
		Username: "lab", Password: "hunter2", TLSConfig: &tls.Config{Certificates: []tls.Certificate{certificate}},
		TLSTimeout: 60, AuthTimeout: 60,
	}
	for _, f := range adjust {
		f(options)
	}
	s, err := server.NewServer(options)
	if err != nil {
		t.Fatal(err)
	}
	s.Start()
	t.Cleanup(s.Shutdown)
	site := Site{URL: "tls://lab:hunter2@", Authority: filepath.Join(t.TempDir(), "ca.pem")}
	authority := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})
	if err := os.WriteFile(site.Authority, authority, 0o600); err != nil || !s.ReadyForConnections(patient) {
		t.Fatal("no site server: ", err)
	}
	site.URL += s.Addr().String()
	return s, site
}

func TestOtherUsersOfASitesServerCanNeitherReadNorSendTasks(t *testing.T) {
	s, site := startSite(t)
	r := newRig(t, patient, func(o *ManagerOptions) { o.Site, o.Listen = site, "" })
	stranger := *r.depot.info
	stranger.Token = newHostInfo(short).Token
	neighbour, err := dial(t.Context(), &stranger)
	if err != nil {
		t.Fatal(err)
	}
	defer neighbour.Close()
	overheard := make(chan *nats.Msg, 10_000)
	if _, err := neighbour.ChanSubscribe(">", overheard); err != nil || neighbour.Flush() != nil {
		t.Fatal(err)
	}
	ended := r.worker(t.Context(), 1, nil)
	secret := []byte("a secret task ")
	r.mustRun(1, bytes.Repeat(secret, 10_000), echo)
	r.mustRun(1, secret, func(ctx context.Context, slot work.Slot, n note) (note, error) {
		forged, cancel := context.WithTimeout(ctx, short)
		defer cancel()
		_, err := call[standing](forged, neighbour, finishSubject, outcome{Hold: hold{2, 9}, Error: "forged"})
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a forged result got an answer: %v", err)
		}
		return echo(ctx, slot, n)
	})
	if len(overheard) == 0 {
		t.Error("the neighbour heard nothing, so this shows nothing")
	}
	for len(overheard) > 0 {
		message := <-overheard
		if bytes.Contains(message.Data, secret) || bytes.Contains(message.Data, []byte(r.depot.info.Token)) {
			t.Fatalf("%s was readable", message.Subject)
		}
	}
	r.close()
	if usage, _ := s.Jsz(nil); <-ended != nil || usage.Streams != 0 {
		t.Errorf("%d streams are left, or the worker failed", usage.Streams)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestASiteThatIssuesCredentials(t *testing.T) {
	operator := must(nkeys.CreateOperator())
	system, lab := must(nkeys.CreateAccount()), must(nkeys.CreateAccount())
	user := must(nkeys.CreateUser())
	accounts := new(server.MemAccResolver)
	for key, memory := range map[string]int64{must(system.PublicKey()): 0, must(lab.PublicKey()): 1 << 26} {
		claims := jwt.NewAccountClaims(key)
		claims.Limits.MemoryStorage = memory
		if err := accounts.Store(key, must(claims.Encode(operator))); err != nil {
			t.Fatal(err)
		}
	}
	s, site := startSite(t, func(o *server.Options) {
		o.Username, o.Password, o.AccountResolver, o.SystemAccount = "", "", accounts, must(system.PublicKey())
		o.TrustedOperators = []*jwt.OperatorClaims{jwt.NewOperatorClaims(must(operator.PublicKey()))}
	})
	site.URL, site.Credentials = s.Addr().String(), filepath.Join(t.TempDir(), "user.creds")
	userToken := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(lab))
	credentials := must(jwt.FormatUserConfig(userToken, must(user.Seed())))
	if err := os.WriteFile(site.Credentials, credentials, 0o600); err != nil {
		t.Fatal(err)
	}
	r := newRig(t, patient, func(o *ManagerOptions) { o.Site, o.Listen = site, "" })
	r.worker(t.Context(), 1, nil)
	r.mustRun(3, make([]byte, 100_000), echo)
}

func TestAtASiteADeadManagerIsNoticedAndClearedAway(t *testing.T) {
	s, site := startSite(t)
	r := newRig(t, 4*short, func(o *ManagerOptions) { o.Site, o.Listen = site, "" })
	ended := r.worker(t.Context(), 1, nil)
	r.depot.Close()
	wantError(t, <-ended, "lost contact")
	next, err := Manage(t.Context(), r.options)
	if err != nil {
		t.Fatal(err)
	}
	defer next.Close(t.Context())
	if usage, _ := s.Jsz(nil); usage.Streams != 1 {
		t.Errorf("%d streams, where one run has 1", usage.Streams)
	}
}

func TestAPasswordStaysOutOfMessages(t *testing.T) {
	_, site := startSite(t)
	for _, url := range []string{strings.Replace(site.URL, "hunter2", "hunter3", 1), "tls://lab:hunter3@127.0.0.1:port"} {
		site.URL = url
		_, err := Manage(t.Context(), ManagerOptions{
			Node: Node{HostInfo: filepath.Join(t.TempDir(), "hosts")}, Site: site, Timeout: patient,
		})
		if err == nil || strings.Contains(err.Error(), "hunter") {
			t.Errorf("got %v", err)
		}
	}
}

func TestAHostInfoFileIsReplacedOnlyWhenStale(t *testing.T) {
	r := newRig(t, patient)
	_, err := Manage(t.Context(), r.options)
	wantError(t, err, "still running")

	options := r.options
	options.HostInfo = filepath.Join(t.TempDir(), "west.cfg")
	if err := os.WriteFile(options.HostInfo, []byte("west:\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err = Manage(t.Context(), options)
	wantError(t, err, "is not a host-info file")

	options = r.options
	options.HostInfo, options.Listen = filepath.Join(t.TempDir(), "hosts"), r.server.Addr().String()
	_, err = Manage(t.Context(), options)
	wantError(t, err, "address already in use")

	// A worker that starts on a dead manager's file finds the next manager.
	r.server.Shutdown()
	ended := make(chan error, 1)
	node := r.node
	node.Slots = 1
	go func() { ended <- Work(t.Context(), WorkerOptions{Node: node}) }()
	time.Sleep(50 * time.Millisecond)
	r.Manager, err = Manage(t.Context(), r.options)
	if err != nil {
		t.Fatal(err)
	}
	r.mustRun(1, nil, echo)
	r.Close(t.Context())
	if err := <-ended; err != nil {
		t.Error(err)
	}
}

func sampleHostInfo() (*hostInfo, []byte) {
	info := newHostInfo(short)
	info.URLs = []string{"tls://127.0.0.1:1"}
	text, _ := json.MarshalIndent(info, "", "\t")
	return info, text
}

func TestHostInfoHoweverItIsSaved(t *testing.T) {
	want, text := sampleHostInfo()
	for name, data := range testenv.Savings(string(text)) {
		if got, err := parseHostInfo(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func FuzzHostInfo(f *testing.F) {
	_, text := sampleHostInfo()
	for _, seed := range []string{
		string(text), "", "null", "[]", `{"rr_endpoint": "tcp://127.0.0.1:1"}`, `{"program":"gowest","timeout_seconds":-1}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		info, err := parseHostInfo(data)
		if err == nil && (info.pace().heartbeat() <= 0 || info.Token+info.TokenFile == "") {
			t.Errorf("accepted %+v", info)
		}
	})
}
