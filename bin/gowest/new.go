package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gowest-sim/gowest/internal/run/scaffold"
	"github.com/gowest-sim/gowest/internal/view/progress"
	"github.com/gowest-sim/gowest/internal/westpa/westcfg"
	"github.com/gowest-sim/gowest/models"
)

func init() { register(newCommand) }

func newCommand() *cli.Command {
	return &cli.Command{
		Name: "new", Category: runCategory, ArgsUsage: "MODEL DIR", Usage: "write a folder that is ready to run",
		Description: "MODEL is a .net, .bngl or SBML file, or one of the built-in models, which come with the\n" +
			"paper's settings: " + strings.Join(models.Names(), ", ") + ". For any other model or\n" +
			"coordinate, a short pilot run suggests the bins and tau. No file is overwritten." +
			example("gowest new futile demo", "gowest new model.bngl switch --pcoord g1 --target 'g1 >= 50'"),
		Flags: append([]cli.Flag{
			&cli.StringSliceFlag{
				Name: "pcoord", Usage: "bin by `EXPR`; repeat it for more dimensions",
				DefaultText: "what the target tests, or the first observable",
			},
			&cli.Float64Flag{
				Name: "tau", Usage: "make segments `T` long, in the model's time", DefaultText: "from the pilot run",
			},
			&cli.StringSliceFlag{Name: "target", Usage: "recycle walkers that meet `COND`; repeat it for several targets"},
			&cli.StringFlag{
				Name: "for", Value: "gowest", Usage: "write the folder for this `MANAGER`: gowest, or westpa with runseg",
			},
			seedFlag(),
		}, modelFlags()...),
		Action: writeNewFolder,
	}
}

func writeNewFolder(c *cli.Context) error {
	if err := needArgs(c, 2, 2); err != nil {
		return err
	}
	options, err := modelOptions(c)
	if err != nil {
		return err
	}
	request := scaffold.Request{
		Model: c.Args().Get(0), Options: options, Pcoord: c.StringSlice("pcoord"), Tau: c.Float64("tau"),
		Targets: c.StringSlice("target"),
	}
	if c.IsSet("tau") && (!(request.Tau > 0) || math.IsInf(request.Tau, 0)) {
		return usageErrorf("--tau is %v; it must be a positive time", request.Tau)
	}
	if c.IsSet("seed") {
		request.Seed = new(c.Uint64("seed"))
	}
	dir, next := c.Args().Get(1), "gowest run"
	switch strings.ToLower(c.String("for")) {
	case "gowest":
	case "westpa":
		request.ForWESTPA = true
		next = "./init.sh && ./run.sh"
	default:
		return usageErrorf("--for is %q; choose from gowest, westpa", c.String("for"))
	}
	meter := progress.New("new", 0)
	request.Options.Warn = warnBeside(meter)
	request.Progress = func(note string) { meter.Set(0, note) }
	cfg, err := scaffold.Write(c.Context, dir, request)
	meter.Done()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(stdout, "%s: %s\nTo run it: cd %s && %s\n", dir, describeRun(cfg), shellWord(dir), next)
	return err
}

// describeRun gives a configuration's main settings in one line.
func describeRun(cfg *westcfg.Config) string {
	parts := []string{"bins from Python"}
	if cfg.System.Bins != nil {
		parts[0] = counted(cfg.System.Bins.Len(), "bin")
	}
	if cfg.SSA != nil {
		parts[0] += " of " + strings.Join(cfg.SSA.Pcoord, " and ")
		parts = append(parts, fmt.Sprint("tau ", cfg.SSA.Tau))
		for _, target := range cfg.SSA.Targets {
			parts = append(parts, "target "+target.Condition)
		}
	}
	for _, target := range cfg.Targets {
		parts = append(parts, "target "+target.Condition)
	}
	if cfg.Propagation.MaxIterations > 0 {
		parts = append(parts, counted(cfg.Propagation.MaxIterations, "iteration"))
	}
	var python []string
	for _, use := range cfg.Python.Uses {
		python = append(python, use.Name)
	}
	if python != nil {
		return strings.Join(parts, ", ") + "; check runs no code, so it has not tried " + strings.Join(python, ", ")
	}
	return strings.Join(parts, ", ")
}

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if !strings.ContainsAny(path, " \t\n'\"\\$`&|;<>()[]{}*?!#~") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
