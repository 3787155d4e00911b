package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// An embedded server keeps everything in memory: west.h5 is what outlives a manager.
type embedded struct {
	*server.Server
	dir string // JetStream insists on one
}

// serverName is the name in every embedded server's certificate. Workers trust
// that one certificate alone, so it need not name the host.
const serverName = "gowest"

// startServer listens on HOST:PORT, either of which may be empty, and tells info how to reach it.
func startServer(listen string, info *hostInfo) (*embedded, error) {
	address, err := listenAddress(listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w; "+
			"give HOST:PORT, with an address of this machine and a free port, or port 0", listen, err)
	}
	certificate, err := newCertificate()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "gowest-nats-")
	if err != nil {
		return nil, err
	}
	e := &embedded{dir: dir}
	e.Server, err = server.NewServer(serverOptions(address, certificate, info.Token, dir))
	if err != nil {
		os.RemoveAll(dir)
		return nil, err
	}
	fatal := make(fatalLog, 1)
	e.SetLogger(fatal, false, false)
	e.Start()
	for !e.ReadyForConnections(50 * time.Millisecond) {
		if len(fatal) > 0 {
			e.stop()
			return nil, fmt.Errorf("cannot start the NATS server: %s", <-fatal)
		}
	}
	info.own = e
	info.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]}))
	for _, host := range reachableAt(address.IP) {
		info.URLs = append(info.URLs, "tls://"+net.JoinHostPort(host, strconv.Itoa(e.Addr().(*net.TCPAddr).Port)))
	}
	return e, nil
}

func (e *embedded) stop() {
	e.Shutdown()
	e.WaitForShutdown()
	os.RemoveAll(e.dir)
}

func listenAddress(listen string) (*net.TCPAddr, error) {
	if _, _, err := net.SplitHostPort(listen); err != nil {
		listen = net.JoinHostPort(listen, "0")
	}
	return net.ResolveTCPAddr("tcp", listen)
}

func serverOptions(address *net.TCPAddr, certificate tls.Certificate, token, dir string) *server.Options {
	// A thousand workers may start at once, on a machine that is busy.
	const handshakeSeconds = 60
	options := &server.Options{
		Port: address.Port, NoSigs: true, NoSystemAccount: true,
		Authorization: token, AuthTimeout: handshakeSeconds,
		TLSConfig:         &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS13},
		TLSHandshakeFirst: true, TLSTimeout: handshakeSeconds,
		JetStream: true, StoreDir: dir, JetStreamMaxMemory: 1 << 50, JetStreamMaxStore: 1 << 20, DisableJetStreamBanner: true,
		WriteDeadline: transferLimit, MaxPending: 1 << 30, PingInterval: pingInterval,
	}
	if address.IP != nil {
		options.Host = address.IP.String()
	}
	if address.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	return options
}

// newCertificate signs one for serverName, and for any addresses given.
func newCertificate(addresses ...net.IP) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	// The key dies with the manager, so the dates need only suit any node's clock.
	template := &x509.Certificate{
		DNSNames: []string{serverName}, IPAddresses: addresses,
		NotBefore: time.Unix(0, 0), NotAfter: time.Now().AddDate(100, 0, 0),
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// reachableAt lists the hosts that lead to a listening address. For all
// interfaces these are the machine's name and then, in case other nodes cannot
// resolve it, its addresses.
func reachableAt(ip net.IP) (hosts []string) {
	if ip != nil && !ip.IsUnspecified() {
		return []string{ip.String()}
	}
	if name, err := os.Hostname(); err == nil {
		hosts = append(hosts, name)
	}
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			hosts = append(hosts, network.IP.String())
		}
	}
	return append(hosts, "127.0.0.1")
}

// fatalLog keeps the reason why a server could not start, and drops the rest of its log.
type fatalLog chan string

func (f fatalLog) Fatalf(format string, args ...any) {
	select {
	case f <- fmt.Sprintf(format, args...):
	default:
	}
}

func (fatalLog) Noticef(string, ...any) {}
func (fatalLog) Warnf(string, ...any)   {}
func (fatalLog) Errorf(string, ...any)  {}
func (fatalLog) Debugf(string, ...any)  {}
func (fatalLog) Tracef(string, ...any)  {}
