package westcfg

import (
	"math/big"

	"github.com/gowest-sim/gowest/internal/we/bins"
)

// pluginNotes is what the plugins leave to be settled with the system section.
type pluginNotes struct {
	voronoi   value
	walkCount int
	ownBins   map[value]bins.Mapper
}

func (c *Config) readPlugins(list value) pluginNotes {
	notes := pluginNotes{ownBins: map[value]bins.Mapper{}}
	for _, item := range list.list() {
		plugin := item.section()
		class := plugin.get("plugin").require("name the plugin's class")
		switch name := class.pythonName(""); {
		case !plugin.get("enabled").boolean(true) || class.failed():
			plugin.allowRest()
		case isStock(name, "WESSDriver"):
			c.WESS = readReweighting(plugin, notes, c.WESS, plugin.get("do_reweighting").boolean(false))
		case isStock(name, "WEEDDriver"):
			on, alias := plugin.get("do_reweighting").boolean(false), plugin.get("do_equilibrium_reweighting").boolean(false)
			c.WEED = readReweighting(plugin, notes, c.WEED, on || alias)
		case isStock(name, "RestartDriver", "StringDriver"):
			plugin.allowRest()
			class.fail(name+" writes west.h5 by itself, and gowest is its only writer",
				"set `enabled: false`, or run this folder under WESTPA")
		case isStock(name, "AdaptiveVoronoiDriver") && isEuclidean(plugin.get("dfunc_method")) &&
			!plugin.get("mapper_func").present():
			notes.voronoi, notes.walkCount = class, c.readAdaptiveVoronoi(plugin)
		default:
			plugin.allowRest()
			class.needPython(name)
		}
	}
	return notes
}

func readReweighting(plugin *section, notes pluginNotes, earlier *Reweighting, on bool) *Reweighting {
	plugin.allow("rate_calc_queue_size", "rate_calc_n_blocks")
	mapper := plugin.get("bins")
	r := &Reweighting{
		Period:        plugin.get("reweight_period").integer(0, 0, unbounded),
		MaxWindow:     plugin.get("max_window_size").integer(0, 1, unbounded),
		Bins:          mapper.mapper(),
		WriteMatrices: plugin.get("write_matrices").boolean(false),
		Priority:      plugin.get("priority").integer(0, -unbounded, unbounded),
	}
	window := plugin.get("window_size")
	if _, whole := window.scalar().(*big.Int); whole {
		r.WindowCount = window.integer(1, 1, unbounded)
	} else {
		isFraction := func(x float64) bool { return x > 0 && x <= 1 }
		r.WindowFraction = window.numberIf(0.5, "a fraction above 0 and at most 1.0, or a whole number of iterations",
			isFraction)
	}
	if !on {
		return earlier
	}
	if earlier != nil {
		plugin.fail("this plugin is listed twice", "remove one")
	}
	if r.Bins != nil {
		notes.ownBins[mapper] = r.Bins
	}
	return r
}

// readAdaptiveVoronoi returns walk_count, which WESTPA applies even without av_enabled.
func (c *Config) readAdaptiveVoronoi(plugin *section) (walkCount int) {
	adaptive := &AdaptiveVoronoi{
		WalkCount:  plugin.get("walk_count").integer(5, 1, MaxWalkers),
		MaxCenters: plugin.get("max_centers").integer(10, 1, bins.MaxBins),
		CenterFreq: plugin.get("center_freq").integer(1, 1, unbounded),
		Priority:   plugin.get("priority").integer(0, -unbounded, unbounded),
	}
	if plugin.get("av_enabled").boolean(false) {
		c.AdaptiveVoronoi = adaptive
	}
	return adaptive.WalkCount
}

func (c *Config) checkPlugins(notes pluginNotes) {
	if _, ok := c.System.Bins.(*bins.Voronoi); notes.walkCount > 0 && c.System.Bins != nil && !ok {
		notes.voronoi.fail("adaptive Voronoi bins need their first centers",
			"set system.system_options.bins to {type: VoronoiBinMapper, centers: [[…]]}")
	}
	for at, mapper := range notes.ownBins {
		c.checkDims(at, mapper, false)
	}
}
