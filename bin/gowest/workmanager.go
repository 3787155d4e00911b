package main

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/version"
	"github.com/gowest-sim/gowest/internal/chem/model"
	"github.com/gowest-sim/gowest/internal/pool/cluster"
	"github.com/gowest-sim/gowest/internal/pool/work"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
)

var workManagers = []string{"serial", "threads", "processes", "nats", "zmq", "mpi"}

const clusterCategory = "Several machines (docs/cluster.md)"

// workManagerFlags are the flags of every command that calls withPool.
func workManagerFlags() []cli.Flag {
	return slices.Concat([]cli.Flag{
		workersFlag(),
		&cli.BoolFlag{Name: "serial", Usage: "run one segment at a time", DisableDefaultText: true},
		&cli.BoolFlag{Name: "parallel", Hidden: true},
		&cli.StringFlag{
			Name: "work-manager", Category: clusterCategory, EnvVars: []string{"WM_WORK_MANAGER"}, DefaultText: "threads",
			Usage: "share out work by `KIND`: nats, mpi, or WESTPA's zmq (with its --zmq- flags), serial, threads or processes",
		},
		&cli.StringFlag{Name: "listen", Category: clusterCategory,
			Usage: "wait for workers at `HOST:PORT`", DefaultText: "every interface, a free port"},
		&cli.DurationFlag{Name: "worker-timeout", Category: clusterCategory, Value: 30 * time.Second,
			Usage: "give up on a worker, and workers on the manager, after `TIME` of silence"},
		&cli.StringFlag{Name: "nats-server", Category: clusterCategory, EnvVars: []string{"GOWEST_NATS_SERVER"},
			Usage: "use the site's NATS server at `URL`, and start none"},
		&cli.StringFlag{Name: "nats-creds", Category: clusterCategory,
			Usage: "log in to that server with the credentials in `FILE`"},
		&cli.StringFlag{Name: "nats-ca", Category: clusterCategory,
			Usage: "trust the certificates in `FILE` for that server"},
	}, meetingFlags(clusterCategory), zmqFlags())
}

// meetingFlags are those that both a manager and a worker take.
func meetingFlags(category string) []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "host-info", Category: category,
			Usage: "manager and workers meet through `FILE`, on a shared file system"},
		&cli.DurationFlag{Name: "startup-timeout", Category: category, Value: 2 * time.Minute,
			Usage: "wait up to `TIME` for the manager, or with no worker at all"},
	}
}

// withPool calls manage with the pool that the flags ask for. A process that
// they make a worker serves its manager instead, and never calls manage.
func withPool(c *cli.Context, manage func(work.Pool) error) error {
	kind, err := workManager(c)
	if err != nil {
		return err
	}
	switch kind {
	case "nats":
		if c.String("host-info") == "" {
			return usageErrorf("--work-manager nats needs --host-info FILE, on a file system that the workers share")
		}
		return withCluster(c, managerOptions(c), manage)
	case "zmq":
		return withZMQ(c, manage)
	case "mpi":
		return withMPI(c, manage)
	}
	for _, name := range []string{"host-info", "listen"} {
		if c.IsSet(name) {
			return usageErrorf("--%s is for a cluster; add --work-manager nats", name)
		}
	}
	if kind == "serial" {
		return manage(work.Local(1))
	}
	return manage(work.Local(cmp.Or(c.Int("n-workers"), runtime.GOMAXPROCS(0))))
}

func workManager(c *cli.Context) (string, error) {
	kind := strings.ToLower(c.String("work-manager"))
	// As in WESTPA, a flag wins over the variable.
	byFlag := kind != "" && kind != strings.ToLower(os.Getenv("WM_WORK_MANAGER"))
	switch serial, parallel := c.Bool("serial"), c.Bool("parallel"); {
	case serial && parallel || byFlag && (serial || parallel):
		return "", usageErrorf("give only one of --serial, --parallel and --work-manager")
	case serial:
		return "serial", nil
	case parallel || kind == "":
		return "threads", nil
	case !slices.Contains(workManagers, kind):
		return "", usageErrorf("unknown work manager %q; %s", kind, suggest.Remedy(kind, workManagers))
	}
	return kind, nil
}

