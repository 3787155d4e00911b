package westcfg

import (
	"slices"
	"strings"
)

// readExecutable takes dataDatasets in place of a list of its own, as WESTPA does.
func (c *Config) readExecutable(executable *section, dataDatasets []*section) {
	executable.allow("subgroup_walkers") // WESTPA reads it and never runs it
	propagator, genIState := executable.get("propagator"), executable.get("gen_istate")
	if c.runsScripts() {
		propagator.require("give the script that runs a segment, as `executable:` below it")
		if c.Propagation.GenIStates {
			genIState.require("gen_istates is true, so give the script that makes an initial state")
		}
	}
	c.Executable = Executable{
		Environ:          readEnviron(executable.get("environ"), false),
		Propagator:       readProgram(propagator, false),
		GetPcoord:        readProgram(executable.get("get_pcoord"), false),
		GenIState:        readProgram(genIState, false),
		PreIteration:     readProgram(executable.get("pre_iteration"), true),
		PostIteration:    readProgram(executable.get("post_iteration"), true),
		CheckExitStatus:  executable.get("check_exit_status").boolean(false),
		Retries:          executable.get("retries").integer(0, 0, 1000),
		SegmentTimeLimit: executable.get("time_limit").duration(0),
	}
	var datasets []*section
	for _, item := range executable.get("datasets").list() {
		datasets = append(datasets, item.section())
	}
	if len(datasets) == 0 {
		datasets = dataDatasets
	}
	for _, dataset := range datasets {
		c.Executable.Datasets = append(c.Executable.Datasets, c.readReturn(dataset))
	}
}

func readEnviron(v value, expanded bool) (variables []Variable) {
	for _, e := range v.pairs() {
		text := e.pythonString()
		template := literalTemplate(text, v.cfg.Root)
		if expanded {
			template = e.templateOf(text)
		}
		if e.name == "" || strings.Contains(e.name, "=") {
			e.fail("it cannot name an environment variable", "write NAME: VALUE")
		}
		variables = append(variables, Variable{e.name, template})
	}
	return variables
}

func readProgram(v value, optional bool) *Program {
	program := v.section()
	if len(program.entries) == 0 {
		return nil
	}
	if enabled := program.get("enabled").boolean(true); optional && !enabled {
		program.allowRest()
		return nil
	}
	p := &Program{
		Executable: program.get("executable").require("give the path of the script").template(),
		Stdin:      program.get("stdin").template(),
		Stdout:     program.get("stdout").template(),
		Stderr:     program.get("stderr").template(),
		Cwd:        program.get("cwd").template(),
		Environ:    readEnviron(program.get("environ"), true),
	}
	if p.Stderr.String() == "stdout" {
		p.Stderr, p.StderrToStdout = Template{}, true
	}
	return p
}

func (c *Config) readReturn(dataset *section) Return {
	dataset.allow("module_path", "h5path", "dtype", "store", "load", "compression", "scaleoffset", "chunks", "file")
	r := Return{
		Name:     datasetName(dataset),
		Filename: dataset.get("filename").template(),
		Loader:   LoaderText,
	}
	r.Enabled = dataset.get("enabled").boolean(true) || r.Name == "pcoord"
	r.Dir = dataset.get("dir").boolean(r.Name == "trajectory" || r.Name == "restart")

	loader := dataset.get("loader")
	name := loader.pythonName("default")
	named := func(loaders ...string) bool { return slices.Contains(loaders, name) || isStock(name, loaders...) }
	switch {
	case !r.Enabled, !c.runsScripts(),
		named("default", "aux_data_loader", "auxdata_loader", "pcoord_loader", "restart_loader", "seglog_loader"):
	case named("npy_loader", "npy_data_loader", "numpy_loader", "numpy_data_loader"):
		r.Loader = LoaderNPY
	case r.Name == "trajectory" && strings.HasSuffix(name, "trajectory_loader") &&
		(!strings.Contains(name, ".") || strings.HasPrefix(name, "westpa.")):
	default:
		r.Loader = LoaderPython
		loader.needPython(name)
	}
	return r
}
