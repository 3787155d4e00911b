package main

import (
	"cmp"
	"net"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/pool/cluster"
	"github.com/gowest-sim/gowest/internal/pool/work"
)

// zmqHostInfo leads to the token in job scripts that name only endpoints.
const zmqHostInfo = ".gowest-zmq.json"

// zmqFlags are WESTPA's, with its defaults.
func zmqFlags() (flags []cli.Flag) {
	variable := func(name string) []string {
		return []string{"WM_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))}
	}
	for _, name := range []string{
		"zmq-mode", "zmq-comm-mode", "zmq-write-host-info", "zmq-read-host-info",
		"zmq-upstream-rr-endpoint", "zmq-upstream-ann-endpoint", "zmq-downstream-rr-endpoint", "zmq-downstream-ann-endpoint",
	} {
		flags = append(flags, &cli.StringFlag{Name: name, EnvVars: variable(name), Hidden: true})
	}
	for name, value := range map[string]float64{
		"zmq-master-heartbeat": 20, "zmq-worker-heartbeat": 20, "zmq-timeout-factor": 5,
		"zmq-startup-timeout": 120, "zmq-shutdown-timeout": 5,
	} {
		flags = append(flags, &cli.Float64Flag{Name: name, EnvVars: variable(name), Value: value, Hidden: true})
	}
	return flags
}

// withZMQ plays the part of WESTPA's ZeroMQ master or node.
func withZMQ(c *cli.Context, manage func(work.Pool) error) error {
	options := managerOptions(c)
	if c.IsSet("zmq-startup-timeout") {
		options.Startup = seconds(c.Float64("zmq-startup-timeout"))
	}
	switch mode := strings.ToLower(c.String("zmq-mode")); mode {
	case "", "master", "server":
		return zmqMaster(c, options, manage)
	case "node", "client":
		return zmqNode(c, options.Node)
	default:
		return usageErrorf("--zmq-mode is %q; it must be master or node", mode)
	}
}

func zmqMaster(c *cli.Context, options cluster.ManagerOptions, manage func(work.Pool) error) error {
	listen, err := zmqAddress(c, "zmq-downstream-rr-endpoint")
	if err != nil {
		return err
	}
	options.Listen = cmp.Or(options.Listen, listen)
	options.HostInfo = cmp.Or(options.HostInfo, c.String("zmq-write-host-info"))
	if options.HostInfo == "" && listen == "" {
		if options.Slots == 0 {
			return usageErrorf("a master with --n-workers 0 needs --zmq-write-host-info FILE, for its nodes to find it")
		}
		return manage(work.Local(options.Slots)) // no node could find it
	}
	options.HostInfo = cmp.Or(options.HostInfo, zmqHostInfo)
	if c.IsSet("zmq-master-heartbeat") || c.IsSet("zmq-worker-heartbeat") || c.IsSet("zmq-timeout-factor") {
		// One timeout serves both sides. A heartbeat that was left alone does not lengthen it.
		heartbeat := 0.0
		for _, name := range []string{"zmq-master-heartbeat", "zmq-worker-heartbeat"} {
			if c.IsSet(name) {
				heartbeat = max(heartbeat, c.Float64(name))
			}
		}
		options.Timeout = seconds(cmp.Or(heartbeat, c.Float64("zmq-worker-heartbeat")) * c.Float64("zmq-timeout-factor"))
	}
	options.Farewell = seconds(c.Float64("zmq-shutdown-timeout"))
	return withCluster(c, options, manage)
}

func zmqNode(c *cli.Context, node cluster.Node) error {
	upstream, err := zmqAddress(c, "zmq-upstream-rr-endpoint")
	if err != nil {
		return err
	}
	node.HostInfo = cmp.Or(node.HostInfo, c.String("zmq-read-host-info"))
	if node.HostInfo == "" && upstream == "" {
		return usageErrorf("--zmq-mode node needs --zmq-read-host-info FILE, the file that the master writes")
	}
	node.HostInfo = cmp.Or(node.HostInfo, zmqHostInfo)
	return cluster.Work(c.Context, cluster.WorkerOptions{
		Node: node, Upstream: upstream, Relay: c.String("zmq-write-host-info"), Joined: announceWorker(node),
	})
}

// zmqAddress turns a flag's tcp://HOST[:PORT] into HOST:PORT. An ipc:// endpoint is one on this machine.
func zmqAddress(c *cli.Context, flag string) (string, error) {
	endpoint := c.String(flag)
	address, isTCP := strings.CutPrefix(endpoint, "tcp://")
	switch {
	case endpoint == "":
		return "", nil
	case strings.HasPrefix(endpoint, "ipc://"):
		address = "127.0.0.1"
	case !isTCP:
		return "", usageErrorf("--%s is %q; it must be like tcp://HOST:PORT", flag, endpoint)
	}
	host, port, _ := strings.Cut(address, ":")
	return net.JoinHostPort(strings.TrimPrefix(host, "*"), cmp.Or(port, "0")), nil
}

func seconds(count float64) time.Duration {
	const most = 1e9
	return time.Duration(min(count, most) * float64(time.Second))
}
