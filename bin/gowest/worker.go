package main

import (
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/pool/cluster"
)

func init() { register(workerCommand) }

func workerCommand() *cli.Command {
	return &cli.Command{
		Name:     "worker",
		Category: runCategory,
		Usage:    "do the work of a manager on another machine",
		Description: "Joins the run, init, prob or mfpt that was started with --work-manager nats and the\n" +
			"same --host-info, and exits when that ends. It may start before the manager, or long after." + example(
			"gowest run --work-manager nats --host-info hosts.json --n-workers 0 &",
			"srun gowest worker --host-info hosts.json"),
		Flags: append(meetingFlags(""), workersFlag(),
			&cli.StringFlag{Name: "rcfile", Aliases: []string{"r"},
				Usage:       "refuse a manager whose model is not the one in `CFG`",
				DefaultText: "$WESTRC, or west.cfg, if there is one"}),
		Action: func(c *cli.Context) error {
			if err := needArgs(c, 0, 0); err != nil {
				return err
			}
			node := nodeOptions(c)
			switch {
			case node.HostInfo == "":
				return usageErrorf("worker needs --host-info FILE, the file that the manager was given")
			case node.Slots == 0:
				return usageErrorf("a worker with --n-workers 0 would do nothing")
			}
			return cluster.Work(c.Context, cluster.WorkerOptions{Node: node, Joined: announceWorker(node)})
		},
	}
}

func announceWorker(node cluster.Node) func() {
	return func() { fmt.Fprintf(os.Stderr, "joined the manager of %s; slots: %d\n", node.HostInfo, node.Slots) }
}