func nodeOptions(c *cli.Context) cluster.Node {
	return cluster.Node{
		HostInfo: c.String("host-info"), Slots: c.Int("n-workers"), Startup: c.Duration("startup-timeout"),
		Version: buildIdentity(), Model: modelIdentity(c), Warn: warn,
	}
}

func managerOptions(c *cli.Context) cluster.ManagerOptions {
	return cluster.ManagerOptions{
		Node: nodeOptions(c), Listen: c.String("listen"), Timeout: c.Duration("worker-timeout"), Farewell: 5 * time.Second,
		Site: cluster.Site{URL: c.String("nats-server"), Credentials: c.String("nats-creds"), Authority: c.String("nats-ca")},
	}
}

func withCluster(c *cli.Context, options cluster.ManagerOptions, manage func(work.Pool) error) error {
	switch site := options.Site; {
	case options.Timeout < cluster.MinTimeout:
		return usageErrorf("the timeout for workers is %v; it must be at least %v", options.Timeout, cluster.MinTimeout)
	case site.URL != "" && c.IsSet("listen"):
		return usageErrorf("--listen is for gowest's own server, and --nats-server for the site's; give one of them")
	case site.URL == "" && site != cluster.Site{}:
		return usageErrorf("--nats-creds and --nats-ca need --nats-server")
	}
	manager, err := cluster.Manage(c.Context, options)
	if err != nil {
		return err
	}
	defer manager.Close(c.Context)
	return manage(manager)
}

// withMPI makes rank 0 a manager that runs nothing, and each other rank one
// slot, as WESTPA does whatever --n-workers says.
func withMPI(c *cli.Context, manage func(work.Pool) error) error {
	launch, err := cluster.Launched(os.Getenv)
	if err != nil {
		return err
	}
	if launch.Size == 1 {
		warn("--work-manager mpi has only one process, and runs one segment at a time; start several with srun or mpirun")
		return manage(work.Local(1))
	}
	options := managerOptions(c)
	options.HostInfo = cmp.Or(options.HostInfo, ".gowest-mpi-"+launch.Job+".json")
	if launch.Rank > 0 {
		options.Slots, options.FirstSlot = 1, launch.LocalRank
		return cluster.Work(c.Context, cluster.WorkerOptions{Node: options.Node})
	}
	options.Slots, options.Expected = 0, launch.Size-1
	return withCluster(c, options, manage)
}

// buildIdentity is the commit that this program was built from or, where that
// does not pin the code, a digest of the program.
func buildIdentity() string {
	commit := version.Commit()
	if commit != "unknown" && !strings.HasSuffix(commit, "-dirty") {
		return commit
	}
	digest := sha256.New()
	path, _ := os.Executable()
	if program, err := os.Open(path); err == nil {
		defer program.Close()
		_, _ = io.Copy(digest, program) // a short read gives an identity that matches no other
	}
	return fmt.Sprintf("%s (%.6x)", commit, digest.Sum(nil))
}

// modelIdentity is a digest of the model that the command's west.cfg names, or
// "" if there is none.
func modelIdentity(c *cli.Context) string {
	if !slices.ContainsFunc(c.Command.Flags, func(flag cli.Flag) bool { return slices.Contains(flag.Names(), "rcfile") }) {
		return ""
	}
	cfg, err := westcfg.Read(westcfg.Path(c.String("rcfile")))
	if err != nil || cfg.SSA == nil {
		return ""
	}
	files, err := model.Files(cfg.SSA.Model)
	if err != nil {
		return ""
	}
	digest := sha256.New()
	for _, file := range files {
		digest.Write(file.Data)
	}
	fmt.Fprint(digest, cfg.SSA.Parameters, cfg.SSA.CountPairs, cfg.SSA.Substance)
	return fmt.Sprintf("%.6x", digest.Sum(nil))
}
